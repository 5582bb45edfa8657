"""Take back the moves of a rescheduling that do not pay."""

from __future__ import annotations

import numpy as np

from lrcore.shop.arrays import NONE, Plan
from lrshop.heuristics.dispatch import Scheduler
from lrshop.heuristics.initial import OldPlan
from lrshop.heuristics.polish import Polisher
from lrshop.heuristics.worker import plan_of

CUTS = 4


def undo_idle_moves(scheduler: Scheduler, plan: Plan, old: OldPlan, seed: int, work: int) -> Plan:
    """Descend from the plan on its cost plus the price of its moves."""
    plan = pull_home(scheduler, plan, old)
    polisher = Polisher(scheduler, plan, old, seed % 2**64)
    polisher.load(plan, 1e6 * scheduler.tick_cost)
    polisher.annealer.anneal(work, 0)
    return min(plan, plan_of(polisher.annealer, scheduler), key=old.rank)


def pull_home(scheduler: Scheduler, plan: Plan, old: OldPlan) -> Plan:
    """Restore as long an end of the old plan, and then as long a beginning, as pays. Each is found by bisection."""
    times = np.sort(old.start[old.start != NONE])
    for direction in (1, -1):
        share = 0.5
        for cut in range(CUTS * (len(times) > 0)):
            restored = (old.start != NONE) & (direction * (old.start - times[int(share * len(times))]) >= 0)
            start, machine = np.where(restored, old.start, plan.start), np.where(restored, old.machine, plan.machine)
            mixed = scheduler.in_order(start, machine, np.where(start == old.start, start, 0), plan.option)
            pays = old.rank(mixed) <= old.rank(plan)
            plan, share = mixed if pays else plan, share + direction * (-1 if pays else 1) * 0.25 / 2**cut
    return plan
