"""Further orders for a shop that has been read already."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lrshop.model.errors import InputError
from lrshop.model.problem import Job, Link, Operation, Option, Problem
from lrshop.readers.tables.grid import Findings, Grid
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.order_vocabulary import WORK_FIELDS
from lrshop.readers.tables.paths import SHOP_TABLES, FilePath
from lrshop.readers.tables.reading import read_grids
from lrshop.readers.tables.sheets import Sheet
from lrshop.readers.tables.sources import file_grids
from lrshop.readers.tables.timeline import WHOLE_NUMBERS
from lrshop.replan.changes import AcceptOrder


@dataclass(frozen=True)
class _AcceptOverlapping(AcceptOrder):
    """A new order whose lots move on in parts, which takes links between its operations."""

    links: tuple[Link, ...] = ()

    def apply(self, problem: Problem) -> Problem:
        return replace(problem, jobs=(*problem.jobs, self.job), links=(*problem.links, *self.links))


def read_new_orders(
    path: FilePath, problem: Problem, beside: FilePath | None = None, **options: Any
) -> list[AcceptOrder]:
    """Read an order table onto the problem's ticks, machines and resources.

    ``beside`` is the problem's own table, whose routings and pools the new orders may refer to.
    """
    settings, findings = TableOptions.of(options), Findings()
    shop = file_grids(Path(beside), settings, Findings()) if beside else {}
    own = replace(settings, sheet=None, origin=None, unit=None, **dict.fromkeys(SHOP_TABLES))  # type: ignore[arg-type]
    found = file_grids(Path(path), own, findings)
    sheet = Sheet(found["orders"][0], own)
    grids = {kind: each if kind in ("orders", "operations") else [] for kind, each in found.items()}
    if not sheet.has(*WORK_FIELDS):
        grids["operations"] = grids["operations"] or shop.get("operations", [])
    machines = [(center.name, machine.name) for center in problem.workcenters for machine in center.machines]
    grids["machines"] = shop.get("machines") or [Grid("the shop", [("workcenter", "machine"), *machines])]
    if problem.resources:
        grids["resources"] = [
            Grid("the shop", [("resource", "capacity"), *((r.name, r.capacity) for r in problem.resources)])
        ]
    # A header that was named for the problem's table need not be in this one.
    mapped = {field for grid in (*grids["orders"], *grids["operations"]) for field in Sheet(grid, own).header.fits}
    columns = {field: text for field, text in own.columns.items() if not text or "." in field or field in mapped}
    own = replace(own, columns=columns, timeline=problem.timeline or WHOLE_NUMBERS, objective=problem.objective)
    new = read_grids(grids, own, findings).problem
    findings.log_notices()
    centers = _same_centers(new, problem)
    orders: list[AcceptOrder] = []
    for job in new.jobs:
        moved = replace(job, operations=tuple(_moved(op, centers, job) for op in job.operations))
        links = tuple(link for link in new.links if link.target[0] == job.name)
        orders.append(_AcceptOverlapping(moved, links) if links else AcceptOrder(moved))
    return orders


def _same_centers(new: Problem, problem: Problem) -> dict[str | None, list[str | None]]:
    """The two may have set different machines of a pool apart."""
    centers: dict[str | None, list[str | None]] = {None: [None]}
    for center in new.workcenters:
        names = {machine.name for machine in center.machines}
        within = [each.name for each in problem.workcenters if {m.name for m in each.machines} <= names]
        centers[center.name] = [*(within or (each.name for each in problem.workcenters if each.name == center.name))]
    return centers


def _moved(operation: Operation, centers: dict[str | None, list[str | None]], job: Job) -> Operation:
    options = [
        Option(name, way.duration, way.needs, way.cost) for way in operation.options for name in centers[way.workcenter]
    ]
    if not options:
        raise InputError(
            f"job {job.name!r}, operation {operation.name!r} asks for one machine of a pool, which none of the "
            "problem's orders does; name the work centre, or add the order to the problem's own table"
        )
    return replace(operation, options=tuple(options))
