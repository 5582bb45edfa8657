"""Tasks: the operations that the machines' paths schedule, each with a cost that depends only on its own end."""

from __future__ import annotations

import numpy as np

from lrcore.shop.arrays import Floats, Indices, ShopArrays, Ticks
from lrshop.bounds.costs import cheapest_options, least_costs_from, least_job_costs


class Precedence:
    """What precedence alone says of each operation: its earliest start, and the least time left after its end."""

    def __init__(self, arrays: ShopArrays) -> None:
        self.arrays = arrays
        self.shortest: Ticks = np.minimum.reduceat(arrays.option_duration, arrays.op_first_option[:-1])
        pinned = arrays.op_pinned > 0
        span = np.where(pinned, arrays.op_pin_end - arrays.op_pin_start, self.shortest)
        heads = np.where(pinned, arrays.op_pin_start, np.maximum(arrays.op_release, arrays.now))
        # A pinned operation starts at its pin whatever precedes it, so no arc leads into one.
        successor = np.repeat(np.arange(arrays.op_count), np.diff(arrays.op_first_pred))
        binding = ~pinned[successor]
        arcs = list(zip(arrays.pred_op[binding].tolist(), successor[binding].tolist(), strict=True))
        head, tail, length, lag = heads.tolist(), [0] * arrays.op_count, span.tolist(), arrays.op_lag.tolist()
        for before, after in arcs:
            head[after] = max(head[after], head[before] + length[before] + lag[after])
        for before, after in reversed(arcs):
            tail[before] = max(tail[before], lag[after] + length[after] + tail[after])
        self.head, self.tail = np.array(head, np.int64), np.array(tail, np.int64)
        self.job_end: Ticks = np.maximum.reduceat(self.head + span, arrays.job_first_op[:-1])
        self.job_cost = least_job_costs(arrays, self.job_end)
        """What each job would cost with the shop to itself."""
        cheapest = cheapest_options(arrays)
        self.least_cost = float(self.job_cost.sum() + cheapest.sum())
        self.option_extra: Floats = arrays.option_cost - np.repeat(cheapest, np.diff(arrays.op_first_option))


class Tasks:
    """Some unpinned operations. A job's tasks share equally whatever it costs beyond the least it can."""

    def __init__(self, precedence: Precedence, ops: Indices) -> None:
        self.precedence, self.ops = precedence, ops
        self.jobs = precedence.arrays.op_job[ops]
        self.durations = precedence.shortest[ops]
        """In the quickest of each task's work centres."""
        self.share = 1 / np.bincount(self.jobs)[self.jobs]

    def __len__(self) -> int:
        return len(self.ops)

    def costs(self, tasks: Indices, ends: Ticks) -> Floats:
        """Return the tasks' costs at these ends, which are infinite where the job would miss its deadline."""
        precedence, jobs = self.precedence, self.jobs[tasks]
        job_ends = ends + precedence.tail[self.ops[tasks]]
        cost = least_costs_from(precedence.arrays.job_curve[jobs], np.maximum(job_ends, precedence.job_end[jobs]))
        extra = cost - precedence.job_cost[jobs]
        return np.where(job_ends > precedence.arrays.job_deadline[jobs], np.inf, extra * self.share[tasks])
