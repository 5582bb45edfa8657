"""Improve one plan with the local search that suits its features."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lrcore.construct.list_annealer import ListAnnealer
from lrcore.insertion.ruin_recreate import RuinRecreate
from lrcore.shop.arrays import Plan
from lrcore.shop.features import Feature
from lrshop.arrays.rows import chosen_options
from lrshop.heuristics.dispatch import Scheduler
from lrshop.heuristics.initial import OldPlan

RUIN_AND_RECREATE_SUPPORTS = (
    Feature.ROUTES | Feature.OPTION_COST | Feature.OPERATION_RELEASE | Feature.LEAVES | Feature.LINKS
)


@dataclass(frozen=True)
class PolishParameters:
    window_in_flow_times: float = 2
    least_window: int = 400
    """Operations."""


PARAMETERS = PolishParameters()


class Polisher:
    """Ruin and recreate where that applies, and otherwise annealing of an activity list."""

    def __init__(self, scheduler: Scheduler, plan: Plan, old: OldPlan | None, seed: int) -> None:
        self._scheduler, shop = scheduler, scheduler.shop
        self.annealer: RuinRecreate | ListAnnealer
        if scheduler.binding_features in RUIN_AND_RECREATE_SUPPORTS:
            self.annealer = RuinRecreate(
                shop, seed, scheduler.job_slope, scheduler.ticks_per_cost, _window(scheduler, plan)
            )
        else:
            self.annealer = ListAnnealer(shop, seed, scheduler.ticks_per_cost)
        self._keeps_near = old is not None and old.stability > 0
        if old is not None and self._keeps_near:
            self.annealer.keep_near(old.machine, old.start, old.stability)
        self.unit_temperature = scheduler.tick_cost * scheduler.mean_duration
        """What it costs to delay a job by a typical operation."""

    def load(self, plan: Plan, penalty: float) -> None:
        scheduler, annealer = self._scheduler, self.annealer
        if isinstance(annealer, RuinRecreate):
            annealer.load(
                plan,
                np.argsort(plan.start, kind="stable").astype(np.int32),
                chosen_options(scheduler.arrays, plan),
                penalty,
            )
            return
        order, holds = (
            scheduler.order_by(plan.start),
            self._keeps_near or Feature.EARLINESS in scheduler.arrays.features,
        )
        annealer.job_share = 0.3
        if not self._keeps_near:
            annealer.load(order, penalty)
        # Left to itself, the decoder may not find the plan again.
        if self._keeps_near or annealer.current > plan.cost + penalty * plan.violation:
            annealer.load(order, penalty, plan.machine, plan.start if holds else None, plan.option)


def _window(scheduler: Scheduler, plan: Plan) -> int:
    firsts = scheduler.arrays.job_first_op[:-1]
    flow_time = (np.maximum.reduceat(plan.end, firsts) - np.minimum.reduceat(plan.start, firsts)).mean()
    share = min(PARAMETERS.window_in_flow_times * flow_time / (float(np.ptp(plan.start)) + 1), 1)
    return max(int(share * len(plan.start)), PARAMETERS.least_window)
