"""Take back the moves of a rescheduling that do not pay."""

from __future__ import annotations

from lrcore.construct.list_annealer import ListAnnealer
from lrcore.shop.arrays import Plan
from lrshop.heuristics.dispatch import Scheduler
from lrshop.heuristics.initial import OldPlan

WORK_PER_OPERATION, LEAST_WORK = 8_000, 2_000_000


def undo_idle_moves(scheduler: Scheduler, plan: Plan, old: OldPlan, seed: int) -> Plan:
    """Descend from the plan on its cost plus the price of its moves."""
    annealer = ListAnnealer(scheduler.shop, seed % 2**64, scheduler.ticks_per_cost)
    annealer.keep_near(old.machine, old.start, old.stability)
    annealer.load(scheduler.order_by(plan.start), 1e6 * scheduler.tick_cost, plan.machine, plan.start, plan.option)
    annealer.temperature = 0
    annealer.anneal(max(WORK_PER_OPERATION * len(plan.start), LEAST_WORK), 0)
    return annealer.best_plan()
