"""Turn routes, lags, links and jobs' predecessors into one list of time arcs."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lrcore.shop.arrays import FROM_END, NEVER, TO_END
from lrshop.arrays.columns import Columns
from lrshop.model.problem import Problem

_KINDS = {"start_start": 0, "end_start": FROM_END, "start_end": TO_END, "end_end": FROM_END | TO_END}
_REVERSED_KIND = np.array([0, TO_END, FROM_END, FROM_END | TO_END])

Rule = tuple[int, int, int, int, int]
"""From, to, kind, minimum and maximum."""


def arc_columns(problem: Problem, op_names: list[tuple[str, str]], columns: Columns) -> Columns:
    count = len(op_names)
    source, target = columns["pred_op"], np.repeat(np.arange(count), np.diff(columns["op_first_pred"]))
    rules = np.array(
        [source, target, np.full(len(source), FROM_END), columns["op_lag"][target], columns["op_max_lag"][target]]
    )
    if others := [*_job_rules(problem, columns), *_link_rules(problem, op_names)]:
        rules = np.hstack((rules, np.array(others, np.int64).T))
    if problem.commitments.pins:
        rules = rules[:, columns["op_past"][rules[1]] == 0]
    rules, limited = rules.copy(), rules[:, rules[4] != NEVER]
    rules[4] = False
    if others or limited.size:
        source, target, kind, _, most = limited
        rules = np.hstack((rules, [target, source, _REVERSED_KIND[kind], -most, np.ones_like(most)]))
        rules = rules[:, np.argsort(rules[1], kind="stable")]
    source, target, kind, delay, is_maximum = rules
    out_arc, ops = np.argsort(source, kind="stable"), np.arange(count + 1)
    return {
        "op_first_arc": np.searchsorted(target, ops).astype(np.int32),
        "arc_from": source.astype(np.int32),
        "arc_to": target.astype(np.int32),
        "arc_delay": delay.astype(np.int64),
        "arc_kind": kind.astype(np.uint8),
        "arc_is_maximum": is_maximum.astype(np.uint8),
        "op_first_out": np.searchsorted(source[out_arc], ops).astype(np.int32),
        "out_arc": out_arc.astype(np.int32),
    }


def _job_rules(problem: Problem, columns: Columns) -> Iterator[Rule]:
    """Join the last operations of each predecessor to the first ones of the job. Routes imply the other pairs."""
    if not any(job.after for job in problem.jobs):
        return
    first_op, past = columns["job_first_op"].tolist(), columns["op_past"].tolist()
    job_index = {job.name: n for n, job in enumerate(problem.jobs)}

    def ends_of(job: int, first: str, neighbour: str) -> list[int]:
        ops = range(first_op[job], first_op[job + 1])
        return [
            op for op in ops if all(past[other] for other in columns[neighbour][slice(*columns[first][op : op + 2])])
        ]

    for n, job in enumerate(problem.jobs):
        lasts = [op for name in job.after for op in ends_of(job_index[name], "op_first_succ", "succ_op")]
        for first in ends_of(n, "op_first_pred", "pred_op") if lasts else ():
            yield from ((last, first, FROM_END, 0, NEVER) for last in lasts)


def _link_rules(problem: Problem, op_names: list[tuple[str, str]]) -> Iterator[Rule]:
    index = {name: n for n, name in enumerate(op_names)} if problem.links else {}
    for link in problem.links:
        yield (
            index[link.source],
            index[link.target],
            _KINDS[link.type],
            link.min,
            NEVER if link.max is None else link.max,
        )
