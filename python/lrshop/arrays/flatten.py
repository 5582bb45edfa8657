"""Turn a Problem into the flat arrays that the kernels read."""

from __future__ import annotations

from dataclasses import dataclass, replace
from graphlib import TopologicalSorter
from itertools import accumulate, chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrcore.shop.arrays import NEVER, NONE, ShopArrays
from lrshop.model.calendars import Span
from lrshop.model.downtime import has_recurring_downtime, machine_calendars, machine_downtime
from lrshop.model.problem import OBJECTIVES, Job, Operation, Option, Problem

Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class FlatProblem:
    """A problem's arrays, and the name behind each index."""

    arrays: ShopArrays
    op_names: list[tuple[str, str]]
    """(job, operation) for each operation index."""
    machine_names: list[str]
    family_names: list[str]


def flatten(problem: Problem, calendar_end: int = 0) -> FlatProblem:
    """Build the arrays. Recurring downtime, if there is any, is listed up to ``calendar_end``."""
    if not has_recurring_downtime(problem):
        calendar_end = NEVER
    machines = [(center, machine) for center in problem.workcenters for machine in center.machines]
    families: dict[str, int] = {}
    operations, op_names = _operation_columns(problem, families)
    columns = {**_job_columns(problem.jobs), **operations, **_machine_columns(problem, families)}
    columns |= _setup_columns(problem, families) | _calendar_columns(_downtime_per_machine(problem, calendar_end))
    for column in columns.values():
        column.flags.writeable = False
    arrays = ShopArrays(OBJECTIVES.index(problem.objective), problem.commitments.now, calendar_end, **columns)
    return FlatProblem(arrays, op_names, [machine.name for _, machine in machines], list(families))


def with_calendar(flat: FlatProblem, problem: Problem, calendar_end: int) -> FlatProblem:
    """Return the same arrays with recurring downtime listed up to another time."""
    columns: dict[str, Any] = _calendar_columns(_downtime_per_machine(problem, calendar_end))
    for column in columns.values():
        column.flags.writeable = False
    return replace(flat, arrays=replace(flat.arrays, calendar_end=calendar_end, **columns))


def _ticks(values: list[int]) -> NDArray[np.int64]:
    return np.array(values, np.int64)


def _indices(values: list[int]) -> NDArray[np.int32]:
    return np.array(values, np.int32)


def _offsets(counts: list[int]) -> NDArray[np.int32]:
    return _indices(list(accumulate(counts, initial=0)))


def _family_index(families: dict[str, int], name: str | None) -> int:
    return NONE if name is None else families.setdefault(name, len(families))


def _job_columns(jobs: tuple[Job, ...]) -> Columns:
    return {
        "job_first_op": _offsets([len(job.operations) for job in jobs]),
        "job_weight": np.array([job.weight for job in jobs], np.float64),
        "job_release": _ticks([job.release for job in jobs]),
        "job_due": _ticks([NEVER if job.due is None else job.due for job in jobs]),
        "job_deadline": _ticks([NEVER if job.deadline is None else job.deadline for job in jobs]),
    }


def _in_precedence_order(job: Job, first: int) -> tuple[list[Operation], list[tuple[int, ...]]]:
    """Return the job's operations, each after its predecessors, and those as indices counted from ``first``."""
    operations = list(job.operations)
    if all(op.after is None for op in operations):
        return operations, [(), *zip(range(first, first + len(operations) - 1))]
    graph = job.predecessors()
    index = {name: first + n for n, name in enumerate(TopologicalSorter(graph).static_order())}
    operations.sort(key=lambda op: index[op.name])
    return operations, [tuple(sorted({index[name] for name in graph[op.name]})) for op in operations]


def _operation_columns(problem: Problem, families: dict[str, int]) -> tuple[Columns, list[tuple[str, str]]]:
    operations: list[Operation] = []
    preds: list[tuple[int, ...]] = []
    for job in problem.jobs:
        job_operations, job_preds = _in_precedence_order(job, len(operations))
        operations += job_operations
        preds += job_preds
    op_job = [n for n, job in enumerate(problem.jobs) for _ in job.operations]
    owners = [problem.jobs[n] for n in op_job]
    names = [(job.name, op.name) for job, op in zip(owners, operations, strict=True)]
    options = [op.options for op in operations]
    pins = _pin_columns(problem, names, options)

    center_index = {center.name: n for n, center in enumerate(problem.workcenters)}
    all_options = list(chain.from_iterable(options))
    pred_op = _indices(list(chain.from_iterable(preds)))
    pred_counts = [len(group) for group in preds]
    pred_owner = np.repeat(np.arange(len(operations), dtype=np.int32), pred_counts)
    op_family = [
        _family_index(families, job.family if op.family is None else op.family)
        for job, op in zip(owners, operations, strict=True)
    ]
    return {
        "op_job": _indices(op_job),
        "op_family": _indices(op_family),
        "op_lag": _ticks([op.lag for op in operations]),
        "op_resumable": np.array([op.resumable for op in operations], np.uint8),
        "op_first_pred": _offsets(pred_counts),
        "pred_op": pred_op,
        "op_first_succ": _offsets(np.bincount(pred_op, minlength=len(operations)).tolist()),
        "succ_op": pred_owner[np.argsort(pred_op, kind="stable")],
        "op_first_option": _offsets([len(group) for group in options]),
        "option_center": _indices([center_index[option.workcenter] for option in all_options]),
        "option_duration": _ticks([option.duration for option in all_options]),
        **pins,
    }, names


