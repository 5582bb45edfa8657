"""From a shop's arrays to the grid of times and whole costs that the paths run on, and back to a plan."""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from lrcore.one_stage.instance import Instance
from lrcore.shop.arrays import NEVER, NONE, Floats, Indices, Plan, ShopArrays, Ticks
from lrcore.shop.curves import costs_at
from lrcore.shop.features import Feature
from lrshop.exact.one_stage.tuning import TUNING

SUPPORTS = Feature.EARLINESS | Feature.OPERATION_RELEASE | Feature.LEAVES | Feature.OPTION_COST
TERMS = ("linear", "squared", "step", "flow", "early")
CEILING = 2.0**43
"""No cost or price is above this many units, so that sums along a path are exact."""
MOST_TIMES = 2**16
UNITS_PER_GRAIN = 4096
SNAP = 2.0**-46
"""A scaled coefficient this close to a whole number is one: 0.1 is no exact float."""
STARTS_PER_SLICE = 50_000


def has_one_stage(arrays: ShopArrays) -> bool:
    """Tell whether each job is one operation, with a positive duration, on the same machines that are always open."""
    if arrays.features & ~SUPPORTS or not 0 < len(arrays.option_center) == arrays.job_count <= TUNING.most_jobs:
        return False
    center = arrays.option_center[0]
    is_committed = arrays.op_pinned.any() or (arrays.machine_setup_family != NONE).any()
    is_uniform = (arrays.option_center == center).all() and arrays.option_duration.all()
    lacks_family = arrays.setup_row[center].any() and min(arrays.op_family.min(), arrays.op_leaves.min()) == NONE
    return bool(is_uniform and not (is_committed or lacks_family or len(arrays.down_start)))


