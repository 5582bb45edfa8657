"""Schedules made in one pass: by the apparent-tardiness-cost rule, or from a priority per operation."""

from __future__ import annotations

from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lrcore.construct.dispatcher import Dispatcher
from lrcore.shop.arrays import FLOW_TIME, NEVER, SQUARED_TARDINESS, TARDY_JOBS, Floats, Indices, Plan, ShopArrays, Ticks
from lrcore.shop.timing import Shop

# Urgency is a logarithm, so these put one class of operations before or after all others.
_HARD = 200.0
_WEIGHTLESS = 1e-30


class Rule(NamedTuple):
    """One setting of the apparent-tardiness-cost rule."""

    look_ahead: float
    """The slack, in mean durations, that lowers a priority by a factor of e."""
    stretch: float = 2.0
    """The time that a job's later operations are expected to need, as a multiple of their durations."""
    batching: float = 1.0
    """How strongly setups are avoided."""
    whole_job: bool = False
    """Divide the weight by the job's remaining work, not by the operation's duration."""
    deadlines_first: bool = False


FIRST_RULE = Rule(2.0)


class Scheduler:
    """Builds plans for one shop. It has buffers, so each thread needs its own."""

    def __init__(self, shop: Shop) -> None:
        self.shop, self.arrays = shop, shop.arrays
        self.kernel = Dispatcher(shop)
        self.duration = np.maximum(np.asarray(shop.op_shortest), 0.5)
        self.mean_duration = _mean(self.duration)
        weight = self.arrays.job_weight
        self.tick_cost = _mean(weight[weight > 0]) * {
            SQUARED_TARDINESS: 4 * self.mean_duration,
            TARDY_JOBS: 0.25 / self.mean_duration,
        }.get(shop.objective, 1)
        """The rough cost of delaying one job by a tick."""

    def rules(self) -> list[Rule]:
        """Return the settings that are worth trying on this shop, the likeliest first."""
        has_routes = len(self.arrays.pred_op) > 0
        stretches = (2.0, 1.0, 4.0) if has_routes else (2.0,)
        batchings = (1.0, 4.0, 0.25) if self.shop.has_setups else (1.0,)
        wholes = (False, True) if has_routes else (False,)
        rules = [
            Rule(look_ahead, stretch, batching, whole)
            for stretch, batching, look_ahead, whole in product(stretches, batchings, (2.0, 8.0, 0.5, 32.0), wholes)
        ]
        if self._has_hard_limits:
            rules[1:1] = [Rule(2.0, stretch, deadlines_first=True) for stretch in stretches]
        return rules

    def by_rule(self, rule: Rule) -> Plan:
        urgency, latest_start = self.priorities(rule)
        return self.by_urgency(urgency, latest_start, rule)

    def priorities(self, rule: Rule) -> tuple[Floats, Floats]:
        """Return the rule's urgency and latest start of each operation."""
        arrays = self.arrays
        work = self._remaining_work if rule.whole_job else self.duration
        urgency = np.log(np.maximum(arrays.job_weight, _WEIGHTLESS)[arrays.op_job] / work)
        due = (arrays.job_release if arrays.objective == FLOW_TIME else arrays.job_due)[arrays.op_job].astype(float)
        if not self._has_hard_limits:
            return urgency, self.shop.latest_starts(due, rule.stretch)
        hard = self.shop.latest_starts(self._hard_ends, rule.stretch)
        is_hard = hard < NEVER / 2
        if rule.deadlines_first:
            first = _HARD + (hard[is_hard].max() - hard) / self.mean_duration
            return np.where(is_hard, first, urgency), np.where(is_hard, 0, self.shop.latest_starts(due, rule.stretch))
        urgency = np.where(is_hard, urgency.max() + 1, urgency)
        return urgency, np.minimum(hard, self.shop.latest_starts(due, rule.stretch))

    def by_urgency(self, urgency: Floats, latest_start: Floats, rule: Rule) -> Plan:
        decay = 1 / (rule.look_ahead * self.mean_duration)
        return self.kernel.by_rule(urgency, latest_start, decay, rule.batching / self._mean_setup, self.ticks_per_cost)

    def without_delay(self, times: Floats, batching: float = 1.0) -> Plan:
        """Let each idle machine take the waiting operation whose time is earliest."""
        return self.by_urgency(times / -self.mean_duration, np.zeros_like(times), Rule(1.0, batching=batching))

    def in_order(self, priority: ArrayLike, machine: Indices | None = None, not_before: Ticks | None = None) -> Plan:
        """Append the operations by rising priority, each to its ``machine`` or else where it ends first."""
        return self.kernel.in_order(self.shop.order_by(priority), machine, not_before, self.ticks_per_cost)

    @cached_property
    def _remaining_work(self) -> Floats:
        return np.maximum(-self.shop.latest_starts(np.zeros(self.shop.op_count), 1.0), 0.5)

    @cached_property
    def _hard_ends(self) -> Floats:
        ends = np.asarray(self.shop.op_latest_end)
        return np.where(ends == self.arrays.calendar_end, NEVER, ends).astype(float)

    @cached_property
    def _has_hard_limits(self) -> bool:
        return self.shop.has_latest_ends and bool((self._hard_ends < NEVER).any())

    @cached_property
    def ticks_per_cost(self) -> float:
        """A tick of a machine holds up a few jobs."""
        return 1 / (3 * self.tick_cost)

    @cached_property
    def _mean_setup(self) -> float:
        if not self.shop.has_setups:
            return 1.0
        setups = self.arrays.setup_time + self.ticks_per_cost * self.arrays.setup_cost
        return _mean(setups[setups > 0]) / 2


def _mean(values: Floats) -> float:
    return float(values.sum()) / len(values) if len(values) else 1.0


def dispatch_plan(arrays: ShopArrays) -> Plan:
    """Return the best plan of the apparent-tardiness-cost rule over several settings."""
    scheduler = Scheduler(Shop(arrays))
    return min(map(scheduler.by_rule, scheduler.rules()), key=lambda plan: (plan.violation, plan.cost))


def list_schedule(arrays: ShopArrays, priority: ArrayLike) -> Plan:
    """Return the plan that takes the operations by rising priority, each where it ends first."""
    return Scheduler(Shop(arrays)).in_order(priority)
