"""The flags that say how to read tables, which every command that takes a case has."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

from gridcommit._cli.flags import setting

_Command = Callable[..., None]
_Text = str | None


class TableFlags(NamedTuple):
    """Each field is declared here as its flag."""

    columns: Annotated[
        list[str] | None,
        setting(
            "column",
            "OURS=THEIRS",
            "Read a table's column, by header or position, as one of ours: max_power=Rating, "
            "'min_up[days]=7', ramp=none. Repeat for more.",
        ),
    ] = None
    header: Annotated[
        _Text, setting("header", "NAMES", "The columns of a units table that has no header.")
    ] = None
    initial: Annotated[
        _Text, setting("initial", "FILE", "A table of the units' initial states, by name.")
    ] = None
    units_sheet: Annotated[_Text, setting("units-sheet", "NAME", "The sheet of units.")] = None
    demand_sheet: Annotated[_Text, setting("demand-sheet", "NAME", "The sheet of load.")] = None
    cost_order: Annotated[
        _Text,
        setting(
            "cost-order", "ORDER", "What columns a, b, c are: constant-first or quadratic-first."
        ),
    ] = None
    time_unit: Annotated[
        _Text,
        setting(
            "time-unit", "UNIT", "What bare times and ramps count: minutes, hours, days or periods."
        ),
    ] = None
    period_minutes: Annotated[
        float | None,
        setting("period-minutes", "MINUTES", "The period length; a load's times must agree."),
    ] = None
    timezone: Annotated[
        _Text, setting("timezone", "ZONE", "The zone of a load's local times, as Europe/Berlin.")
    ] = None
    decimal: Annotated[
        _Text, setting("decimal", "point|comma", "The decimal mark, where 1,234 leaves it open.")
    ] = None
    encoding: Annotated[
        _Text, setting("encoding", "NAME", "The code page of files that are not Unicode.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The flags as the fields of a `Layout`."""
        pairs = [pair.partition("=")[::2] for pair in self.columns or ()]
        names = re.split("[,;]", self.header) if self.header else ()
        return self._asdict() | {"columns": pairs, "header": names}


def reads_tables(command: _Command) -> _Command:
    """Shows Typer these flags in place of a command's parameter `tables`."""
    own = inspect.signature(command).parameters
    kind = inspect.Parameter.KEYWORD_ONLY
    shown = [p.replace(kind=kind) for name, p in own.items() if name != "tables"]
    shown += [p.replace(kind=kind) for p in inspect.signature(TableFlags).parameters.values()]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        tables = TableFlags(*(given.pop(name) for name in TableFlags._fields))
        command(tables=tables, **given)

    run.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in shown}
    return run
