"""A filled-in order book to start from: a busy week in a small machine shop, whose saw works only one shift."""

from __future__ import annotations

import csv
import io
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from lrshop.model.errors import InputError
from lrshop.model.files.atomic import atomic_write, check_writable
from lrshop.readers.tables.full_template import full_tables
from lrshop.readers.tables.paths import FilePath, companion_path

Rows = list[list[Any]]

_MONDAY = datetime(2027, 3, 1)
# Each family's operations, as (operation, work centre, minutes for a batch of ten).
_ROUTES = {
    "Shaft": (("cut", "Saw", 50), ("turn", "Lathe", 180), ("keyway", "Mill", 90), ("check", "Inspection", 40)),
    "Flange": (("cut", "Saw", 40), ("face", "Lathe", 120), ("drill", "Mill", 120), ("check", "Inspection", 30)),
    "Housing": (("cut", "Saw", 60), ("rough", "Mill", 190), ("bore", "Lathe", 100), ("check", "Inspection", 50)),
}
# Job, family, batches, weight, and the day (0 is Monday) and hour of its release and of its due date.
_ORDERS = (
    ("SO-1041", "Shaft", 3, 1, (0, 6), (1, 16)),
    ("SO-1042", "Housing", 4, 3, (0, 6), (2, 12)),
    ("SO-1043", "Flange", 2, 2, (0, 6), (1, 8)),
    ("SO-1044", "Shaft", 4, 1, (0, 6), (2, 12)),
    ("SO-1045", "Flange", 4, 1, (0, 6), (2, 16)),
    ("SO-1046", "Housing", 2, 5, (0, 10), (1, 16)),
    ("SO-1047", "Shaft", 2, 2, (0, 12), (2, 8)),
    ("SO-1048", "Housing", 3, 1, (1, 6), (2, 16)),
    ("SO-1049", "Flange", 3, 2, (1, 6), (3, 16)),
    ("SO-1050", "Shaft", 3, 3, (1, 6), (3, 16)),
    ("SO-1051", "Housing", 2, 1, (1, 12), (3, 12)),
    ("SO-1052", "Flange", 2, 4, (2, 6), (3, 12)),
    ("SO-1053", "Shaft", 2, 1, (2, 6), (4, 16)),
    ("SO-1054", "Housing", 2, 2, (2, 6), (4, 16)),
)
_TWO_SHIFTS = "06:00 - 14:00; 14:30 - 22:00"
_HELP = (
    ("To plan", "lrshop check THIS_FILE.xlsx shows how it is read. Then: lrshop solve THIS_FILE.xlsx -o plan.html"),
    ("", "Only the Orders sheet is needed. Delete any other sheet or column that you have no use for."),
    ("Orders", "One row for each operation, run from top to bottom within a job. Job, duration and due are needed."),
    ("", "A job's due, weight, release, deadline and family need to stand on its first row only."),
    ("", "duration: 1:30, 90 min or 1.5 h. due: a date, with or without a time. deadline: a date that must be kept."),
    ("", "weight: what a minute of lateness costs. resumable: yes if the operation may pause between shifts."),
    ("", "after: the operations to wait for, such as 'cut; turn'. Empty means the row before, and - means none."),
    ("", "workcenter: 'Lathe; Mill' means either, 'Lathe 1' that one machine, and - no machine at all."),
    ("", "needs: what it holds besides the machine, such as 'Operator; 2 x Fixture'. List these under Resources."),
    ("", "The plan starts at the earliest release if every job has one, and otherwise today. --origin sets the start."),
    ("Machines", "Every work centre of the orders. Name each of its machines, or give their number."),
    ("", "setup_needs: who or what a changeover holds, such as 'Setter'."),
    ("Resources", "Operators, setters, tools and fixtures, each with how many there are."),
    ("Setups", "The time to change from the family on the left to the family above."),
    ("Shifts", "Working hours, repeated every week. A work centre or resource with no row works round the clock."),
    ("Downtime", "When a machine, a work centre or a resource is out. A row that names none closes the whole shop."),
    ("Links", "The least (min) and longest (max) wait between any two operations, even of different jobs."),
    ("More columns", "Add any of these to Orders. lrshop example full-template has each of them filled in."),
    ("", "quantity, setup, time per piece: in place of the duration. status: finished rows are not planned."),
    ("", "material_date: when it arrives for this operation. after_job: the jobs that must end before this one."),
    ("", "lag, max_lag: the least and longest wait before it. blocking: it keeps its machine until the next starts."),
    ("", "transfer_quantity: the next operation may start once so many pieces are made."),
    ("", "option_cost: repeat an operation's row for another way to do it, and say what that costs."),
    ("", "leaves: the family that the machine is in afterwards. earliness_weight: what a minute too early costs."),
)  # fmt: skip


