"""Turn a Problem into the flat arrays that the kernels read."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from lrcore.shop.arrays import NEVER, ShopArrays
from lrshop.arrays.arcs import arc_columns
from lrshop.arrays.calendars import calendar_columns
from lrshop.arrays.capacities import NeedSets, machine_columns, resource_columns, setup_columns
from lrshop.arrays.columns import Columns
from lrshop.arrays.features import features_of
from lrshop.arrays.objective import job_columns
from lrshop.arrays.operations import operation_columns
from lrshop.model.downtime import has_recurring_downtime
from lrshop.model.problem import Problem


@dataclass(frozen=True)
class FlatProblem:
    """A problem's arrays, and the name behind each index. Certificates number things in the order of these names.

    The layout of ``arrays`` follows the kernels' needs, and may change between versions.

    Example:
        >>> model = lrshop.Model()
        >>> saw = model.add_workcenter("saw", machines=2)
        >>> cut = model.add_operation(model.add_job("bracket", family="steel"), saw, 4)
        >>> flat = flatten(model.problem())
        >>> flat.machine_names, flat.family_names
        (['saw#1', 'saw#2'], ['steel'])
    """

    arrays: ShopArrays
    op_names: list[tuple[str, str]]
    """(job, operation) for each operation index."""
    machine_names: list[str]
    family_names: list[str]


def flatten(problem: Problem, calendar_end: int = 0) -> FlatProblem:
    """Number a problem's operations, machines and families, and build its arrays.

    Args:
        problem: The problem.
        calendar_end: Recurring downtime, if there is any, is listed up to this time.

    Returns:
        The arrays and the names. Operations come job by job, each after its predecessors.

    Example:
        >>> model = lrshop.Model()
        >>> saw, job = model.add_workcenter("saw"), model.add_job("bracket")
        >>> trim = model.add_operation(job, saw, 2, name="trim", after=["cut"])
        >>> cut = model.add_operation(job, saw, 4, name="cut", after=[])
        >>> flatten(model.problem()).op_names
        [('bracket', 'cut'), ('bracket', 'trim')]
    """
    if not has_recurring_downtime(problem):
        calendar_end = NEVER
    families: dict[str, int] = {}
    need_sets: NeedSets = {(): 0}
    columns, op_names = operation_columns(problem, families, need_sets)
    columns |= job_columns(problem) | machine_columns(problem, families) | resource_columns(problem, need_sets)
    columns |= setup_columns(problem, families) | arc_columns(problem, op_names, columns)
    needs = columns["needs_first_need"].tolist(), columns["need_resource"].tolist()
    columns |= calendar_columns(problem, *needs, calendar_end)
    arrays = ShopArrays(
        features=features_of(problem, columns),
        makespan_factor=float(problem.terms.get("makespan", 0)),
        now=problem.commitments.now,
        calendar_end=calendar_end,
        **_read_only(columns),
    )
    machine_names = [machine.name for center in problem.workcenters for machine in center.machines]
    return FlatProblem(arrays, op_names, machine_names, list(families))


def with_calendar(flat: FlatProblem, problem: Problem, calendar_end: int) -> FlatProblem:
    """Return the same arrays with recurring downtime listed up to another time."""
    needs = flat.arrays.needs_first_need.tolist(), flat.arrays.need_resource.tolist()
    columns = _read_only(calendar_columns(problem, *needs, calendar_end))
    return replace(flat, arrays=replace(flat.arrays, calendar_end=calendar_end, **columns))


def _read_only(columns: Columns) -> dict[str, Any]:
    for column in columns.values():
        column.flags.writeable = False
    return columns
