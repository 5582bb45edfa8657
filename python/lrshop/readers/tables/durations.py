"""An operation's duration as setup + quantity x time a piece, in exact arithmetic."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from functools import cache, partial

from lrshop.model.errors import InputError
from lrshop.model.fields import shown
from lrshop.readers.tables.dates import Dates
from lrshop.readers.tables.grid import Cell, as_text
from lrshop.readers.tables.headings import UNITS, heading, spaced
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.order_vocabulary import UNCLEAR_TIMES, WORK_FIELDS
from lrshop.readers.tables.quantities import Number, Quantities, times
from lrshop.readers.tables.table import DASHES, AmbiguousError, Table
from lrshop.readers.tables.timeline import SECOND, given_unit
from lrshop.readers.tables.times import Role, parse_time

Numbers = Sequence[Number | None]

_PARTS = ("duration", "setup", "teardown", "piece_time", "rate")
# Epicor's codes: hours or minutes a piece, pieces or operations an hour or a minute, and fixed hours.
_STANDARDS = {"hp": ("piece_time", "h"), "mp": ("piece_time", "min"), "hr": ("duration", "h")}
_STANDARDS |= {code: ("rate", unit) for codes, unit in ((("ph", "oh"), "h"), (("pm", "om"), "min")) for code in codes}
_BASES = {"e": 1, "c": 100, "m": 1000, "t": 10_000}
_SPLIT_THE_WORK = ("quantity_done", "quantity_left", "percent_done", "transfer_quantity")


def combine_durations(
    table: Table, counts: Numbers, quantities: Quantities, options: TableOptions, planned: Sequence[int]
) -> Numbers:
    """Replace the duration column by the whole time of each planned row. Return the share of it that is setup."""
    _refuse_unclear_run_time(table, options)
    if not table.has_any(*_PARTS[1:], "standard", "base_quantity", "time_unit", "duration unit"):
        table["duration"].require("the duration", planned)
        return [None] * len(table.rows)
    is_total = "total" in spaced(table["duration"].header)
    # In frePPLe the duration is the fixed part, beside a duration per unit.
    is_fixed = spaced(table["piece_time"].header) in ("duration per", "duration per unit")
    is_of_lot = is_total or "duration" in options.mapped("orders")
    if "base_quantity" in table and not table.has_any("piece_time", "standard", "rate") and not is_of_lot:
        _rename(table, "duration", "piece_time")
    if "standard" in table:
        _unfold_standard(table)
    source = next(table[field] for field in WORK_FIELDS if field in table)
    parts, unit = _in_one_unit(table, quantities, options)
    pieces = heading(table["piece_time"].header).pieces
    bases = table["base_quantity"].convert(lambda cell: _BASES.get(as_text(cell).lower()) or quantities.count(cell))

    is_by_piece, wants_shares = table.has_any("piece_time", "rate"), table.has_any(*_SPLIT_THE_WORK)
    # Fractions are slow, so the times are counted in a step that makes them whole.
    steps = math.lcm(*{each.denominator for part in parts[:4] for each in part if each})
    if steps > 1:
        parts[:4] = [[each and each.numerator * steps // each.denominator for each in part] for part in parts[:4]]
        parts[4] = [rate and Fraction(rate, steps) for rate in parts[4]]

    @cache
    def cell_of(total: Number) -> Cell:
        if unit == "real":
            return times(Fraction(total, steps), SECOND)
        is_short_decimal = isinstance(total, int) and total < 10**14 and not 10**6 % steps
        return total if steps == 1 else total / steps if is_short_decimal else Fraction(total, steps)

    def combine(
        lot: Number | None, setup: Number | None, teardown: Number | None, piece: Number | None, rate: Number | None,
        count: Number | None, base: Number | None,
    ) -> tuple[Cell, Number | None]:  # fmt: skip
        if is_fixed and piece:
            lot, setup = None, (lot or 0) + (setup or 0)
        fixed = (setup or 0) + (teardown or 0)
        run = _run_time(piece, rate, count, base or pieces) if not lot or count is not None else None
        if lot and run and 50 * lot < 49 * run:  # exports round their totals
            raise AmbiguousError(
                "this is less than the quantity times the time a piece; say which holds with --ignore HEADER, "
                "or read a fixed part with --column setup=HEADER"
            )
        if lot:
            has_fixed = is_total or (run and fixed and 2 * (lot - run) > fixed)
            total = lot if has_fixed else lot + fixed
        elif run is None and lot is None and not (setup and is_by_piece):
            raise InputError("the duration is missing")
        else:
            total = (run or 0) + fixed
        return cell_of(total), Fraction(min(setup, total), total) if wants_shares and setup and total else None

    cells: list[Cell] = [""] * len(table.rows)
    shares: list[Number | None] = [None] * len(table.rows)
    rows, doubts = list(zip(*parts, counts, bases, strict=True)), set()
    for row in planned:
        try:
            cells[row], shares[row] = combine(*rows[row])
        except InputError as error:
            if str(error) not in doubts:
                source.error(row, str(error))
            if isinstance(error, AmbiguousError):
                doubts.add(str(error))
    table.columns["duration"] = replace(
        source, cells=cells, unit=unit if isinstance(unit, timedelta) else None, computed=True
    )
    return shares


def _run_time(piece: Number | None, rate: Number | None, count: Number | None, base: Number) -> Number | None:
    if not piece and not rate:
        return piece
    if count is None:
        raise AmbiguousError("a time a piece needs the quantity; name its column with --column quantity=HEADER")
    if piece:
        return piece * count if base == 1 else Fraction(piece * count, base)
    return Fraction(count, rate)


def _refuse_unclear_run_time(table: Table, options: TableOptions) -> None:
    """Beside a setup and a quantity, a run time is as often for a piece as for the lot."""
    column = table["duration"]
    if (
        "quantity" not in table
        or "duration" in options.mapped("orders")
        or set(table["quantity"].cells) <= {1, "1", ""}
    ):
        return
    words = spaced(column.header)
    is_unclear = heading(column.header).bare_key in UNCLEAR_TIMES
    may_be_unclear = "setup" in table and heading(column.header).bare_key in ("time", "processingtime", "operationtime")
    if not (is_unclear or may_be_unclear) or "total" in words or "per" in words.split():
        return
    advice = f"--column piece_time={column.header!r}"
    if table.has_any("piece_time", "rate", "standard", "base_quantity"):
        return
    if is_unclear and "setup" in table:
        column.error(
            0, f"is this for one piece, or for the lot? Say which with {advice} or --column duration={column.header!r}"
        )
    else:
        table.findings.notice(
            f"{table.grid.place}: {column.header!r} is the time of the whole lot; if not, add {advice}"
        )


def _rename(table: Table, old: str, new: str) -> None:
    for suffix in ("", " unit"):
        if old + suffix in table:
            table.columns[new + suffix] = table.columns.pop(old + suffix)


def _unfold_standard(table: Table) -> None:
    """Turn a production standard and its format into the columns that they stand for."""
    standard = table.columns.pop("standard")
    if table.has_any("duration", "piece_time", "rate"):  # Epicor has worked the hours out already
        table.columns.pop("base_quantity", None)
        return

    def meaning(cell: Cell) -> tuple[str, str]:
        if as_text(cell).lower() not in _STANDARDS:
            raise InputError(f"{shown(as_text(cell))} is none of {', '.join(_STANDARDS).upper()}")
        return _STANDARDS[as_text(cell).lower()]

    if "standard_format" not in table:
        standard.error(0, "this needs its format; or read it with --column piece_time=HEADER or --column rate=HEADER")
    formats = [each or ("", "") for each in table["standard_format"].convert(meaning)]
    for field in ("duration", "piece_time", "rate"):
        cells = [cell if kind == field else "" for cell, (kind, _) in zip(standard.cells, formats, strict=True)]
        table.columns[field] = replace(standard, cells=cells, unit=None)
        table.columns[f"{field} unit"] = replace(standard, cells=[unit for _, unit in formats])


def _in_one_unit(
    table: Table, quantities: Quantities, options: TableOptions
) -> tuple[list[Numbers], timedelta | str | None]:
    """Return the parts as numbers of one unit: their common one, or seconds (and "real") where they have several."""
    present = [field for field in _PARTS if field in table]
    values = {
        field: table[field].convert(partial(parse_time, Role.LENGTH, quantities, Dates(), table[field].unit))
        for field in present
    }
    stated = {table[field].unit for field in present if any(values[field])}
    has_row_units = table.has_any("time_unit", *(f"{field} unit" for field in present))
    is_real = has_row_units or any(timedelta in set(map(type, each)) for each in values.values())
    default = given_unit(options) or (table["duration"].unit if stated == {table["duration"].unit, None} else None)
    units = {unit or default for unit in stated} if stated != {None} else {None}
    if default and None in stated and stated != {None} and options.duration_unit is None:
        table.findings.notice(f"{table.grid.place}: plain numbers are read in the unit of the durations' header")
    empty: Numbers = [None] * len(table.rows)
    if not is_real and len(units) <= 1:
        return [values.get(field, empty) for field in _PARTS], next(iter(units), None)  # type: ignore[misc]
    return [_in_seconds(table, field, values[field], default) if field in values else empty for field in _PARTS], "real"


def _in_seconds(table: Table, field: str, values: Sequence[object], default: timedelta | None) -> Numbers:
    column = table[field]
    row_units = table[f"{field} unit" if f"{field} unit" in table or column.unit else "time_unit"].convert(_unit)

    @cache
    def seconds(value: Number | timedelta | None, unit: timedelta | None) -> Number | None:
        if isinstance(value, timedelta):
            whole, rest = divmod(value, SECOND)
            return Fraction(value // value.resolution, 10**6) if rest else whole
        if not value:
            return value
        if unit is None:
            raise AmbiguousError(f"{float(value):g} has no unit; add one to the header, or give --duration-unit")
        return Fraction(value, unit // SECOND) if field == "rate" else value * (unit // SECOND)

    numbers: list[Number | None] = []
    try:
        for value, unit in zip(values, row_units, strict=True):
            numbers.append(seconds(value, unit or column.unit or default))
    except AmbiguousError as error:
        column.error(len(numbers), str(error))
    return numbers + [0] * (len(values) - len(numbers))


def _unit(cell: Cell) -> timedelta | None:
    unit = UNITS.get(as_text(cell).lower().removesuffix("(s)"))
    if unit is None and cell not in DASHES:
        raise InputError(f"{shown(as_text(cell))} is no unit of time such as min or h")
    return unit
