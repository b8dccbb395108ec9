// Draws the figures that Python has put into the page, and keeps their period axes in step.
"use strict";

const report = JSON.parse(document.getElementById("data").textContent);
const { periods, minutes } = report.horizon;
const WHOLE = [0.5, periods + 0.5];
const DAY = 1440;
const ROUND_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, DAY, 2 * DAY, 7 * DAY];
const TIMED = minutes !== 60 || periods > 24; // Otherwise a period's number is its hour.
const NARROW = 820;
const INK = "#1b1f24";
const FONT = getComputedStyle(document.body).fontFamily;
const ruler = document.createElement("canvas").getContext("2d");

// The buttons are listed, so that none that uploads a chart can appear.
const TOOLS = ["toImage", "zoom2d", "pan2d"];
const CONFIG = {
  displaylogo: false,
  modeBarButtons: [[...TOOLS, "resetScale2d"]],
  showTips: false,
  doubleClick: "reset",
  showAxisRangeEntryBoxes: false,
  typesetMathJax: false,
};

const figures = new Map(); // By element.
let shownPeriods = WHOLE;

// The time from the start of the horizon to the start of a period.
function elapsed(period) {
  const total = (period - 1) * minutes;
  if (!Number.isInteger(minutes)) return `${+total.toPrecision(6)} min`;
  if (total % DAY === 0 && periods * minutes > DAY) return `day ${total / DAY + 1}`;
  const [hours, rest] = [Math.floor((total % DAY) / 60), total % 60];
  return rest ? `${hours} h ${String(rest).padStart(2, "0")}` : `${hours} h`;
}

// Ticks fall on whole periods, and where they can on round times.
function tickStep(least) {
  const round = ROUND_MINUTES.map((span) => span / minutes).filter(Number.isInteger);
  const power = 10 ** Math.floor(Math.log10(Math.max(least, 1)));
  const plain = [1, 2, 5, 10].map((factor) => factor * power);
  return [1, ...round].find((step) => step >= least && step <= 3 * Math.max(least, 1))
    ?? plain.find((step) => step >= least);
}

function periodAxis(width) {
  const [from, to] = shownPeriods;
  const step = tickStep(((to - from) * (TIMED ? 52 : 30)) / Math.max(width, 120));
  const tickvals = [];
  for (let period = 1; period <= periods; period += step) tickvals.push(period);
  const length = minutes % 60 ? `${+minutes.toPrecision(6)} min` : `${minutes / 60} h`;
  return {
    title: { text: `Period of ${length}${TIMED ? ", time elapsed" : ""}` },
    range: [from, to],
    minallowed: WHOLE[0],
    maxallowed: WHOLE[1],
    tickvals,
    ticktext: tickvals.map((period) => (TIMED ? `${period}<br>${elapsed(period)}` : `${period}`)),
    tickangle: 0,
    unifiedhovertitle: { text: "Period %{x:d}" },
    spikethickness: 1,
    spikedash: "solid",
    spikecolor: "#8b949e",
  };
}

function dayLines() {
  const days = (periods * minutes) / DAY;
  if (days > 31 || minutes >= DAY) return [];
  return Array.from({ length: Math.ceil(days) - 1 }, (_, day) => {
    const x = 0.5 + ((day + 1) * DAY) / minutes;
    const line = { color: "#8b949e", width: 1, dash: "dot" };
    return { type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line };
  });
}

function axis(own) {
  const look = { type: "linear", automargin: true, gridcolor: "#e8ebee", zerolinecolor: "#8b949e" };
  const digits = { exponentformat: "none", separatethousands: true };
  return { ...look, ...digits, ...own, title: { standoff: 8, font: { size: 12 }, ...own.title } };
}

