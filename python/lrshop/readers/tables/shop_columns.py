"""Settle the columns of the further tables by what they hold, where their headers do not say enough."""

from __future__ import annotations

import re
from collections.abc import Sequence, Set
from dataclasses import replace

from lrshop.readers.tables.grid import Grid, shown_text
from lrshop.readers.tables.header import Header
from lrshop.readers.tables.headings import key_of, spaced
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.table import DASHES, Table
from lrshop.readers.tables.vocabulary import LAYOUTS

HOURS_RANGE = re.compile(r"\d:\d\d ?[-\u2013] ?\d")
_OWNERS = ("workcenter", "machine", "resource")
_OF_HOURS = re.compile(r"shift ?\w?|(early|late|day|night|\d\w\w) shift|schedule|open|arbeitszeit|schicht ?\d?")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?")
_MOST_MACHINES = 100


def further_header(
    grid: Grid, kind: str, centers: Set[str], options: TableOptions, ignore: Sequence[str] = ()
) -> Header:
    """Return the header of a further table, with the column that names its work centres found by content if need be."""
    header = Header(grid, LAYOUTS[kind], options.mapped(kind), ignore)
    owner = _owner_column(header, kind, centers) if kind in ("machines", "shifts", "downtime") else {}
    return Header(grid, LAYOUTS[kind], header.mapped | owner, ignore) if owner else header


def _owner_column(header: Header, kind: str, centers: Set[str]) -> dict[str, str]:
    """Return the field and the header of a column that holds the orders' ``centers`` under a name such as Group.

    Without it, a row of shifts or downtime would hold for the whole shop.
    """

    def shared(column: int) -> int:
        return len(centers & set(map(key_of, header.values(column))))

    owners = [column for field in _OWNERS for column in header.candidates.get(field, ())]
    if not header.mapped.keys().isdisjoint(_OWNERS) or "workcenter" in header.candidates:
        return {}
    if any(map(shared, owners)) if kind == "machines" else owners:
        return {}
    numbers = [n for n in header.free_columns() if header.values(n) and all(map(str.isdecimal, header.values(n)))]
    if kind == "machines" and numbers and "machines" not in header.candidates:
        return {}  # They may be counts, under a header that is just as unknown.
    named = [n for n in header.free_columns() if shared(n) and n not in numbers]
    field = "workcenter" if kind == "machines" else "machine"
    return {field: header.texts[max(named, key=shared)]} if named else {}


def claim_shift_columns(header: Header) -> None:
    """Working hours may stand in a column for each shift, or between Available From and Available To."""
    found = header.candidates
    if not header.mapped.keys().isdisjoint(("hours", "start", "end")):
        return
    for column in header.free_columns():
        words, values = spaced(header.texts[column]), header.values(column) - set(DASHES)
        if _OF_HOURS.fullmatch(words) and any(map(HOURS_RANGE.search, values)):
            found["hours" if "hours" not in found else f"hours {column}"] = [column]
        elif values and all(map(_TIME_OF_DAY.fullmatch, values)):
            if re.fullmatch(r"open(ing)?( time)?|(opens|starts) at", words):
                found.setdefault("start", [column])
            elif re.fullmatch(r"clos(e|ing)( time)?|(closes|ends) at|available (to|until)", words):
                found.setdefault("end", [column])
                if words.startswith("available") and "start" not in found and "available_from" in found:
                    found["start"] = found.pop("available_from")


def join_shift_columns(table: Table) -> None:
    """Put the hours of all shifts into one cell."""
    for field in [field for field in table.columns if field.startswith("hours ")]:
        more = table.columns.pop(field)
        pairs = zip(table["hours"].cells, more.cells, strict=True)
        cells = ["; ".join(shown_text(cell) for cell in pair if cell not in ("", *DASHES)) for pair in pairs]
        table.columns["hours"] = replace(table.columns.get("hours", more), cells=cells)


def refuse_capacity_in_time(table: Table) -> None:
    """Under Capacity stand hours or minutes a day as often as machines."""
    column = table["machines"]
    numbers = {int(text) for text in map(shown_text, set(column.cells)) if text.isdecimal() and len(text) < 10}
    is_time = bool(numbers) and (max(numbers) >= _MOST_MACHINES or all(number % 8 == 0 for number in numbers))
    if key_of(column.header) == "capacity" and is_time:
        column.error(
            column.first_filled(),
            f"is this a number of machines? Say so with --column machines.machines={column.header!r}; if it is a "
            f"time, give working hours such as Mon-Fri 08:00 - 16:00, and add --ignore {column.header!r}",
        )
