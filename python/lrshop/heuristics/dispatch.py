"""Schedules made in one pass: by the apparent-tardiness-cost rule, or from a priority per operation."""

from __future__ import annotations

from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lrcore.construct.decoder import Decoder
from lrcore.construct.dispatcher import Dispatcher
from lrcore.construct.ordering import order_by
from lrcore.shop.arrays import NEVER, Floats, Indices, Plan, ShopArrays, Ticks
from lrcore.shop.curves import Curves
from lrcore.shop.features import LIMITS_WAITING, Feature
from lrcore.shop.timing import Shop
from lrshop.arrays.resources import binding_features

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
    whole_job: float = 0.0
    """From 0, which divides the weight by the operation's duration, to 1, for the job's remaining work."""
    deadlines_first: bool = False


FIRST_RULE = Rule(2.0)
GUIDED_RULE = Rule(0.6, whole_job=0.1)

APPENDABLE = (
    Feature.ROUTES
    | Feature.EARLINESS
    | Feature.MAKESPAN
    | Feature.MAX_TARDINESS
    | Feature.OPTION_COST
    | Feature.OPERATION_RELEASE
    | Feature.LEAVES
)
"""With no more than these, appending to machines builds a plan. All else takes the general decoder."""


class Scheduler:
    """Builds plans for one shop. It has buffers, so each thread needs its own."""

    def __init__(self, shop: Shop) -> None:
        self.shop, self.arrays = shop, shop.arrays
        self.duration = np.maximum(np.asarray(shop.op_shortest), 0.5)
        self.mean_duration = _mean(self.duration)
        self.job_slope = _slopes(self.arrays.job_curve, self.mean_duration)
        self.tick_cost = (
            _mean(self.job_slope[self.job_slope > 0]) if self.job_slope.any() else self.arrays.makespan_factor or 1.0
        )
        """The rough cost of delaying one job by a tick."""
        self.appends = self.arrays.features in APPENDABLE

    @cached_property
    def binding_features(self) -> Feature:
        """What a search must see, if its schedules then go through ``in_order``."""
        return binding_features(self.arrays)

    def rules(self) -> list[Rule]:
        """Return the settings that are worth trying on this shop, the likeliest first."""
        has_routes = len(self.arrays.pred_op) > 0
        stretches = (2.0, 1.0, 4.0) if has_routes else (2.0,)
        batchings = (1.0, 4.0, 0.25) if self.shop.has_setups else (1.0,)
        wholes = (0.0, 0.35, 1.0) if has_routes else (0.0,)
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
        urgency = self._urgency(rule)
        due = np.where(arrays.job_curve["flow"] > 0, arrays.job_release, arrays.job_due)[arrays.op_job].astype(float)
        if arrays.makespan_factor and not self.job_slope.any():
            urgency, due = self._remaining_work / (rule.look_ahead * self.mean_duration), np.zeros(len(due))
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
        if Feature.NO_MACHINE in self.arrays.features:
            times = np.minimum(latest_start, self._far) / self.mean_duration - rule.look_ahead * urgency
            by_jobs = self.arrays.features & LIMITS_WAITING
            return self._decoder.in_order(self.order_by_jobs(times) if by_jobs else self.order_by(times))
        decay = 1 / (rule.look_ahead * self.mean_duration)
        plan = self.kernel.by_rule(urgency, latest_start, decay, rule.batching / self._mean_setup, self.ticks_per_cost)
        if self.appends:
            return plan
        # The dispatcher has seen the machines only, so its plan is no more than an order.
        if self.arrays.features & LIMITS_WAITING:
            return self._decoder.in_order(self.order_by_jobs(plan.start))
        return self.in_order(plan.start)

    def by_guide(self, times: Floats) -> Plan:
        """Dispatch with these times as the latest starts.

        A relaxation's starts overload the shop a little. Taken as an order, they pass that delay on to every later job;
        as due dates, they let the cheapest jobs absorb it.
        """
        return self.by_urgency(self._urgency(GUIDED_RULE, 0.75), times, GUIDED_RULE)

    def without_delay(self, times: Floats, batching: float = 1.0) -> Plan:
        """Let each idle machine take the waiting operation whose time is earliest."""
        return self.by_urgency(times / -self.mean_duration, np.zeros_like(times), Rule(1.0, batching=batching))

    def in_order(
        self,
        priority: ArrayLike,
        machine: Indices | None = None,
        not_before: Ticks | None = None,
        option: Indices | None = None,
    ) -> Plan:
        """Place the operations by rising priority, each on its ``machine`` or else where it ends first."""
        if self.appends:
            return self.kernel.in_order(self.shop.order_by(priority), machine, not_before, self.ticks_per_cost)
        return self._decoder.in_order(self.order_by(priority), machine, not_before, option)

    def order_by(self, priority: ArrayLike) -> Indices:
        """Return an activity list for the general decoder. Pins come first, so that the rest fits around them."""
        return order_by(
            self.shop, np.where(self.arrays.op_pinned, self.arrays.op_pin_start - float(NEVER) / 1024, priority)
        )

    def order_by_jobs(self, start: Ticks | Floats) -> Indices:
        """Return an activity list that takes one job after another, by their mean starts."""
        firsts = self.arrays.job_first_op
        means = np.add.reduceat(start.astype(float), firsts[:-1]) / np.diff(firsts)
        return self.order_by(np.argsort(np.lexsort((start, self.arrays.op_job, means[self.arrays.op_job]))))

    def _urgency(self, rule: Rule, power: float = 1.0) -> Floats:
        """Return the logarithm of each operation's weight over a power of its work."""
        work = self.duration
        if rule.whole_job:
            work = work * (self._remaining_work / work) ** rule.whole_job
        return np.asarray(np.log(np.maximum(self.job_slope, _WEIGHTLESS)[self.arrays.op_job] / work**power))

    @cached_property
    def kernel(self) -> Dispatcher:
        return Dispatcher(self.shop)

    @cached_property
    def _decoder(self) -> Decoder:
        return Decoder(self.shop, self.ticks_per_cost)

    @cached_property
    def _far(self) -> float:
        """A time after all due dates."""
        return float(self.arrays.job_due[self.arrays.job_due < NEVER].max(initial=0)) + float(self.duration.sum())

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


def _slopes(curves: Curves, duration: float) -> Floats:
    """Return roughly what a tick's delay costs each job, once it is late by about an operation's duration."""
    tardy = curves["linear"] + 4 * duration * curves["squared"] + 0.25 / duration * curves["step"] + curves["peak"]
    return np.asarray(np.maximum(tardy + curves["flow"], curves["early"] / 2), np.float64)


def _mean(values: Floats) -> float:
    return float(values.sum()) / len(values) if len(values) else 1.0


def dispatch_plan(arrays: ShopArrays) -> Plan:
    """Return the best plan of the apparent-tardiness-cost rule over several settings."""
    scheduler = Scheduler(Shop(arrays))
    return min(map(scheduler.by_rule, scheduler.rules()), key=lambda plan: (plan.violation, plan.cost))


def list_schedule(arrays: ShopArrays, priority: ArrayLike) -> Plan:
    """Return the plan that takes the operations by rising priority, each where it ends first."""
    return Scheduler(Shop(arrays)).in_order(priority)