function textWidth(labels) {
  ruler.font = `12px ${FONT}`;
  const shown = (label) => label.replace(/&[#\w]+;/g, "&");
  return labels.reduce((most, label) => Math.max(most, ruler.measureText(shown(label)).width), 0);
}

function legendNames(figure) {
  return figure.data.filter((t) => t.name && t.showlegend !== false).map((t) => t.name);
}

function rowNames(figure) {
  return figure.layout.xaxis ? [] : (figure.layout.yaxis?.ticktext ?? []);
}

// Equal margins put each period at the same place in every chart.
const ROW_NAMES = [
  ...(report.fleet?.units.map((unit) => unit.label) ?? []),
  ...Object.values(report.charts).flatMap(rowNames),
];
const MARGIN = {
  l: Math.max(84, 16 + textWidth(ROW_NAMES)),
  r: Math.max(130, 72 + textWidth(Object.values(report.charts).flatMap(legendNames))),
};

function layoutOf(figure, width) {
  const own = structuredClone(figure.layout);
  const byPeriod = !own.xaxis;
  const narrow = width < NARROW;
  const margin = narrow ? { l: 64, r: 16 } : MARGIN;
  const legend = narrow
    ? { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 11 } }
    : { x: 1.01, y: 1, xanchor: "left" };
  const entries = legendNames(figure);
  const abreast = Math.max(1, Math.floor((width - 80) / (50 + textWidth(entries))));
  const legendHeight = narrow ? 19 * Math.ceil(entries.length / abreast) : 0;
  const xaxis = own.xaxis ?? periodAxis(width - margin.l - margin.r);
  return {
    width,
    height: figure.height + legendHeight,
    margin: { ...margin, t: 26 + legendHeight, b: byPeriod && TIMED ? 66 : 50 },
    font: { family: FONT, size: 12, color: INK },
    showlegend: entries.length > 0,
    hovermode: byPeriod ? "x unified" : "closest",
    hoverlabel: { namelength: -1, bgcolor: "white", bordercolor: "#8b949e", font: { color: INK } },
    // On a touch screen, a swipe should scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    shapes: byPeriod ? dayLines() : [],
    ...own,
    legend: { ...legend, maxheight: 1, ...own.legend },
    xaxis: axis({ showgrid: false, zeroline: false, ticks: "outside", tickcolor: "#b6bdc6", ...xaxis }),
    yaxis: axis({ fixedrange: byPeriod, ticklabelstandoff: 4, ...own.yaxis }),
  };
}

// Gives an element its figure, or draws the one that it has again.
function draw(element, figure = figures.get(element)) {
  const isNew = !figures.has(element);
  figures.set(element, figure);
  if (!element.clientWidth) return Promise.resolve();
  const layout = layoutOf(figure, element.clientWidth);
  layout.dragmode = element.layout?.dragmode ?? layout.dragmode; // The tool that was picked.
  const drawn = Plotly.react(element, figure.data, layout, figure.layout.xaxis ? CONFIG : BY_PERIOD);
  if (isNew && !figure.layout.xaxis) {
    element.on("plotly_relayout", () => showPeriods(element.layout.xaxis.range));
    element.on("plotly_doubleclick", () => showPeriods(WHOLE));
  }
  return drawn;
}

// Plotly's own reset would go back to the range of a chart's latest drawing, zoomed or not.
const RESET = { name: "All periods", icon: Plotly.Icons.home, click: () => showPeriods(WHOLE) };
const BY_PERIOD = { ...CONFIG, doubleClick: false, modeBarButtons: [[...TOOLS, RESET]] };

function showPeriods([from, to]) {
  if (from === shownPeriods[0] && to === shownPeriods[1]) return;
  shownPeriods = [from, to];
  for (const [element, figure] of figures) if (!figure.layout.xaxis) draw(element);
}

function fitAll() {
  for (const element of figures.keys()) {
    if (element.layout?.width !== element.clientWidth) draw(element);
  }
}

function setPrinting(printing) {
  document.body.classList.toggle("printing", printing);
  fitAll();
}

addEventListener("resize", fitAll);
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));

const drawings = Object.entries(report.charts).map(([key, figure]) =>
  draw(document.getElementById(`chart-${key}`), figure),
);
