"""Settle which column of an order table holds which field, where the headers alone leave a doubt."""

from __future__ import annotations

import re
from dataclasses import replace

from lrshop.readers.tables.dates import on_day
from lrshop.readers.tables.grid import Findings
from lrshop.readers.tables.header import Header, best_of
from lrshop.readers.tables.headings import UNITS, heading, key_of, spaced
from lrshop.readers.tables.order_vocabulary import ORDERS, PLANNED_TIMES, WORK_FIELDS
from lrshop.readers.tables.routes import STEP_NUMBER
from lrshop.readers.tables.table import DASHES, TRUTH, Table

_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_DATE = re.compile(r"20\d\d-[01]\d-[0-3]\d\b|\d\d?[./]\d\d?[./]20\d\d\b")
_NOTHING = re.compile(r"[0:.,]*|[-\u2013\u2014]")
_TIME_OF_DAY = re.compile(r"(?i)\d\d?(:\d\d){1,2} ?([ap]m)?")
_INSTANTS = ("due", "release", "deadline", "material", "actual_start", "actual_end", "start", "end")
_LENGTHS = ("duration", "setup", "teardown", "piece_time")
_KEPT_WHEN_EMPTY = ("job", "workcenter", "due", "deadline", "operation", "part", *WORK_FIELDS)
_COUNT_PIECES = ("piece_time", "rate", "standard", "base_quantity", "transfer_quantity", "quantity_done")


def settle(header: Header, findings: Findings) -> None:
    """Change the header's candidates so that each column has the field that its neighbours and its cells show."""
    found = header.candidates
    for field in [field for field in found if field not in header.mapped]:
        _prefer_filled(header, field, findings)
    _settle_names(header)
    _settle_sequence(header, findings)
    _settle_machine(header)
    settle_progress(header)
    if "operation_due" in found and not found.keys().isdisjoint(("due", "deadline")):
        del found["due" if "operation_due" in header.mapped and "due" in found else "operation_due"]
    if "rate" in found and "rate" not in header.mapped and heading(header.texts[found["rate"][0]]).unit is None:
        del found["rate"]  # by itself the word is more often a price
    if header.key("part") == "material" and "material" not in found and "part" not in header.mapped:
        values = header.values(found["part"][0])
        if values and all(map(_DATE.match, values)):
            found["material"] = found.pop("part")
    if "part" in found:
        found["part"] = found["part"][:1]
    if header.key("remaining") == "remaining" and "remaining" not in header.mapped:
        column = found["remaining"][0]
        if heading(header.texts[column]).unit is None and all(map(_NUMBER.fullmatch, header.values(column))):
            del found["remaining"]  # may be pieces or time
    is_state = header.key("status") == "state" and "status" not in header.mapped
    if is_state and all(re.fullmatch("[A-Z]{2}", text) for text in header.values(found["status"][0])):
        del found["status"]  # of an address
    is_flag = header.key("release") == "released" and "release" not in header.mapped
    if is_flag and all(text.lower() in TRUTH and not text.isdecimal() for text in header.values(found["release"][0])):
        del found["release"]
    if "duration" not in found and "remaining" in found and found.keys().isdisjoint(WORK_FIELDS):
        found["duration"] = found.pop("remaining")
    for field, columns in found.items():
        if field in _INSTANTS or field in _LENGTHS:
            continue
        if len(columns) > 1 and all(header.cells(n) == header.cells(columns[0]) for n in columns):
            found[field] = columns[:1]
    _find_helpers(header)


def drop_unused_quantity(*headers: Header) -> None:
    """A quantity beside a duration for the whole lot is only carried along, so it need not be unique or a number."""
    found = {field for header in headers for field in header.candidates}
    for header in headers:
        own = header.candidates
        if "quantity_left" in own and "quantity" not in found:
            own["quantity"] = own.pop("quantity_left")
            own.pop("quantity_done", None)
        if "quantity" in own and found.isdisjoint((*_COUNT_PIECES, "quantity_left")):
            own["quantity"] = own["quantity"][:1]


