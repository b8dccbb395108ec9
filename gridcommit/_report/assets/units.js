
// The commitment grid, a page of units at a time, with the search, the table and one unit's chart.

const PAGE = report.fleet?.page;
const STATES = { 0: "off", b: "off, banked", x: "out of service" };
// A cell's value is its band of this scale, plus its loading in the last three.
const SHADES = [
  ["#f1f3f5"],
  ["#e69f00"],
  ["#9a9a9a"],
  ["#7db8e0", "#10386b"],
  ["#e6e2c3", "#6b6414"],
  ["#eadcf0", "#7b3294"],
];
const ORDERS = {
  case: () => 0,
  energy: (a, b) => b.energy - a.energy,
  switches: (a, b) => b.switches - a.switches || b.energy - a.energy,
};

const byId = (id) => document.getElementById(id);
const rounded = new Intl.NumberFormat("en", { maximumFractionDigits: 1 }).format;

// In a packed series, a value that is left out repeats the last.
function unpack(text) {
  const cells = text.split(",");
  let value = 0;
  return Array.from({ length: periods }, (_, t) => (value = cells[t] ? Number(cells[t]) : value));
}

function gridRow(unit) {
  const [power, low, high, flow] = [unit.power, unit.low, unit.high, unit.flow].map(unpack);
  const size = high.reduce((most, mw, t) => Math.max(most, mw, -low[t]), 1e-9);
  const cells = power.map((mw, t) => {
    const status = unit.status[t];
    const shade = "0bx1pt".indexOf(status) + 0.01 + 0.98 * Math.min(Math.abs(mw) / size, 1);
    const water = unit.flow ? `, ${rounded(flow[t])} m³/s` : "";
    const taken = `takes ${rounded(Math.abs(mw))} of ${rounded(Math.abs(low[t]))} MW`;
    const given = `${rounded(mw)} of ${rounded(high[t])} MW${water}`;
    const words = STATES[status] ?? (status === "t" ? taken : given);
    return [shade, `${unit.hover}<br>Period ${t + 1}: ${words}`];
  });
  return { shades: cells.map((cell) => cell[0]), words: cells.map((cell) => cell[1]) };
}

function gridFigure(units, width) {
  const rows = units.map(gridRow);
  const colorscale = SHADES.flatMap((ends, k) => [
    [k / SHADES.length, ends[0]],
    [(k + 1) / SHADES.length, ends.at(-1)],
  ]);
  const cells = {
    type: "heatmap",
    x0: 1,
    z: rows.map((row) => row.shades),
    text: rows.map((row) => row.words),
    hovertemplate: "%{text}<extra></extra>",
    colorscale,
    zmin: 0,
    zmax: SHADES.length,
    showscale: false,
    xgap: width / periods > 16 ? 1 : 0,
    ygap: 2,
  };
  const yaxis = {
    tickvals: units.map((_, row) => row),
    ticktext: units.map((unit) => unit.label),
    tickfont: { size: 11 },
    range: [units.length - 0.5, -0.5],
    showgrid: false,
    zeroline: false,
  };
  const height = (TIMED ? 92 : 76) + Math.max(64, units.length * (units.length > 15 ? 15 : 20));
  return { data: [cells], layout: { yaxis, hovermode: "closest" }, height };
}

// As `steps` in plots.py.
function steps(name, values, line, more = {}) {
  const y = [values[0], ...values, values.at(-1)];
  const shape = { type: "scatter", mode: "lines", x0: 0, dx: 1, hovertemplate: "%{y:,.1~f} MW" };
  return { ...shape, name, y, line: { shape: "hvh", width: 1.5, ...line }, ...more };
}

function forbiddenZones(unit) {
  const zones = (report.fleet.zones[unit.design] ?? []).map((zone) => zone.map(unpack));
  const fillpattern = { shape: "/", fgcolor: "#d55e00", size: 6, solidity: 0.25 };
  return zones.slice(1).flatMap(([foot], k) => {
    const below = zones[k][1];
    // A period with fewer zones repeats its last, which leaves no gap.
    const above = foot.map((mw, t) => Math.max(mw, below[t]));
    const quiet = { hoverinfo: "skip", hovertemplate: "", legendgroup: "forbidden" };
    const fill = { fill: "tonexty", fillcolor: "rgba(0,0,0,0)", fillpattern, showlegend: k === 0 };
    return [
      steps("Forbidden", below, { width: 0 }, { ...quiet, showlegend: false }),
      steps("Forbidden", above, { width: 0 }, { ...quiet, ...fill }),
    ];
  });
}