def _pin_columns(problem: Problem, names: list[tuple[str, str]], options: list[tuple[Option, ...]]) -> Columns:
    """Return the pin arrays, and narrow the options of each pinned operation to the one it uses."""
    machine = np.full(len(names), NONE, np.int32)
    start, end = np.zeros((2, len(names)), np.int64)
    if problem.commitments.pins:
        op_index = {name: n for n, name in enumerate(names)}
        calendars = machine_calendars(problem)
        machine_index = {name: n for n, name in enumerate(calendars)}
        for pin in problem.commitments.pins:
            op, calendar = op_index[pin.job, pin.operation], calendars[pin.machine]
            center = calendar.center.name
            duration = dict(options[op])[center]
            machine[op], start[op] = machine_index[pin.machine], pin.start
            end[op] = calendar.finish(pin.start, duration) if pin.end is None else pin.end
            options[op] = (Option(center, duration if pin.end is None else pin.end - pin.start),)
    past = (machine != NONE) & (start < problem.commitments.now)
    return {"op_pin_machine": machine, "op_pin_start": start, "op_pin_end": end, "op_past": past.astype(np.uint8)}


def _machine_columns(problem: Problem, families: dict[str, int]) -> Columns:
    centers = problem.workcenters
    machines = [machine for center in centers for machine in center.machines]
    under_way = {setup.machine: setup for setup in problem.commitments.setups_under_way}
    setups = [under_way.get(machine.name) for machine in machines]
    return {
        "center_first_machine": _offsets([len(center.machines) for center in centers]),
        "machine_center": _indices([n for n, center in enumerate(centers) for _ in center.machines]),
        "machine_available": _ticks([machine.available_from for machine in machines]),
        "machine_family": _indices([_family_index(families, machine.initial_family) for machine in machines]),
        "machine_setup_family": _indices([_family_index(families, s.family) if s else NONE for s in setups]),
        "machine_setup_start": _ticks([s.start if s else 0 for s in setups]),
    }


def _setup_columns(problem: Problem, families: dict[str, int]) -> Columns:
    """Give each centre one row of setups by target, and one more per family that has ``from`` rows."""
    width = max(len(families), 1)  # Entry 0, which stands for no setup, must exist.
    setup_row = np.zeros((len(problem.workcenters), len(families) + 1), np.int64)
    times, costs = [np.zeros(width, np.int64)], [np.zeros(width, np.float64)]
    for center, row_of in zip(problem.workcenters, setup_row, strict=True):
        # A family that no operation or machine has can never be changed from or to.
        usable = [
            setup
            for setup in center.setups
            if setup.to_family in families and (setup.from_family is None or setup.from_family in families)
        ]
        if not any(setup.time or setup.cost for setup in usable):
            continue
        rows: dict[str | None, int] = {None: len(times)}
        row_of[:] = len(times) * width
        times.append(times[0].copy())
        costs.append(costs[0].copy())
        for setup in sorted(usable, key=lambda setup: setup.from_family is not None):
            if setup.from_family is not None and setup.from_family not in rows:
                rows[setup.from_family] = len(times)
                row_of[families[setup.from_family] + 1] = len(times) * width
                times.append(times[rows[None]].copy())
                costs.append(costs[rows[None]].copy())
            row, column = rows[setup.from_family], families[setup.to_family]
            times[row][column], costs[row][column] = setup.time, setup.cost
    return {"setup_row": setup_row, "setup_time": np.concatenate(times), "setup_cost": np.concatenate(costs)}


def _downtime_per_machine(problem: Problem, until: int) -> list[tuple[Span, ...]]:
    downtime = []
    for center in problem.workcenters:
        known: dict[object, tuple[Span, ...]] = {}
        for machine in center.machines:
            key = (machine.downtime, machine.periodic_downtime, machine.shifts)
            if key not in known:
                known[key] = tuple(machine_downtime(center, machine, problem.timeline, until))
            downtime.append(known[key])
    return downtime


def _calendar_columns(downtime: list[tuple[Span, ...]]) -> Columns:
    calendars: dict[tuple[Span, ...], int] = {(): 0}
    machine_calendar = [calendars.setdefault(spans, len(calendars)) for spans in downtime]
    return {
        "machine_calendar": _indices(machine_calendar),
        "calendar_first_span": _offsets([len(spans) for spans in calendars]),
        "down_start": _ticks([start for spans in calendars for start, _ in spans]),
        "down_end": _ticks([end for spans in calendars for _, end in spans]),
    }