def write_template(path: FilePath, *, full: bool = False) -> list[Path]:
    """Write an .xlsx workbook, or a .csv order table with its companion files. Return the files written.

    The ``full`` template is a smaller shop that uses every kind of column.
    """
    path, tables = Path(path), full_tables() if full else _tables()
    if path.suffix.lower() == ".xlsx":
        contents = {path: _workbook(tables | {"help": [["sheet", "what to enter"], *map(list, _HELP)]})}
    elif path.suffix.lower() == ".csv":
        contents = {
            path if kind == "orders" else companion_path(path, kind): _csv(rows)
            for kind, rows in tables.items()
            if len(rows) > 1
        }
    else:
        raise InputError(f"cannot write a template to {path}: the name must end in .xlsx or .csv")
    for target in contents:
        check_writable(target)
    for target, content in contents.items():
        with atomic_write(target) as file:
            file.write(content)
    return list(contents)


def _tables() -> dict[str, Rows]:
    job_headers = ["due", "weight", "release", "deadline", "family"]
    orders: Rows = [["job", "operation", "workcenter", "duration", "resumable", "after", *job_headers, "needs"]]
    for job, family, batches, weight, release, due in _ORDERS:
        for position, (operation, center, minutes) in enumerate(_ROUTES[family]):
            job_cells = [None] * len(job_headers) if position else [_at(*due), weight, _at(*release), None, family]
            resumable = "no" if center == "Inspection" else "yes"
            orders.append([job, operation, center, timedelta(minutes=minutes * batches), resumable, None, *job_cells])
    return {
        "orders": orders,
        "machines": [
            ["workcenter", "machine", "machines", "available_from", "initial_family", "setup_needs"],
            ["Saw", None, 1, None, None],
            ["Lathe", "Lathe 1", None, None, "Shaft"],
            ["Lathe", "Lathe 2", None, _at(0, 9), "Flange"],
            ["Mill", "Mill 1", None, None, "Housing"],
            ["Mill", "Mill 2", None, None, "Flange"],
            ["Inspection", None, 1, None, None],
        ],
        "resources": [["resource", "capacity"]],
        "setups": [
            ["workcenter", "from / to", "Shaft", "Flange", "Housing"],
            ["Lathe", "Shaft", None, "20 min", "45 min"],
            ["Lathe", "Flange", "25 min", None, "30 min"],
            ["Lathe", "Housing", "45 min", "30 min", None],
            ["Mill", "Shaft", None, "15 min", "40 min"],
            ["Mill", "Flange", "15 min", None, "35 min"],
            ["Mill", "Housing", "30 min", "30 min", None],
        ],
        "shifts": [
            ["workcenter", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"],
            ["Saw", *["06:00 - 14:00"] * 5, None, None],
            *([center, *[_TWO_SHIFTS] * 5, None, None] for center in ("Lathe", "Mill", "Inspection")),
        ],
        "downtime": [
            ["workcenter", "machine", "start", "end", "reason"],
            ["Mill", "Mill 2", _at(2, 7), _at(2, 11), "Spindle service"],
            [None, None, date(2027, 3, 26), date(2027, 3, 29), "Easter"],
        ],
        "links": [["from_job", "from_operation", "to_job", "to_operation", "type", "min", "max"]],
    }


def _at(day: int, hour: int) -> datetime:
    return _MONDAY + timedelta(days=day, hours=hour)


def _shown(cell: Any) -> str:
    if isinstance(cell, timedelta):
        return "{}:{:02}".format(*divmod(cell // timedelta(minutes=1), 60))
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "minutes")
    return "" if cell is None else str(cell)


def _csv(rows: Rows) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([*map(_shown, row), *[""] * (len(rows[0]) - len(row))] for row in rows)
    return text.getvalue().encode()


def _workbook(tables: dict[str, Rows]) -> bytes:
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True, "strings_to_formulas": False}) as book:
        book.set_properties({"created": _MONDAY})  # so that writing it twice gives the same file
        codes = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd", timedelta: "[h]:mm", str: "@"}
        formats = {kind: book.add_format({"num_format": code}) for kind, code in codes.items()}
        heading = book.add_format({"bold": True, "font_color": "#FFFFFF", "bg_color": "#34495E"})
        for kind, (header, *rows) in tables.items():
            sheet = book.add_worksheet(kind.capitalize())
            sheet.write_row(0, 0, header, heading)
            sheet.freeze_panes(1, 0)
            for column, name in enumerate(header):
                cells = [row[column] if column < len(row) else None for row in rows]
                is_name = name.endswith(("job", "operation", "after"))  # text, so that a name typed as 007 stays 007
                width = max(10, *(len(_shown(cell)) for cell in (name, *cells))) + 3
                sheet.set_column(column, column, width, formats[str] if is_name else None)
                for row, cell in enumerate(cells, 1):
                    if cell is not None:
                        sheet.write(row, column, cell, None if isinstance(cell, str) else formats.get(type(cell)))
    return content.getvalue()
