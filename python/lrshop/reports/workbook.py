"""All the tables of a plan as one xlsx workbook, which also takes the progress of the shop floor."""

from __future__ import annotations

import io
from itertools import accumulate
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from lrshop.model import words
from lrshop.reports import colors, reasons, tables, wording
from lrshop.reports.bottlenecks import bottleneck_lines
from lrshop.reports.comparison import Comparison
from lrshop.reports.costs import Costs, verdict
from lrshop.reports.digest import Digest
from lrshop.reports.load import shop_load
from lrshop.reports.sheets import Book, new_book, width_of, write_text
from lrshop.reports.tables import PROGRESS_COLUMNS, Cell, Table

_STATUSES = ("not started", "started", "done")
# The characters that fit across a sheet of A4 or Letter at full size, and how small print may get.
_PAGE_CHARACTERS = 132
_LEAST_SCALE = 0.5


def workbook_bytes(digest: Digest) -> bytes:
    """Schedule stays the first sheet, which programs read by default. People see the sheet that is opened."""
    buffer = io.BytesIO()
    with new_book(buffer, digest.units) as book:
        _add_schedule(book, digest)
        _add_dispatch(book, digest)
        jobs = tables.jobs_table(digest)
        _mark_late(book, book.table("Jobs", jobs), jobs)
        opened = book.facts("Summary", _summary(digest), shares=("Gap",))
        if digest.late_jobs:
            opened = book.table("Late orders", tables.late_table(digest), wrapped="why")
            opened.set_tab_color(colors.LATE)
        if digest.result.schedule:
            _add_load(book, digest)
        if Comparison.applies(digest):
            book.table("Moved", tables.moved_table(digest))
            book.table(
                "Before and after", tables.changes_table(digest.units, digest.problem.notes, Comparison(digest).orders)
            )
        book.notices(digest.notices)
        opened.activate()
    return buffer.getvalue()


def _add_schedule(book: Book, digest: Digest) -> None:
    table = tables.schedule_table(digest)
    first, count = len(table), len(digest.runs)
    table |= {name: ("instant", [None] * count) for name in PROGRESS_COLUMNS}
    sheet = book.table("Schedule", table)
    sheet.freeze_panes(1, 2)
    units = digest.units
    moments = book.date_pattern if digest.axis.dated else "General" if units.step is None else "[h]:mm"
    hints = (
        "When it really started. Leave it empty if it went as planned.",
        "When it really ended, or when a running operation is expected to end.",
        "How many pieces of a running operation are finished.",
        "Choose 'not started' for work that should have begun and has not.",
    )
    for column, (name, pattern, hint) in enumerate(
        zip(PROGRESS_COLUMNS, (moments, moments, "General", "@"), hints, strict=True), first
    ):
        blank = book.format(num_format=pattern, bg_color="#FFF9E5", border=1, border_color="#E8DDB5")
        sheet.set_column(column, column, 18, blank)
        sheet.write_string(0, column, name, book.format(bold=True, bg_color=colors.SETUP))
        rule = {"validate": "list", "source": list(_STATUSES)} if name == "status" else {"validate": "any"}
        sheet.data_validation(1, column, max(1, count), column, rule | {"input_message": hint})


def _add_dispatch(book: Book, digest: Digest) -> None:
    """Print each machine on pages of its own. The scale is set here, as fitting to a page may override page breaks."""
    table = tables.dispatch_table(digest)
    sheet = book.table("Dispatch", table, fit=False)
    sheet.set_h_pagebreaks([row for row, position in enumerate(table["position"][1], 1) if position == 1][1:])
    edges = list(accumulate(width_of(name, *column) + 1 for name, column in table.items()))
    printed = [edge for edge in edges if edge * _LEAST_SCALE <= _PAGE_CHARACTERS]
    sheet.set_print_scale(min(100, 100 * _PAGE_CHARACTERS // printed[-1]))
    sheet.print_area(0, 0, len(digest.runs), len(printed) - 1)
    sheet.hide_gridlines(0)


def _mark_late(book: Book, sheet: Any, table: Table) -> None:
    if count := len(table["tardiness"][1]):
        is_late = f"={xl_rowcol_to_cell(1, list(table).index('tardiness'), col_abs=True)}>0"
        rule = {"type": "formula", "criteria": is_late, "format": book.format(font_color="#B3301C")}
        sheet.conditional_format(1, 0, count, len(table) - 1, rule)


def _add_load(book: Book, digest: Digest) -> None:
    """Write three blocks, each with a row for a work centre or resource and a column for a period."""
    load, sheet, duration = shop_load(digest), book.sheet("Load"), digest.units.duration
    blocks: dict[str, list[list[Cell]]] = {
        "Load": [[row.share, *row.shares] for row in load.rows],
        "Time taken": [[duration(round(t)) for t in (row.busy.sum(), *row.busy)] for row in load.rows],
        "Time open": [[duration(round(t)) for t in (row.available.sum(), *row.available)] for row in load.rows],
    }
    labels, top = ["all", *(period.label for period in load.periods)], 0
    right = book.format(bold=True, font_color="#FFFFFF", bg_color="#34495E", align="right")
    for title, rows in blocks.items():
        for column, text in enumerate((title, "kind", *labels)):
            sheet.write_string(top, column, text, right if column > 1 else book.heading)
        for line, (row, cells) in enumerate(zip(load.rows, rows, strict=True), top + 1):
            write_text(sheet, line, 0, row.name)
            sheet.write_string(line, 1, row.kind)
            for column, cell in enumerate(cells, 2):
                book.write(sheet, line, column, cell, None if top else book.format(num_format="0%"))
        top += len(rows) + 2
    scale = {"type": "3_color_scale", "min_value": 0, "mid_value": 0.7, "max_value": 1}
    scale |= {f"{point}_type": "num" for point in ("min", "mid", "max")}
    scale |= {f"{point}_color": color for point, color in zip(("min", "mid", "max"), colors.LOAD, strict=True)}
    sheet.conditional_format(1, 2, max(1, len(load.rows)), len(labels) + 1, scale)
    sheet.set_column(0, 0, width_of("Time taken", "text", [row.name for row in load.rows]))
    sheet.set_column(1, len(labels) + 1, max(12, *(len(label) + 1 for label in labels)))
    sheet.freeze_panes(0, 1)


def _summary(digest: Digest) -> dict[str, Cell]:
    result, zone = digest.result, digest.units.timeline.zone
    lines: dict[str, Cell] = {}
    if result.cost is not None:
        lines["Orders"] = f"{reasons.headline(digest)}. {reasons.outlook(digest)}".strip()
        lines["Late jobs"] = len(digest.late_jobs)
    if Comparison.applies(digest):
        comparison = Comparison(digest)
        lines["What moved"] = f"{comparison.headline()}. {comparison.sentences()}".strip()
    lines |= {"Status": result.status, "In short": verdict(digest)}
    if result.cost is not None:
        lines |= {"Cost": result.cost, "Cost counts": Costs(digest).measure, "Lower bound": result.lower_bound}
        lines |= {"Gap": result.gap, "What would help": "\n".join(bottleneck_lines(digest))}
    return lines | {
        "Fixed": wording.commitments_text(result.commitments, digest.units),
        "Notices": f"{len(digest.notices):,}: see the sheet Notices." if digest.notices else None,
        "Problem": words.size_text(digest.problem),
        "Search": wording.stop_text(result),
        "Time zone": str(zone) if zone else None,
    }
