"""What a person says about their tables, and what the readers say back."""

import json
import math
import re
import zoneinfo
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gridcommit._formats.json_text import suggest
from gridcommit._formats.tables.vocabulary import FIELDS
from solvercore.model.errors import FieldError, InvalidInputError

MAX_FAULTS = 40
_ALLOWED = {
    "decimal": ("point", "comma"),
    "cost_order": ("constant-first", "quadratic-first"),
    "time_unit": ("minutes", "hours", "days", "periods"),
}
_OURS = re.compile(r"\s*([\w -]*?)\s*(?:[\[(](.*)[\])])?\s*")


class Choice(NamedTuple):
    """One `OURS[UNIT]=THEIRS`."""

    ours: str
    unit: str
    theirs: str


@dataclass(frozen=True, kw_only=True, slots=True)
class Layout:
    """The options for tables, under the names of `read_case`'s keywords."""

    columns: Sequence[tuple[str, str]] = ()
    header: Sequence[str] = ()
    initial: str | None = None
    units_sheet: str | None = None
    demand_sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    cost_order: str | None = None
    time_unit: str | None = None
    timezone: str | None = None
    period_minutes: float | None = None
    in_python: bool = False

    def option(self, name: str, value: str | float | None = None) -> str:
        """An option as this person would type it."""
        if self.in_python:
            return name if value is None else f"{name}={json.dumps(value, ensure_ascii=False)}"
        flag = "--column" if name == "columns" else "--" + name.replace("_", "-")
        if value is None:
            return flag
        plain = re.fullmatch(r"[\w=,./+%-]+", str(value))
        return f"{flag} {value}" if plain else f"{flag} '{value}'"

    def column(self, ours: str, theirs: str) -> str:
        """The option that names one column."""
        if self.in_python:
            return f"columns={json.dumps({ours: theirs}, ensure_ascii=False)}"
        return self.option("columns", f"{ours}={theirs}")

    def choices(self) -> list[Choice]:
        """The named columns. A name that is not one of ours stays as it is, for `check`."""
        found = []
        for ours, theirs in self.columns:
            parts = _OURS.fullmatch(ours[:100])
            name, unit = (parts[1], parts[2] or "") if parts else (ours, "")
            found.append(Choice(re.sub("[ -]", "_", name.lower()), unit, theirs.strip()))
        return found

    def check(self) -> None:
        """Refuses options that are wrong whatever the files hold."""
        if faults := [FieldError(self.option(name), why) for name, why in self._faults()]:
            raise InvalidInputError(faults)

    def _faults(self) -> Iterator[tuple[str, str]]:
        for name, allowed in _ALLOWED.items():
            if (value := getattr(self, name)) not in (None, *allowed):
                yield name, f"must be one of {', '.join(allowed)}, not {value!r}"
        if self.period_minutes is not None and not 0.001 <= self.period_minutes < math.inf:
            yield "period_minutes", f"must be at least 0.001, not {self.period_minutes:g}"
        try:
            b"a".decode(self.encoding or "ascii", "ignore")
        except (LookupError, ValueError):
            yield "encoding", f"{self.encoding!r} is not an encoding, such as cp1250 or shift_jis"
        try:
            self.zone()
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            yield "timezone", f"{self.timezone!r} is not a time zone, such as Europe/Berlin"
        seen = set()
        for ours, _, theirs in self.choices():
            if not theirs:
                yield "columns", f"must be OURS=THEIRS, such as max_power=Rating, not {ours!r}"
            elif ours not in FIELDS:
                yield "columns", f"{ours!r} is not one of our columns; {suggest(ours, FIELDS)}"
            elif ours in seen:
                yield "columns", f"{ours} is given more than once"
            seen.add(ours)

    def zone(self) -> zoneinfo.ZoneInfo | None:
        """The time zone of timestamps that have no offset."""
        return None if self.timezone is None else zoneinfo.ZoneInfo(self.timezone)


@dataclass(slots=True)
class Findings:
    """The faults and the notes of one reading, each once and in order."""

    layout: Layout
    faults: dict[FieldError, None] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)

    def fault(self, place: str, cause: str) -> None:
        """Records a fault; too many end the reading."""
        if len(self.faults) >= MAX_FAULTS:
            raise self.fatal("", f"reading stopped after {MAX_FAULTS} faults")
        self.faults[FieldError(place, cause)] = None

    def fatal(self, place: str, cause: str) -> InvalidInputError:
        """The error for a fault that ends the reading, after those before it."""
        return InvalidInputError([*self.faults, FieldError(place, cause)])

    def note(self, place: str, text: str) -> None:
        """Records what was assumed or left out."""
        self.notes[f"{place}: {text}"] = None

    def stop_at_faults(self) -> None:
        """Raises the faults so far, if there are any."""
        if self.faults:
            raise InvalidInputError(self.faults)