def settle_progress(header: Header) -> None:
    """Under Completed may stand a mark, a quantity, a percentage or a date."""
    found = header.candidates
    if "done" in found and "done" not in header.mapped:
        values = {text.lower() for text in header.values(found["done"][0])}
        if "%" in header.texts[found["done"][0]] or any(text.endswith("%") for text in values):
            found["percent_done"] = found.pop("done")
        elif not values <= TRUTH.keys():
            field = "quantity_done" if all(map(_NUMBER.fullmatch, values - set(DASHES))) else "actual_end"
            found.setdefault(field if any(map(str.isdigit, "".join(values))) else "status", found.pop("done"))
    for field, other in (("actual_start", "started"), ("percent_done", "status")):
        values = {text.lower() for text in header.values(found[field][0])} if field in found else set()
        are_words = bool(values - set(DASHES)) and not re.search(r"\d", "".join(values))
        if are_words and field not in header.mapped:
            found.setdefault(other, found.pop(field))
    if header.key("status") not in ("", "status", "state", "systemstatus") and "job_status" not in found:
        general = {n: rank for n, rank in header.fits.get("status", {}).items() if n not in found["status"]}
        if general and "job_status" not in header.mapped:
            found["job_status"] = best_of(general)


def join_days_and_times(table: Table) -> None:
    """Put a time of day that stands in a column of its own onto its date."""
    for field in _INSTANTS:
        if (clock := table.columns.pop(f"{field} time", None)) is not None:
            cells = [day and on_day(day, cell) for day, cell in zip(table[field].cells, clock.cells, strict=True)]
            table.columns[field] = replace(table[field], cells=cells)


def find_times_of_day(header: Header) -> None:
    """Beside ``Due date`` may stand ``Due time``."""
    for field in _INSTANTS:
        for column in [n for n in header.candidates.get(field, []) if not _are_times_of_day(header, n)][:1]:
            stem = re.sub("date|day", "", key_of(header.texts[column]))
            for other, text in header.texts.items():
                if other != column and key_of(text).replace("time", "") == stem and _are_times_of_day(header, other):
                    header.candidates[field] = [n for n in header.candidates[field] if n != other]
                    header.candidates[f"{field} time"] = [other]


def _are_times_of_day(header: Header, column: int) -> bool:
    are_times = all(cell == "" or _TIME_OF_DAY.fullmatch(str(cell)) for cell in header.cells(column))
    return are_times and bool(header.values(column))


def _prefer_filled(header: Header, field: str, findings: Findings) -> None:
    """An empty column yields to the next that fits, and an actual duration to the planned one."""
    found, ranks = header.candidates, header.fits[field]
    if len(ranks) == 1 and field in _KEPT_WHEN_EMPTY:
        return
    is_amount = field in (*WORK_FIELDS, "setup", "teardown", "wait_after", "remaining", "sequence", "cost")
    is_amount |= field in ("quantity_done", "transfer_quantity", "base_quantity")
    is_filled = (lambda text: not _NOTHING.fullmatch(text)) if is_amount else bool

    def has_values(column: int) -> bool:
        return any(is_filled(str(cell)) for cell in header.cells(column))

    filled = {column: rank for column, rank in ranks.items() if has_values(column)}
    if field == "duration" and len(filled) > 1:
        planned = {
            n: rank for n, rank in filled.items() if not PLANNED_TIMES.keys().isdisjoint(heading(header.texts[n])[:2])
        }
        if planned and any(
            is_filled(str(plan)) and not is_filled(str(cell))
            for cell, plan in zip(header.cells(best_of(filled)[0]), header.cells(best_of(planned)[0]), strict=True)
        ):
            filled = planned
    if filled:
        before, found[field] = found[field][0], best_of(filled)
        if field in (*WORK_FIELDS, "due") and before not in found[field]:
            findings.notice(
                f"{header.grid.place}: the {field} is read from {header.texts[found[field][0]]!r}, "
                f"since {header.texts[before]!r} is empty or 0 where that is not"
            )
    elif field not in _KEPT_WHEN_EMPTY:
        found[field] = found[field][:1]
        if is_amount and any(cell != "" for cell in header.cells(found[field][0])):
            del found[field]


def _settle_names(header: Header) -> None:
    found = header.candidates
    if "job" not in found and header.key("operation").startswith("task"):
        found["job"] = found.pop("operation")  # tasks are operations only within jobs
    # In Odoo a work order is one operation of a manufacturing order, and a deadline may be missed.
    keys = {heading(header.texts[n]).key: n for n in header.fits.get("job", ())}
    order = keys.get("manufacturingorder", keys.get("productionid"))
    step = keys.get("workorder", keys.get("name") if "productionid" in keys else None)
    if order is not None and step is not None and "job" not in header.mapped:
        found["job"] = [order]
        found.setdefault("operation", [step])
    # In an export of work orders, a sales order only says whom one is for, and may have several.
    own = [n for key, n in keys.items() if key in ("id", "name", "reference")]
    if header.key("job").startswith("salesorder") and own and "job" not in header.mapped and _lists_work_orders(header):
        found["job"] = own[:1]
    if is_odoo(header) and "deadline" in found and "due" not in found and "deadline" not in header.mapped:
        found["due"] = found.pop("deadline")
    if is_odoo(header) and "duration" in found and "piece_time" not in header.mapped:
        found.pop("piece_time", None)  # the real duration so far, by the piece


