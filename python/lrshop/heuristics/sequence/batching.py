"""First plans for single operations in families. With many jobs, dispatch rules change family far too often."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator

import numpy as np

from lrcore.sequence.hinges import hinges_of
from lrcore.shop.arrays import Floats, Plan
from lrshop.heuristics.dispatch import Scheduler
from lrshop.heuristics.sequence.tuning import TUNING


def batched_plans(scheduler: Scheduler) -> Iterator[Plan]:
    """Yield plans that cut the jobs, by due date, into periods with one batch of each family.

    The periods are doubled while that pays, and then the share of the jobs that are put off to the end.
    """
    arrays, shop = scheduler.arrays, scheduler.shop
    hinges = hinges_of(arrays.job_curve)
    patience = _ranks(scheduler.duration / np.maximum(hinges.weight, 1e-30))
    due = np.minimum(hinges.due, arrays.job_deadline)
    urgency = _ranks(np.maximum(due, shop.op_earliest).astype(float), patience)
    most_periods = min(TUNING.most_batches, shop.op_count) // (arrays.family_count + 1)
    periods, share, least = 1, 0.0, (math.inf, math.inf)
    for more_periods in (True, False):
        while True:
            tried = (2 * periods, share) if more_periods else (periods, max(2 * share, TUNING.first_share_put_off))
            if tried[0] > most_periods or tried[1] > TUNING.most_share_put_off:
                break
            plan = _batched(scheduler, tried[0] * _ranks(np.where(patience >= 1 - tried[1], 1 + patience, urgency)))
            yield plan
            if (plan.violation, plan.cost) >= least:
                break
            (periods, share), least = tried, (plan.violation, plan.cost)


def _ranks(values: Floats, tie_break: Floats | None = None) -> Floats:
    """Return each value's place among all, from 0 up to 1."""
    order = np.argsort(values, kind="stable") if tie_break is None else np.lexsort((tie_break, values))
    ranks = np.empty(len(values))
    ranks[order] = np.arange(len(values)) / len(values)
    return ranks


def _batched(scheduler: Scheduler, phase: Floats) -> Plan:
    """Make one batch of each family in each unit of ``phase``, and give each batch to the least loaded machine."""
    arrays = scheduler.arrays
    families, family = arrays.family_count + 1, arrays.op_family + 1
    # The families take turns, so each one's periods begin at its turn.
    batch = (np.floor(phase - family / families) + 1).astype(np.int64) * families + family
    setup = arrays.setup_time.sum() / max(np.count_nonzero(arrays.setup_time), 1)
    loads = sorted((float(free), machine) for machine, free in enumerate(arrays.machine_available))
    machines = []
    for work in np.bincount(batch, scheduler.duration).tolist():
        load, machine = loads[0]
        heapq.heapreplace(loads, (load + work + float(setup) * (work > 0), machine))
        machines.append(machine)
    return scheduler.in_order(batch + phase / (phase.max() + 1), np.array(machines, np.int32)[batch])
