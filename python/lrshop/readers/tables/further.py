"""The tables beside the orders: machines, resources, setups, shifts, downtime and links."""

from __future__ import annotations

from collections.abc import Set

from lrshop.readers.tables.downtime import downtime_table
from lrshop.readers.tables.grid import Findings, Grid, shown_text
from lrshop.readers.tables.headings import heading, key_of
from lrshop.readers.tables.needs import claim_resource_columns, resource_names
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.setups import setup_table
from lrshop.readers.tables.shifts import claim_hours, own_hours, shift_table
from lrshop.readers.tables.shop_columns import (
    claim_shift_columns,
    further_header,
    join_shift_columns,
    refuse_capacity_in_time,
)
from lrshop.readers.tables.suspects import refuse_suspects
from lrshop.readers.tables.table import Table

KINDS = ("resources", "machines", "setups", "shifts", "downtime", "links")


def further_tables(
    grids: dict[str, list[Grid]], centers: Set[str], options: TableOptions, findings: Findings
) -> dict[str, list[Table]]:
    """Return the tables of each kind. Working hours on the machines or resources become tables of shifts.

    ``centers`` are the keys of the work centres and machines that the orders name.
    """
    tables: dict[str, list[Table]] = {kind: [] for kind in KINDS}
    for kind in KINDS:
        for grid in grids[kind]:
            table = further_table(kind, grid, options, findings, resource_names(tables["resources"]), centers)
            if table is not None and (table.rows or kind == "machines"):
                refuse_suspects(table, kind, options.ignore)
                tables[kind].append(table)
                if kind == "machines":
                    centers = {*centers, *(key_of(shown_text(cell)) for cell in table["machine"].cells)} - {""}
                    if "machines" not in options.mapped(kind):
                        refuse_capacity_in_time(table)
                join_shift_columns(table)
                if kind in ("machines", "resources") and (hours := own_hours(table)) is not None:
                    tables["shifts"].append(hours)
    return tables


def further_table(
    kind: str, grid: Grid, options: TableOptions, findings: Findings, resources: list[str], centers: Set[str]
) -> Table | None:
    """Return None, with an error recorded, if the grid does not have the columns of its kind."""
    header = further_header(grid, kind, centers, options, options.ignore)
    found = header.candidates
    if kind == "setups":
        return setup_table(header, findings)
    if kind == "shifts":
        return shift_table(header, findings, options.ignore)
    if kind == "downtime":
        return downtime_table(header, findings)
    if kind == "links":
        return header.table(findings, "links.") if header.require(findings, "links.", "from_job", "to_job") else None
    count = "machines" if kind == "machines" else "capacity"
    if count in found and count not in header.mapped:
        text = header.texts[found[count][0]]
        if heading(text).unit or any(mark in text for mark in "/%") or "per " in text.lower():
            del found[count]  # hours a day, or pieces an hour
    claim_shift_columns(header)
    claim_hours(header)
    if kind == "resources":
        return header.table(findings, "resources.") if header.require(findings, "resources.", "resource") else None
    if "workcenter" in found and not header.values(found["workcenter"][0]) and "machine" in found:
        del found["workcenter"]
    claim_resource_columns(header, resources)
    named = "machine" in found or header.require(findings, "machines.", "workcenter")
    return header.table(findings, "machines.") if named else None
