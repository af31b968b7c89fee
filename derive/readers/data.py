"""Observations of a model's states and definitions, from a table with a time or date column."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

from sympy import Symbol

from derive.errors import InputError
from derive.model import Model
from derive.model.names import ByName, canonical, unknown
from derive.model.places import at
from derive.model.scope import entries, finder
from derive.readers.table import Cell, Table, read_table

_TIMES = ("t", "time", "date", "day", "days", "week", "month", "year", "tanggal", "hari", "waktu")
_GAPS = ("", "na", "n/a", "<na>", "nan", "none", "null", "-")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9:.]+)?")


@dataclass(frozen=True)
class Data:
    """`times` increase, on the model's clock. A gap is NaN. `start` is the date of time 0."""

    times: tuple[float, ...]
    columns: dict[Symbol, tuple[float, ...]]
    start: str | None
    unused: tuple[str, ...]


def read_data(
    source: Any,
    model: Model,
    columns: Mapping[Any, str] | None = None,
    time: str | None = None,
    start: object = None,
) -> Data:
    """`source` is a file, or columns by heading. `columns` gives the heading for a model's name."""
    is_file = isinstance(source, str | os.PathLike)
    with at(file=str(source) if is_file else "data"):
        table = read_table(Path(source)) if is_file else _table_of(source)
        chosen = _chosen(table, model, columns)
        clock = _clock(table, model, time, list(chosen.values()))
        times, origin = _times([row[clock] for row in table.rows], start)
        rows = [table.rows[k] for k in sorted(range(len(times)), key=times.__getitem__)]
        read = {name: _column([row[k] for row in rows], name) for name, k in chosen.items()}
    unused = (h for k, h in enumerate(table.headings) if h and k not in (clock, *chosen.values()))
    return Data(tuple(sorted(times)), read, origin, tuple(unused))


def _table_of(source: Any) -> Table:
    try:
        columns = [
            [Cell(str(value), f"row {k}, column {name!r}") for k, value in enumerate(values, 1)]
            for name, values in source.items()
        ]
        rows = tuple(zip(*columns, strict=True))
    except (AttributeError, TypeError, ValueError):
        rows = ()
    if not rows:
        raise InputError("expected a file, or a table of headings and columns of one length")
    return Table(tuple(str(name) for name, _ in source.items()), rows)


def _position(table: Table, heading: str) -> int:
    if heading not in table.headings:
        raise unknown(heading, "a heading of the data", table.headings)
    if table.headings.count(heading) > 1:
        raise InputError(f"two columns have the heading {heading!r}")
    return table.headings.index(heading)


def _chosen(table: Table, model: Model, columns: Mapping[Any, str] | None) -> dict[Symbol, int]:
    """The columns that the user names, or else all whose headings are names in the model."""
    names = ByName(dict.fromkeys([*model.states, *model.definitions]))
    find = finder(names, "a state or a definition")
    given = {find(name): _position(table, str(heading)) for name, heading in entries(columns)}
    found: dict[Symbol, int] = {}
    for k, heading in enumerate(table.headings):
        name = names.key(heading)
        if name is not None and name not in given and k not in given.values():
            if name in found:
                raise InputError(f"two columns are headed {name}")
            found[name] = k
    found |= given
    if not found:
        raise InputError(
            "no heading is a state or a definition of the model; say which column is which, "
            f'as in --column {model.states[-1]}="{table.headings[-1][:80]}"'
        )
    return {name: found[name] for name in names if name in found}


def _clock(table: Table, model: Model, time: str | None, taken: list[int]) -> int:
    if time is not None:
        return _position(table, time)
    free = {h.lower(): k for k, h in enumerate(table.headings) if k not in taken}
    for name in (canonical(model.time.name), *_TIMES):
        if name in free:
            return free[name]
    for k in free.values():
        if _DATE.fullmatch(table.rows[0][k].text):
            return k
    raise InputError("no column is headed t, time, day or date; name the one to use with --time")


def _times(cells: Sequence[Cell], start: object) -> tuple[list[float], str | None]:
    """Dates count in days from `start`, or from the earliest; numbers from `start`, or from 0."""
    given, shown = Cell(str(start), "start"), None
    if _DATE.fullmatch(cells[0].text):
        dates = list(map(_date, cells))
        origin = min(dates) if start is None else _date(given)
        times = [(date - origin) / timedelta(days=1) for date in dates]
        shown = origin.isoformat(" ").removesuffix(" 00:00:00")
    else:
        kind = "a time such as 12.5 or a date such as 2020-04-15"
        zero = 0.0 if start is None else _number(given, "a number, as the times are")
        times = [_number(cell, kind) - zero for cell in cells]
    ordered = sorted(zip(times, cells, strict=True), key=lambda pair: pair[0])
    if ordered[0][0] < 0:
        raise InputError("this is before the model's time 0; see --start", ordered[0][1].place)
    for (earlier, first), (later, second) in pairwise(ordered):
        if earlier == later:
            raise InputError(f"this time is also in {first.place}", second.place)
    return times, shown


def _date(cell: Cell) -> datetime:
    try:
        return datetime.fromisoformat(cell.text if _DATE.fullmatch(cell.text) else "")
    except ValueError:
        cause = f"expected a date such as 2020-04-15, not {cell.text[:80]!r}"
        raise InputError(cause, cell.place) from None


def _number(cell: Cell, kind: str) -> float:
    if not _NUMBER.fullmatch(cell.text) or abs(float(cell.text)) > 1e100:
        raise InputError(f"expected {kind}, not {cell.text[:80]!r}", cell.place)
    return float(cell.text)


def _column(cells: Sequence[Cell], name: Symbol) -> tuple[float, ...]:
    kind = "a plain number such as 1234.5, or an empty cell"
    values = tuple(math.nan if c.text.lower() in _GAPS else _number(c, kind) for c in cells)
    if all(map(math.isnan, values)):
        raise InputError(f"the column for {name} holds no number")
    return values
