"""The columns of operations, their options and their pins."""

from __future__ import annotations

from graphlib import TopologicalSorter
from itertools import chain

import numpy as np

from lrcore.shop.arrays import NEVER, NONE
from lrshop.arrays.capacities import NeedSets, needs_index
from lrshop.arrays.columns import Columns, family_index, flags, indices, offsets, ticks
from lrshop.model.downtime import JointCalendars
from lrshop.model.problem import Job, Operation, Option, Problem


def _in_precedence_order(job: Job, first: int) -> tuple[list[Operation], list[tuple[int, ...]]]:
    """Return the job's operations, each after its predecessors, and those as indices counted from ``first``."""
    operations = list(job.operations)
    if all(op.after is None for op in operations):
        return operations, [(), *zip(range(first, first + len(operations) - 1))]
    graph = job.predecessors()
    index = {name: first + n for n, name in enumerate(TopologicalSorter(graph).static_order())}
    operations.sort(key=lambda op: index[op.name])
    return operations, [tuple(sorted({index[name] for name in graph[op.name]})) for op in operations]


def operation_columns(
    problem: Problem, families: dict[str, int], need_sets: NeedSets
) -> tuple[Columns, list[tuple[str, str]]]:
    """Return the columns, and each operation's (job, operation) name."""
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
    pins = _pin_columns(problem, names, operations, options)

    pred_op = indices(list(chain.from_iterable(preds)))
    pred_counts = [len(group) for group in preds]
    pred_owner = np.repeat(np.arange(len(operations), dtype=np.int32), pred_counts)
    family = [
        family_index(families, job.family if op.family is None else op.family)
        for job, op in zip(owners, operations, strict=True)
    ]
    leaves = [
        own if op.leaves is None else family_index(families, op.leaves)
        for own, op in zip(family, operations, strict=True)
    ]
    return {
        "op_job": indices(op_job),
        "op_family": indices(family),
        "op_leaves": indices(leaves),
        "op_release": np.maximum(ticks([op.release for op in operations]), ticks([job.release for job in owners])),
        "op_lag": ticks([op.lag for op in operations]),
        "op_max_lag": ticks([NEVER if op.max_lag is None else op.max_lag for op in operations]),
        "op_resumable": flags([op.resumable for op in operations]),
        "op_blocking": flags([op.blocking for op in operations]),
        "op_first_pred": offsets(pred_counts),
        "pred_op": pred_op,
        "op_first_succ": offsets(np.bincount(pred_op, minlength=len(operations)).tolist()),
        "succ_op": pred_owner[np.argsort(pred_op, kind="stable")],
        **_option_columns(problem, operations, options, need_sets),
        **pins,
    }, names


def _option_columns(
    problem: Problem, operations: list[Operation], options: list[tuple[Option, ...]], need_sets: NeedSets
) -> Columns:
    center_index = {None: NONE} | {center.name: n for n, center in enumerate(problem.workcenters)}
    all_options = list(chain.from_iterable(options))
    needs = np.zeros(len(all_options), np.int32)
    if problem.resources:
        needs[:] = [
            needs_index(need_sets, op.needs + option.needs) if option.duration else 0
            for op, group in zip(operations, options, strict=True)
            for option in group
        ]
    return {
        "op_first_option": offsets([len(group) for group in options]),
        "option_center": indices([center_index[option.workcenter] for option in all_options]),
        "option_duration": ticks([option.duration for option in all_options]),
        "option_cost": np.array([option.cost for option in all_options], np.float64),
        "option_needs": needs,
    }


def _pin_columns(
    problem: Problem, names: list[tuple[str, str]], operations: list[Operation], options: list[tuple[Option, ...]]
) -> Columns:
    """Return the pin arrays, and narrow the options of each pinned operation to the one it uses."""
    machine, chosen = np.full((2, len(names)), NONE, np.int32)
    start, end = np.zeros((2, len(names)), np.int64)
    if problem.commitments.pins:
        op_index = {name: n for n, name in enumerate(names)}
        calendars = JointCalendars(problem)
        machines = (machine.name for center in problem.workcenters for machine in center.machines)
        machine_index = {None: NONE} | {name: n for n, name in enumerate(machines)}
        for pin in problem.commitments.pins:
            op = op_index[pin.job, pin.operation]
            chosen[op] = operations[op].option_index(calendars.center_of(pin.machine), pin.option)
            option = options[op][chosen[op]]
            machine[op], start[op] = machine_index[pin.machine], pin.start
            if pin.end is None:
                end[op] = calendars.of(pin.machine, operations[op].needs_with(option)).finish(
                    pin.start, option.duration
                )
            else:
                end[op], option = pin.end, Option(option.workcenter, pin.end - pin.start, option.needs, option.cost)
            options[op] = (option,)
    pinned = chosen != NONE
    return {
        "op_pinned": pinned.astype(np.uint8),
        "op_pin_option": chosen,
        "op_pin_machine": machine,
        "op_pin_start": start,
        "op_pin_end": end,
        "op_past": (pinned & (start < problem.commitments.now)).astype(np.uint8),
    }
