"""Gather the grids of each kind of table, from sheets, further files and frames."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from lrshop.model.errors import InputError
from lrshop.model.files.text import read_bytes
from lrshop.readers.tables.delimited import read_delimited
from lrshop.readers.tables.frames import frame_grid
from lrshop.readers.tables.frepple import with_routings_joined
from lrshop.readers.tables.grid import Findings, Grid, SheetAccount, some
from lrshop.readers.tables.headings import key_of
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.paths import SHOP_TABLES, WORKBOOK_ENDINGS, companion_files
from lrshop.readers.tables.sheets import Sheet, further_kinds, order_sheets
from lrshop.readers.tables.vocabulary import sheet_kind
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


def source_grids(source: Any, kind: str, options: TableOptions, findings: Findings) -> list[Grid]:
    """Return the grids of a file or a frame."""
    if isinstance(source, str | os.PathLike):
        return load_grids(Path(source), options, findings) or [Grid(Path(source).name, [])]
    return [frame_grid(source, kind)]


def file_grids(path: Path, options: TableOptions, findings: Findings) -> Grids:
    """Return the orders with the further sheets or companion files. An option replaces those of its kind."""
    loaded = with_routings_joined(load_grids(path, options, findings), findings)
    sheets = [Sheet(grid, options) for grid in loaded]
    orders = order_sheets(sheets, path, options)
    grids = {"orders": [orders[0].grid], **option_grids(options, findings)}
    replaced = {kind for kind in SHOP_TABLES if grids[kind]}
    grids["operations"] += [each.grid for each in orders[1:]]
    others = [each for each in sheets if each not in orders and each.grid.has_cells() and each.grid.title != "Help"]
    users = orders + [Sheet(grid, options) for grid in grids["operations"] if "operations" in replaced]
    for sheet, kind in zip(others, further_kinds(others, users, options) if others else (), strict=True):
        if kind is None and sheet.kind and sum(any(cell != "" for cell in row) for row in sheet.grid.rows) == 1:
            continue  # only a header, as in the template
        if kind and kind not in replaced and key_of(sheet.grid.title) not in map(key_of, options.ignore):
            grids[kind].append(sheet.grid)
        else:
            findings.sheets[sheet.grid.place] = SheetAccount("ignored")
            findings.notice(f"ignored {sheet.grid.place}" + f", since --{kind} is given" * (kind in replaced))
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
    if len(grids["operations"]) > 1:
        raise InputError("--operations takes one table")
    return grids


def _grids_of(source: Any, kind: str, options: TableOptions, findings: Findings) -> list[Grid]:
    sheets = source_grids(source, kind, options, findings)
    filled = [sheet for sheet in sheets if sheet.has_cells()] or sheets[:1]
    chosen = filled if len(filled) == 1 else [sheet for sheet in filled if sheet_kind(sheet.title) == kind]
    if not chosen:
        raise InputError(f"{Path(source).name} has no sheet named {kind} among {some(each.title for each in sheets)}")
    return chosen
