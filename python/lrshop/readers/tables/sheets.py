"""Tell what each sheet of a workbook holds, by its name and by what it shares with the orders."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.readers.tables.further import further_table
from lrshop.readers.tables.grid import Findings, Grid, as_text, some
from lrshop.readers.tables.header import Header
from lrshop.readers.tables.headings import key_of
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.order_vocabulary import JOB_FIELDS, ORDERS, WORK_FIELDS
from lrshop.readers.tables.shop_columns import HOURS_RANGE, further_header
from lrshop.readers.tables.vocabulary import DOWNTIME, RESOURCES, says_only_its_kind, sheet_kind

_SAMPLE_ROWS = 5_000
_VAGUE = re.compile(r"links?|calendars?")
_OF_ACCOUNTS = re.compile(r"(?i)cost|price|\brates?\b|supplier|vendor")
_OF_STAFF = re.compile(r"(?i)staff|employee|personnel")


class Sheet:
    """A sheet, looked at as if it held orders."""

    def __init__(self, grid: Grid, options: TableOptions) -> None:
        self.grid, self.kind, self._options = grid, sheet_kind(grid.title), options

    @cached_property
    def header(self) -> Header:
        return Header(self.grid, ORDERS, self._options.mapped("orders"), self._options.ignore)

    def has(self, *names: str) -> bool:
        return not self.header.candidates.keys().isdisjoint(names)

    def names(self, *names: str) -> set[str]:
        """Return the keys of the names in every column that fits one of these fields, and of those in lists."""
        columns = {column for field in names for column in self.header.fits.get(field, ())}
        return _keys({text for column in columns for text in self.header.values(column)})

    @cached_property
    def words(self) -> set[str]:
        cells = {cell for row in self.grid.rows[:_SAMPLE_ROWS] for cell in row}
        return _keys({as_text(cell) for cell in cells if isinstance(cell, str | float | int)})


def order_sheets(sheets: list[Sheet], path: Path, options: TableOptions) -> list[Sheet]:
    """Return the sheet of the orders and, if their operations are on another, that one too."""
    main = _best(sheets, path, options)
    others = [each for each in sheets if each is not main and each.kind in (None, "orders", "operations")]
    if options.operations is not None:
        return [main]
    has_work = main.has(*WORK_FIELDS)
    if not has_work or not main.has("workcenter", "operation"):
        steps = [
            each
            for each in others
            if each.has(*WORK_FIELDS)
            and (not has_work or (each.kind == "operations" and each.has("workcenter")))
            and (each.kind == "operations" or main.names("job", "part") & each.names("job", "part"))
        ]
        if steps:
            return [main, _only(steps, "operations", path)]
    if has_work:
        is_complete = main.has("due", "deadline")
        orders = [
            each
            for each in others
            if each.has("job")
            and each.has(*JOB_FIELDS, "status", "job_status", "quantity")
            and not (each.has(*WORK_FIELDS) and each.has("workcenter"))
            and (not is_complete or (options.sheet is None and says_only_its_kind(each.grid.title)))
            and each.names("job", "part") & main.names("job", "part")
        ]
        if orders:
            return [_only(orders, "orders", path), main]
    return [main]


def centers_of(orders: Iterable[Sheet]) -> set[str]:
    """Return the keys of the work centres and machines that the orders name."""
    return {key for each in orders for key in each.names("workcenter", "machine", "alternatives")}


def further_kinds(sheets: list[Sheet], orders: list[Sheet], options: TableOptions) -> list[str | None]:
    """Return each sheet's kind, or None. A name that says more than the kind needs the content to bear it out."""
    centers = centers_of(orders)
    families = {key for each in orders for key in each.names("family", "leaves")}
    kinds = [_kind(sheet, centers, families, options) for sheet in sheets]
    users = [*orders, *(sheet for sheet, kind in zip(sheets, kinds, strict=True) if kind == "machines")]
    for n, sheet in enumerate(sheets):
        if sheet.kind == "resources" and kinds[n] is None:
            header = Header(sheet.grid, RESOURCES, options.mapped("resources"))
            listed = {
                key_of(text) for column in header.candidates.get("resource", ()) for text in header.values(column)
            }
            has_needs = any(user.has("needs") for user in users) and says_only_its_kind(sheet.grid.title)
            if has_needs or any(_mentions(user, listed) for user in users):
                kinds[n] = "resources"
            elif (
                key_of(sheet.grid.title) in ("resource", "resources")
                and "machines" not in kinds
                and listed
                and not centers
            ):
                kinds[n] = "machines"
    return kinds


