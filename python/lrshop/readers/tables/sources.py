"""Gather the grids of each kind of table, from sheets, further files and frames."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.files.text import read_bytes
from lrshop.readers.tables.delimited import read_delimited
from lrshop.readers.tables.frames import frame_grid
from lrshop.readers.tables.grid import Findings, Grid, some
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.paths import SHOP_TABLES, WORKBOOK_ENDINGS, companion_files
from lrshop.readers.tables.table import Header
from lrshop.readers.tables.vocabulary import ORDERS, sheet_kind
from lrshop.readers.tables.workbooks import SIGNATURES, read_workbook

Grids = dict[str, list[Grid]]


def load_grids(path: Path, options: TableOptions, findings: Findings) -> list[Grid]:
    """Return a workbook's sheets or a text file's one grid. The content decides which it is."""
    data = read_bytes(path)
    if data.startswith(SIGNATURES):
        return read_workbook(data, path.name, findings)
    # SAP and others give tab-separated text the ending .xls, so that Excel opens it.
    is_text = path.suffix.lower() == ".xls" and b"\t" in data and b"<" not in data[:10]
    if path.suffix.lower() in WORKBOOK_ENDINGS and not is_text:
        raise InputError(f"{path.name} is {'no workbook; if it is text, end its name in .csv' if data else 'empty'}")
    return [read_delimited(data, path, options, findings)]


def file_grids(path: Path, options: TableOptions, findings: Findings) -> Grids:
    """Return the orders with the further sheets or companion files. An option replaces those of its kind."""
    sheets = load_grids(path, options, findings)
    orders = _orders_sheet(sheets, path, options)
    grids = {"orders": [orders], **option_grids(options, findings)}
    replaced = {kind for kind in SHOP_TABLES if grids[kind]}
    for sheet in sheets:
        if sheet is not orders and _has_cells(sheet):
            kind = sheet_kind(sheet.title)
            if kind in SHOP_TABLES and kind not in replaced:
                grids[kind].append(sheet)
            elif sheet.title != "Help":  # the template's
                findings.notice(f"ignored {sheet.place}" + f", since --{kind} is given" * (kind in replaced))
    for kind, companion in companion_files(path).items():
        if kind not in replaced:
            grids[kind] += _grids_of(companion, kind, options, findings)
            findings.notice(f"read the {kind} from {companion.name}")
    return grids


def option_grids(options: TableOptions, findings: Findings) -> Grids:
    """Return the tables that the options give, each as a path, a frame or a list of these."""
    grids: Grids = {kind: [] for kind in SHOP_TABLES}
    for kind in SHOP_TABLES:
        given = getattr(options, kind)
        if given is not None and not (kind == "machines" and options.counts_machines):
            for source in given if isinstance(given, list | tuple) else [given]:
                grids[kind] += _grids_of(source, kind, options, findings)
    return grids


def _grids_of(source: Any, kind: str, options: TableOptions, findings: Findings) -> list[Grid]:
    if not isinstance(source, str | os.PathLike):
        return [frame_grid(source, kind)]
    sheets = load_grids(Path(source), options, findings)
    filled = [sheet for sheet in sheets if _has_cells(sheet)] or sheets[:1]
    chosen = filled if len(filled) == 1 else [sheet for sheet in filled if sheet_kind(sheet.title) == kind]
    if not chosen:
        raise InputError(f"{Path(source).name} has no sheet named {kind} among {some(each.title for each in sheets)}")
    return chosen


def _orders_sheet(sheets: list[Grid], path: Path, options: TableOptions) -> Grid:
    if not sheets:
        raise InputError(f"{path.name} has no worksheet")
    if options.sheet is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == options.sheet.strip().casefold():
                return sheet
        raise InputError(f"{path.name}: {fields.unknown('sheet', options.sheet, (sheet.title for sheet in sheets))}")
    if len(sheets) == 1:
        return sheets[0]

    def fit(sheet: Grid) -> tuple[int, bool, bool]:
        found, kind = Header(sheet, ORDERS, options.mapped("orders")).candidates, sheet_kind(sheet.title)
        required = len(found.keys() & {"job", "duration", "due"})
        return required if required > 1 else 0, kind == "orders", kind is None and _has_cells(sheet)

    fits = [fit(sheet) for sheet in sheets]
    best = [sheet for sheet, each in zip(sheets, fits, strict=True) if each == max(fits)]
    if len(best) > 1 and max(fits)[0]:
        titles = some(sheet.title for sheet in best)
        raise InputError(f"{path.name}: the sheets {titles} could each hold the orders; pick one with --sheet")
    return best[0]


def _has_cells(grid: Grid) -> bool:
    return any(cell != "" for row in grid.rows for cell in row)
