"""frePPLe spreads a routing over several sheets. Bring it into the one sheet of operations that the join expects."""

from __future__ import annotations

from dataclasses import replace

from lrshop.readers.tables.grid import Cell, Findings, Grid, shown_text
from lrshop.readers.tables.headings import key_of

_STEP_TYPES = ("timeper", "fixedtime")
_TYPES = {*_STEP_TYPES, "routing", "alternate", "split"}

Record = dict[str, str]


def with_routings_joined(grids: list[Grid], findings: Findings) -> list[Grid]:
    """Return a workbook's sheets. If they are frePPLe's, each operation gets its item, sequence and resource."""
    by_title = {key_of(grid.title).removesuffix("s"): grid for grid in grids}
    sheet, loads = by_title.get("operation"), by_title.get("operationresource")
    if sheet is None or not sheet.rows or not {"name", "type"} <= {key_of(shown_text(cell)) for cell in sheet.rows[0]}:
        return grids
    operations = _records(sheet)
    if not {key_of(each["type"]) for each in operations.values()} <= _TYPES:
        return grids
    by_name = {each["name"]: each for each in operations.values()}
    if materials := by_title.get("operationmaterial"):
        _refuse_made_components(materials, by_name, findings)
    resources = _resources(loads, findings) if loads else {}
    # Here the priority orders the steps of a routing, and the name is no job's.
    renamed = {"name": "operation", "priority": "sequence", "item": "own item"}
    header: list[Cell] = [renamed.get(key_of(shown_text(cell)), cell) for cell in sheet.rows[0]]
    rows: list[list[Cell]] = [[] for _ in sheet.rows]
    rows[0] = [*header, "item", *["resource"] * bool(loads)]
    makers: dict[str, str] = {}
    for row, each in operations.items():
        place, kind = f"{sheet.place}, {sheet.row_name(row)}", key_of(each["type"])
        owner = by_name.get(each.get("owner", ""), each)
        item = owner.get("item", "")
        if kind in ("alternate", "split"):
            findings.error(place, f"an operation of the type {kind} is not read; keep one of its suboperations")
        elif kind in _STEP_TYPES and item:
            if "owner" in each and makers.setdefault(item, owner["name"]) != owner["name"]:
                findings.error(place, f"{item!r} is also made by {makers[item]!r}; keep one, or give both an owner")
            cells = [*sheet.rows[row], *[""] * len(header)][: len(header)]
            rows[row] = [*cells, item, *[resources.get(each["name"], "-")] * bool(loads)]
        elif kind in _STEP_TYPES and "owner" not in each:
            return grids  # a list in which a row with no item continues the one above
    return [replace(sheet, rows=rows) if grid is sheet else grid for grid in grids if grid is not loads]


def _records(grid: Grid) -> dict[int, Record]:
    keys = [key_of(shown_text(cell)) for cell in grid.rows[0]] if grid.rows else []
    filled = ((row, cells) for row, cells in enumerate(grid.rows) if row and any(cell != "" for cell in cells))
    return {
        row: dict.fromkeys(keys, "") | dict(zip(keys, map(shown_text, cells), strict=False)) for row, cells in filled
    }


def _resources(loads: Grid, findings: Findings) -> Record:
    resources: Record = {}
    for row, each in _records(loads).items():
        operation, place = each.get("operation", ""), f"{loads.place}, {loads.row_name(row)}"
        if not operation or not each.get("resource"):
            findings.error(place, "the operation or the resource is missing")
        elif operation in resources or each.get("quantity", "") not in ("", "1") or each.get("skill"):
            findings.error(place, f"{operation!r} may load one unit of one resource; give anything else as its needs")
        resources[operation] = each.get("resource", "")
    return resources


def _refuse_made_components(materials: Grid, operations: dict[str, Record], findings: Findings) -> None:
    """Leaving out the work on a component would promise an order too soon."""
    flows = _records(materials)
    consumed = {row: each for row, each in flows.items() if each.get("quantity", "").startswith("-")}
    made = {each.get("item") for each in (*operations.values(), *(flows[row] for row in flows if row not in consumed))}
    for row, each in consumed.items():
        if each.get("item") and each["item"] in made:
            findings.error(
                f"{materials.place}, {materials.row_name(row)}",
                f"{each['item']!r} is made by another operation, and bills of material are not read; "
                "make that operation a step of the routing, or remove this row",
            )