def _kind(sheet: Sheet, centers: set[str], families: set[str], options: TableOptions) -> str | None:
    kind, grid = sheet.kind, sheet.grid
    if kind in (None, "resources", "machines"):
        header = further_header(grid, "machines", centers, options)
        found = header.candidates
        names = _keys({text for f in ("workcenter", "machine") for n in found.get(f, ()) for text in header.values(n)})
        if kind == "machines" and (says_only_its_kind(grid.title) or (names and not centers)):
            return kind
        says_more = not found.keys().isdisjoint(("machines", "hours"))
        if kind is None and not says_more and names & centers and not sheet.has("job", "part"):
            is_weekly = "days" in found or _has_hours(grid)
            return "shifts" if is_weekly and _is_table("shifts", grid, centers, options) else None
        is_named = (kind == "machines" or "resource" in key_of(grid.title)) and not _OF_ACCOUNTS.search(grid.title)
        is_list = is_named or (says_more and not sheet.has("job", "part"))
        return "machines" if is_list and names & centers else None
    if kind in ("orders", "operations"):
        return None
    if says_only_its_kind(grid.title) and not _VAGUE.fullmatch(key_of(grid.title)):
        return kind
    if kind == "setups":
        return kind if families & sheet.words else None
    if kind == "downtime" and _OF_STAFF.search(grid.title):
        return kind if "resource" in Header(grid, DOWNTIME, options.mapped(kind)).candidates else None
    is_about_the_shop = says_only_its_kind(grid.title) and (sheet.has("job") or centers & sheet.words)
    is_hours = kind == "shifts" and _has_hours(grid)
    return kind if is_about_the_shop or is_hours or _is_table(kind, grid, centers, options) else None


def _has_hours(grid: Grid) -> bool:
    return any(HOURS_RANGE.search(str(cell)) for row in grid.rows[:100] for cell in row)


def _is_table(kind: str, grid: Grid, centers: set[str], options: TableOptions) -> bool:
    return further_table(kind, grid, options, Findings(), [], centers) is not None


def _mentions(sheet: Sheet, resources: set[str]) -> bool:
    return any(
        re.sub(r"^\d+x?|^noof|s?(x?\d+|needed|required)?$", "", word) in resources or word in resources
        for word in sheet.words
    )


def _keys(texts: set[str]) -> set[str]:
    return {key_of(part) for text in texts for part in (text, *re.split(r"[;,|/+]| or ", text[:200]))} - {""}


def _only(sheets: list[Sheet], kind: str, path: Path) -> Sheet:
    named = [sheet for sheet in sheets if sheet.kind == kind] or sheets
    if len(named) > 1:
        advice = "pick one with --sheet" if kind == "orders" else "keep one, or give it as a file with --operations"
        raise InputError(
            f"{path.name}: the sheets {some(each.grid.title for each in named)} could each hold the {kind}; {advice}"
        )
    return named[0]


def _best(sheets: list[Sheet], path: Path, options: TableOptions) -> Sheet:
    if not sheets:
        raise InputError(f"{path.name} has no worksheet")
    if options.sheet is not None:
        for sheet in sheets:
            if sheet.grid.title.strip().casefold() == options.sheet.strip().casefold():
                return sheet
        raise InputError(f"{path.name}: {fields.unknown('sheet', options.sheet, (each.grid.title for each in sheets))}")
    if len(sheets) == 1:
        return sheets[0]

    def fit(sheet: Sheet) -> tuple[int, bool, bool, bool]:
        required = sheet.has("job") + sheet.has(*WORK_FIELDS) + sheet.has("due")
        is_named = sheet.kind in ("orders", "operations")
        has_due = sheet.has("due") and required > 1
        return required if required > 1 else 0, has_due, is_named, sheet.kind is None and sheet.grid.has_cells()

    fits = [fit(sheet) for sheet in sheets]
    best = [sheet for sheet, each in zip(sheets, fits, strict=True) if each == max(fits)]
    routed = [sheet for sheet in best if sheet.has("workcenter")]
    best = routed if len(routed) == 1 and routed[0].kind == "operations" else best
    if len(best) > 1 and max(fits)[0]:
        titles = some(sheet.grid.title for sheet in best)
        raise InputError(f"{path.name}: the sheets {titles} could each hold the orders; pick one with --sheet")
    return best[0]