def _lists_work_orders(header: Header) -> bool:
    found = [heading(text) for text in header.texts.values()]
    return any(each.of_operation or each.key in ("qtytomanufacture", "productionitem") for each in found)


def is_odoo(header: Header) -> bool:
    keys = {heading(text).key for text in header.texts.values()}
    names_order = not keys.isdisjoint(("manufacturingorder", "reference"))
    return "durationexpected" in keys or ("expectedduration" in keys and names_order)


def _settle_sequence(header: Header, findings: Findings) -> None:
    """Find the column that numbers the steps: one called so, or else a column of operations that holds numbers."""
    found = header.candidates
    named = header.fits.get("operation", {})
    numbered = {
        n: rank
        for n, rank in named.items()
        if n not in found.get("job", ()) and (values := header.values(n)) and all(map(STEP_NUMBER.fullmatch, values))
    }
    # An operation's code or ID says what is done, and not when.
    steps = {n: rank for n, rank in numbered.items() if not heading(header.texts[n]).key.endswith(("id", "code"))}
    if len(found.get("operation", ())) > 1 and (words := [n for n in found["operation"] if n not in numbered]):
        found["operation"] = words
    if "sequence" in found and "sequence" not in header.mapped:
        values = header.values(found["sequence"][0])
        if not all(map(_NUMBER.fullmatch, values - set(DASHES))) and "operation" not in found:
            found["operation"] = found.pop("sequence")
        elif len(values) < 2 and (steps or is_odoo(header) or values <= {"0", "100"}):
            del found["sequence"]  # a default that nobody has changed
        elif steps and any(map(_NOTHING.fullmatch, values)) and header.key("sequence") == "sequence":
            findings.error(
                f"{header.grid.place}, {header.grid.row_name(header.row)}",
                f"{header.texts[found['sequence'][0]]!r} may number the steps or, as in SAP, parallel branches; say "
                "which column orders the steps with --column sequence=HEADER",
            )
    if "sequence" not in found and "sequence" not in header.mapped and "after" not in found and steps:
        found["sequence"] = best_of(steps)[:1]


def _settle_machine(header: Header) -> None:
    found = header.candidates
    if "machine" in found and "machine" not in header.mapped:
        centers = found.get("workcenter", [])
        is_pool = "workcenter" in header.mapped or header.key("workcenter") not in ORDERS["machine"]
        others = {
            n: rank
            for n, rank in header.fits["machine"].items()
            if n not in centers
            and heading(header.texts[n]).unit is None
            and (is_pool or n not in header.fits["workcenter"])
        }
        found["machine"] = best_of(others)
        if not others or header.mapped.get("workcenter") == "":
            del found["machine"]
    if "machine" in found and "workcenter" not in found:
        found["workcenter"] = found.pop("machine")
    if header.key("workcenter") == "machines" and all(map(_NUMBER.fullmatch, header.values(found["workcenter"][0]))):
        del found["workcenter"]  # a count
    if "alternatives" in found:  # "Alternative 1", "Alternative 2"
        for number, column in enumerate(found["alternatives"][1:], 2):
            found[f"alternatives {number}"] = [column]
        del found["alternatives"][1:]


def _find_helpers(header: Header) -> None:
    """Find the columns that complete another: its time of day, its unit on each row, or further alternatives."""
    found, free = header.candidates, header.free_columns()
    find_times_of_day(header)
    for field in _LENGTHS:
        beside = found[field][0] + 1 if field in found else -1
        if field in found and heading(header.texts[beside - 1]).unit:
            continue
        if beside in free or [beside] == found.get("time_unit") or beside in header.fits.get("time_unit", ()):
            values = {text.lower() for text in header.values(beside)}
            if values and values <= UNITS.keys() and re.search(r"unit|uom|\bun\b|vge", spaced(header.texts[beside])):
                found[f"{field} unit"] = [beside]
    if len(found.get("time_unit", ())) > 1:
        del found["time_unit"]
    for column in free:
        key = heading(header.texts[column]).key
        if key[-1:].isdigit() and key.rstrip("0123456789") in ORDERS["alternatives"]:
            found[f"alternatives {header.texts[column]}"] = [column]