class Stage:
    """The jobs, setups and horizon of a problem that ``has_one_stage``, in steps of ``tick`` from ``origin``."""

    def __init__(self, arrays: ShopArrays) -> None:
        self.arrays, self.center = arrays, int(arrays.option_center[0])
        self.machines = np.flatnonzero(arrays.machine_center == self.center).astype(np.int32)
        self.jobs = self._jobs_that_matter()
        self.fits = len(self.jobs) > 0
        if not self.fits:
            return
        self.curves = arrays.job_curve[self.jobs]
        self.idles = bool(self.curves["early"].any())
        self._make_classes()
        ready = np.maximum(arrays.machine_available[self.machines], arrays.now)
        self.origin = int(ready.min())
        times = ready - self.origin, np.maximum(arrays.op_release[self.jobs] - self.origin, 0)
        duration = arrays.option_duration[self.jobs]
        self.tick = 1 if self.idles else int(np.gcd.reduce(np.concatenate([*times, duration, self.setup_time.ravel()])))
        self.ready, self.release, self.duration = times[0] // self.tick, times[1] // self.tick, duration // self.tick
        self.setup_time //= self.tick
        self._find_horizon()
        self.fits = (
            self.times * len(self.jobs) <= TUNING.most_starts
            and self.times * self.setup_time.size <= TUNING.most_changes
            and max(self.times, self.setup_time.max()) <= MOST_TIMES
            and len(self.machines) <= TUNING.most_jobs
        )

    def _setups(self, before: Indices, after: Indices) -> tuple[Ticks, Floats]:
        rows = self.arrays.setup_row[self.center, before[:, None] + 1]
        entry = np.where((before[:, None] == after) | (rows == 0), 0, rows + after)
        return self.arrays.setup_time[entry], self.arrays.setup_cost[entry]

    def _jobs_that_matter(self) -> Indices:
        """Leave out the jobs that cost nothing when they go last, and that cannot shorten a setup by standing in it."""
        arrays, curves = self.arrays, self.arrays.job_curve
        time, cost = self._setups(np.append(arrays.op_leaves, arrays.machine_family[self.machines]), arrays.op_family)
        has_cost = (sum(curves[term] for term in TERMS) * (curves["due"] < NEVER) + curves["flow"]) > 0
        is_bound = (arrays.job_deadline < NEVER) | (arrays.option_duration < time.max()) | cost.any()
        return np.flatnonzero(has_cost | is_bound | (arrays.option_cost > 0)).astype(np.int32)

    def _make_classes(self) -> None:
        arrays, has_setups = self.arrays, self.arrays.setup_row[self.center].any()
        pairs = np.stack([arrays.op_family[self.jobs], arrays.op_leaves[self.jobs]], 1) * has_setups
        classes, job_class = np.unique(pairs, axis=0, return_inverse=True)
        initial, state = np.unique(arrays.machine_family[self.machines] * has_setups, return_inverse=True)
        self.job_class, self.machine_state = job_class.ravel(), state + len(classes)
        before = np.append(classes[:, 1], initial) if has_setups else np.full(2, NONE)
        self.setup_time, self.setup_cost = self._setups(before, classes[:, 0])

    def _find_horizon(self) -> None:
        """Some optimal schedule has no needless wait, and no last job that would end sooner on another machine."""
        machines, duration = len(self.machines), self.duration
        worth_waiting = (self.curves["due"] - self.origin - duration)[self.curves["early"] > 0]
        settled = int(max(self.ready.max(), self.release.max(), worth_waiting.max(initial=0)))
        longest_setup, longest = int(self.setup_time.max()), int(duration.max())
        others = (duration + self.setup_time.max(axis=0)[self.job_class]).sum() - duration
        work, self.earliest_stop = int(duration.sum()), 0
        if machines == 1 or not self.setup_cost.any():
            others = np.minimum(others, longest_setup + others // machines)
            balanced = -(((machines - 1) * (longest_setup + longest) - work) // machines)
            self.earliest_stop = max(min(balanced, work - (machines - 1) * (settled + longest)), 0)
        self.latest_start = settled + others
        self.times = int((self.latest_start + duration).max()) + 1

    def choose_scale(self, cost: float) -> float:
        """Return the units in a cost of 1: enough to make all coefficients whole, or else as many as fit."""
        most = CEILING / 2 / max(cost, 2.0**-150)
        for digits in range(7):
            if (scale := UNITS_PER_GRAIN * 10.0**digits) <= most and not (self._coefficients(10.0**digits) % 1).any():
                return scale
        return 2.0 ** math.floor(math.log2(most))

    def _coefficients(self, scale: float) -> Floats:
        parts = [*(self.curves[term] for term in TERMS), self.arrays.option_cost[self.jobs], self.setup_cost.ravel()]
        return _scaled(np.concatenate(parts), scale)

    def grain(self, scale: float) -> int:
        """Return a number of units that divides the cost of every schedule."""
        coefficients = self._coefficients(scale)
        if (coefficients % 1).any() or coefficients.max() > CEILING:
            return 1
        return max(int(np.gcd.reduce(coefficients.astype(np.int64))), 1)

    def in_cost(self, units: float, scale: float) -> float:
        """Return the bound that so many units prove, with a margin for the rounding of the coefficients."""
        bound = units / scale * (1 - 4 * SNAP)
        raw = [*(self.curves[term] for term in TERMS), self.arrays.option_cost[self.jobs], self.setup_cost]
        return bound if any((part % 1).any() for part in raw) else float(math.ceil(bound))

    def instance(self, scale: float) -> Generator[int, None, Instance]:
        """Fill the table of costs, yielding the work done for each slice of it."""
        curves, cost = self.curves, np.empty((self.times, len(self.jobs)))
        linear, squared, step, flow, early = (_scaled(curves[term], scale) for term in TERMS)
        fixed, rows = _scaled(self.arrays.option_cost[self.jobs], scale), max(STARTS_PER_SLICE // len(self.jobs), 1)
        for low in range(0, self.times, rows):
            start = np.arange(low, min(low + rows, self.times))[:, None]
            end = self.origin + self.tick * (start + self.duration)
            late = np.maximum(end - curves["due"], 0.0)
            part = late * (linear + squared * late) + step * (late > 0) + flow * (end - curves["release"]) + fixed
            if self.idles:
                part += early * np.maximum(curves["due"] - end, 0.0)
            is_allowed = (start >= self.release) & (end <= self.arrays.job_deadline[self.jobs])
            cost[low : low + rows] = np.where(is_allowed, np.minimum(np.floor(part), CEILING), np.inf)
            yield 20 * STARTS_PER_SLICE
        setup_cost = np.minimum(np.floor(_scaled(self.setup_cost, scale)), CEILING)
        sole = np.flatnonzero(np.bincount(self.job_class) == 1)
        setup_cost[sole, sole] = np.inf
        rank = np.argsort(np.argsort(curves["due"], kind="stable"))
        parts = self.duration, self.release, self.latest_start, self.job_class, rank, self.setup_time
        duration, release, latest_start, job_class, ranks, setup_time = (np.asarray(part, np.int32) for part in parts)
        jobs = cost, duration, release, latest_start, job_class, ranks
        machines = self.machine_state.astype(np.int32), self.ready.astype(np.int32)
        return Instance(*jobs, setup_time, setup_cost, *machines, self.earliest_stop, self.idles)

    def marginal_costs(self, plan: Plan) -> Floats:
        """Return what each job adds to the plan: its own cost, and the delay of those behind it. These make prices."""
        end, machine, prices = plan.end[self.jobs], plan.machine[self.jobs], np.empty(len(self.jobs))
        own = costs_at(self.curves, end)
        reach = self.tick * self.duration.mean()
        slope = (costs_at(self.curves, end + reach) - costs_at(self.curves, end - reach)) / (2 * reach)
        for index, state in zip(self.machines, self.machine_state, strict=True):
            queue = np.flatnonzero(machine == index)
            queue = queue[np.argsort(end[queue])]
            behind = np.maximum(np.cumsum(slope[queue][::-1])[::-1] - slope[queue] / 2, 0)
            change = np.append(state, self.job_class[queue])[:-1], self.job_class[queue]
            setup = self.setup_time[change].mean() if len(queue) else 0
            prices[queue] = own[queue] + self.tick * (self.duration[queue] + setup) * behind
        return np.asarray(prices + self.arrays.option_cost[self.jobs])

    def price_metric(self, plan: Plan) -> Floats:
        """Return how the jobs' prices tend to move together: each pays for its duration at the rate of its time."""
        end, size = plan.end[self.jobs], self.duration / self.duration.mean()
        distance = np.abs(end[:, None] - end) / (TUNING.coupling_reach * max(int(np.ptp(end)), 1))
        return np.asarray(np.eye(len(end)) + TUNING.coupling * np.exp(-distance) * size * size[:, None])


def _scaled(coefficients: Floats, scale: float) -> Floats:
    exact = coefficients * scale
    return np.where(np.abs(exact - np.rint(exact)) <= SNAP * exact, np.rint(exact), exact)
