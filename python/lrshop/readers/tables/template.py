"""A filled-in order book to start from: a busy week in a small machine shop, whose saw works only one shift."""

from __future__ import annotations

import csv
import io
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from lrshop.model.errors import InputError
from lrshop.model.files.atomic import atomic_write, check_writable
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
    ("Orders", "One row for each operation, run from top to bottom within a job. Job, duration and due are needed."),
    ("", "A job's due, weight, release, deadline and family need to stand on its first row only."),
    ("", "duration: 1:30, 90 min or 1.5 h. due: a date, with or without a time. deadline: a date that must be kept."),
    ("", "weight: what a minute of lateness costs. resumable: yes if the operation may pause between shifts."),
    ("", "after: the operations to wait for, such as 'cut; turn'. Empty means the row before, and - means none."),
    ("", "The plan starts at the earliest release if every job has one, and otherwise today. --origin sets the start."),
    ("Machines", "Name each machine of a work centre, or give their number. One that is not listed has one machine."),
    ("Setups", "The time to change from the family on the left to the family above."),
    ("Shifts", "Working hours, repeated every week. A work centre with no row works round the clock."),
    ("Downtime", "When a machine or a work centre is out. A row that names neither closes the whole shop."),
    ("To plan", "lrshop solve THIS_FILE.xlsx --output plan.html"),
)  # fmt: skip


def write_template(path: FilePath) -> list[Path]:
    """Write an .xlsx workbook, or a .csv order table with its companion files. Return the files written."""
    path, tables = Path(path), _tables()
    if path.suffix.lower() == ".xlsx":
        contents = {path: _workbook(tables | {"help": [["sheet", "what to enter"], *map(list, _HELP)]})}
    elif path.suffix.lower() == ".csv":
        contents = {
            path if kind == "orders" else companion_path(path, kind): _csv(rows) for kind, rows in tables.items()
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
    orders: Rows = [["job", "operation", "workcenter", "duration", "resumable", "after", *job_headers]]
    for job, family, batches, weight, release, due in _ORDERS:
        for position, (operation, center, minutes) in enumerate(_ROUTES[family]):
            job_cells = [None] * len(job_headers) if position else [_at(*due), weight, _at(*release), None, family]
            resumable = "no" if center == "Inspection" else "yes"
            orders.append([job, operation, center, timedelta(minutes=minutes * batches), resumable, None, *job_cells])
    return {
        "orders": orders,
        "machines": [
            ["workcenter", "machine", "machines", "available_from", "initial_family"],
            ["Saw", None, 1, None, None],
            ["Lathe", "Lathe 1", None, None, "Shaft"],
            ["Lathe", "Lathe 2", None, _at(0, 9), "Flange"],
            ["Mill", "Mill 1", None, None, "Housing"],
            ["Mill", "Mill 2", None, None, "Flange"],
            ["Inspection", None, 1, None, None],
        ],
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
    csv.writer(text).writerows(map(_shown, row) for row in rows)
    return text.getvalue().encode()


def _workbook(tables: dict[str, Rows]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font, PatternFill

    formats = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd", timedelta: "[h]:mm"}
    book: Any = Workbook()
    book.remove(book.active)
    for kind, rows in tables.items():
        sheet = book.create_sheet(kind.capitalize())
        for row in rows:
            sheet.append(row)
        for header, *cells in sheet.iter_cols():
            header.font, header.fill = Font(bold=True, color="FFFFFF"), PatternFill("solid", start_color="34495E")
            column = sheet.column_dimensions[header.column_letter]
            column.width = max(10, *(len(_shown(cell.value)) for cell in (header, *cells))) + 3
            if header.value in ("job", "operation", "after"):
                column.number_format = "@"  # text, so that a name typed as 007 stays 007
            for cell in cells:
                cell.number_format = formats.get(type(cell.value), column.number_format)
        sheet.freeze_panes = "A2"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