function unitFigure(unit) {
  const band = (colour) => [{ width: 0, color: colour }, { stackgroup: "own", fillcolor: colour }];
  const data = [steps("Output", unpack(unit.power), ...band("#8fbfdd"))];
  if (!"pt".includes(unit.status[0])) data.push(steps("Reserve", unpack(unit.reserve), ...band("#e3f0f9")));
  data.push(
    ...forbiddenZones(unit),
    steps("Minimum", unpack(unit.low), { color: INK, dash: "dot" }),
    steps("Maximum", unpack(unit.high), { color: INK, dash: "dash" }),
  );
  const yaxis = { title: { text: "Power (MW)" }, rangemode: "tozero" };
  return { data, layout: { yaxis, legend: { traceorder: "reversed" } }, height: 240 };
}

function showUnit(unit) {
  byId("unit").hidden = false;
  byId("unit-name").textContent = unit.name;
  byId("unit-band").textContent = unit.band && `in the band ${unit.band}`;
  return draw(byId("chart-unit"), unitFigure(unit));
}

function visitUnit(unit) {
  showUnit(unit);
  byId("unit").scrollIntoView({ block: "nearest" });
}

function element(tag, content, className = "") {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...[content].flat());
  return made;
}

function fillTable(units) {
  const banded = report.fleet.units.some((unit) => unit.band);
  const row = (tag, name, band, figures) =>
    element("tr", [
      element(tag, name, "words"),
      ...(banded ? [element(tag, element("span", band), "words")] : []),
      ...figures.map((figure) => element(tag, figure)),
    ]);
  const rows = units.map((unit) => {
    const button = element("button", element("bdi", unit.name));
    button.addEventListener("click", () => visitUnit(unit));
    return row("td", button, unit.band, unit.cells);
  });
  byId("units").tHead.replaceChildren(row("th", "Unit", "Band", report.fleet.header));
  byId("units").tBodies[0].replaceChildren(...rows);
}

// A unit of exactly that name comes first, so that "G1" is not lost among "G10" to "G199".
function matches(query, order) {
  const wanted = query.trim().toLowerCase();
  const holds = (text) => text.toLowerCase().includes(wanted);
  const exact = (unit) => unit.name.trim().toLowerCase() === wanted;
  const named = report.fleet.units.filter((unit) => holds(unit.name));
  const found = named.length ? named : report.fleet.units.filter((unit) => holds(unit.band));
  return found.sort((a, b) => exact(b) - exact(a) || ORDERS[order](a, b));
}

function startGrid(all) {
  const grid = byId("chart-grid");
  let [first, shown] = [0, []];

  function show(from) {
    const query = byId("find").value;
    const found = matches(query, byId("order").value);
    [first, shown] = [from, found.slice(from, from + PAGE)];
    const range = found.length > PAGE ? `${first + 1} to ${first + shown.length} of ` : "";
    byId("count").textContent = `${range}${rounded(found.length)} unit${found.length === 1 ? "" : "s"}`;
    byId("back").hidden = byId("next").hidden = found.length <= PAGE;
    byId("back").disabled = first === 0;
    byId("next").disabled = first + PAGE >= found.length;
    grid.hidden = !found.length;
    fillTable(shown);
    if (query) byId("unit").hidden = !found.length;
    if (query && found.length) showUnit(shown[0]);
    return found.length ? draw(grid, gridFigure(shown, grid.clientWidth)) : null;
  }

  for (const key of document.querySelectorAll("[data-status]")) {
    key.hidden = !all.some((unit) => unit.status.includes(key.dataset.status));
  }
  byId("order").value = all.length > PAGE ? "switches" : "case";
  byId("find").addEventListener("input", () => show(0));
  byId("order").addEventListener("change", () => show(0));
  byId("back").addEventListener("click", () => show(first - PAGE));
  byId("next").addEventListener("click", () => show(first + PAGE));
  const drawn = show(0);
  grid.on("plotly_click", ({ points }) => visitUnit(shown[Math.round(points[0].y)]));
  return drawn;
}

if (report.fleet) drawings.push(startGrid(report.fleet.units));
// The charts can bring a scroll bar, which narrows the page.
Promise.all(drawings).then(fitAll).then(() => document.body.classList.add("drawn"));
