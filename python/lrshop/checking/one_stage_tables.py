"""The problem as a one-stage proof sees it: whole costs on a grid of time, as docs/one-stage.md defines them."""

from __future__ import annotations

import math

import numpy as np

from lrcore.one_stage.check import IMPOSSIBLE
from lrcore.shop.arrays import NEVER, NONE, Floats, ShopArrays
from lrcore.shop.features import Feature
from lrshop.model.errors import VerificationError

SEEN = Feature.EARLINESS | Feature.OPERATION_RELEASE | Feature.LEAVES | Feature.OPTION_COST
CEILING = 2**43
MOST_JOBS, MOST_TIMES, MOST_STARTS, MOST_CHANGES = 400, 2**16, 4_000_000, 100_000_000


def require(holds: object, reason: str) -> None:
    if not holds:
        raise VerificationError(f"the one-stage certificate does not apply: {reason}")


class Tables:
    """Labels are the jobs, a junction for each state, a junction for each class, and the sink."""

    def __init__(self, arrays: ShopArrays, scale: float) -> None:
        require(not arrays.features & ~SEEN, "the problem has features that it does not see")
        require(0 < arrays.job_count == len(arrays.option_center) <= MOST_JOBS, "it needs few jobs, of one option each")
        require(len(set(arrays.option_center.tolist())) == 1, "the jobs use several work centres")
        require(arrays.option_duration.min() > 0, "an operation takes no time")
        require(not arrays.op_pinned.any() and (arrays.machine_setup_family == NONE).all(), "work is committed")
        self.arrays, self.scale, self._center = arrays, scale, arrays.option_center[0]
        self._machines = np.flatnonzero(arrays.machine_center == self._center)
        require(len(self._machines) <= MOST_JOBS, "there are too many machines")
        self._read_setups()
        self._read_times()
        self._read_costs()
        self._make_labels()

    def _changes(self, before: list[int], after: list[int]) -> tuple[list[list[int]], Floats]:
        rows = self.arrays.setup_row[self._center].tolist()
        entries = np.array([[0 if a == b or not rows[a + 1] else rows[a + 1] + b for b in after] for a in before])
        return self.arrays.setup_time[entries].tolist(), self.arrays.setup_cost[entries]

    def _read_setups(self) -> None:
        arrays, curves = self.arrays, self.arrays.job_curve
        family, leaves = arrays.op_family.tolist(), arrays.op_leaves.tolist()
        initial = arrays.machine_family[self._machines].tolist()
        if arrays.setup_row[self._center].any():
            require(NONE not in family + leaves, "a job has no family")
        else:
            family, leaves, initial = [NONE] * len(family), [NONE] * len(family), [NONE] * len(initial)
        times, costs = self._changes(list({*leaves, *initial}), list(set(family)))
        is_dated = (curves["linear"] + curves["squared"] + curves["step"] + curves["early"] > 0) & (
            curves["due"] < NEVER
        )
        is_free = ~is_dated & (curves["flow"] == 0) & (arrays.option_cost == 0) & (arrays.job_deadline == NEVER)
        self._jobs = np.flatnonzero(~is_free | (arrays.option_duration < max(map(max, times))) | costs.any())
        require(len(self._jobs), "no job costs anything")
        classes, states = sorted({(family[job], leaves[job]) for job in self._jobs}), sorted(set(initial))
        self.job_class = np.array([classes.index((family[job], leaves[job])) for job in self._jobs], np.int64)
        self.machine_state = np.array([len(classes) + states.index(state) for state in initial])
        before = [left for _, left in classes] + states
        self._setup_ticks, self._setup_costs = self._changes(before, [needed for needed, _ in classes])

    def _read_times(self) -> None:
        arrays, curves, count = self.arrays, self.arrays.job_curve[self._jobs], len(self._machines)
        ready = [max(time, arrays.now) for time in arrays.machine_available[self._machines].tolist()]
        self._origin, self.idles = min(ready), bool(curves["early"].any())
        ready = [time - self._origin for time in ready]
        release = [max(time - self._origin, 0) for time in arrays.op_release[self._jobs].tolist()]
        lists = [ready, release, arrays.option_duration[self._jobs].tolist(), *self._setup_ticks]
        self._tick = 1 if self.idles else math.gcd(*(time for times in lists for time in times))
        ready, release, duration, *setups = ([time // self._tick for time in times] for times in lists)
        self.waits = self.idles or any(release)

        on_time = (curves["due"] - self._origin - duration)[curves["early"] > 0].tolist()
        settled, longest_setup, longest = max(ready + release + on_time), max(map(max, setups)), max(duration)
        into = [max(column) for column in zip(*setups, strict=True)]
        work = sum(duration)
        most_work = work + sum(into[group] for group in self.job_class)
        latest, self.earliest_stop = [settled + most_work - own for own in duration], 0
        if count == 1 or not self._setup_costs.any():
            latest = [min(start, settled + longest_setup + (start - settled) // count) for start in latest]
            even = (work - (count - 1) * (longest_setup + longest) + count - 1) // count
            self.earliest_stop = max(0, min(even, work - (count - 1) * (settled + longest)))
        self.times = max(start + own for start, own in zip(latest, duration, strict=True)) + 1
        require(max(self.times, longest_setup) <= MOST_TIMES, "the horizon is too long")
        require(self.times * len(duration) <= MOST_STARTS, "there are too many starts")
        require(self.times * len(setups) * len(into) <= MOST_CHANGES, "there are too many setups")
        self.machine_ready, self.release, self.duration, self.setup_time, self.latest_start = (
            np.array(times, np.int64) for times in (ready, release, duration, setups, latest)
        )

    def _read_costs(self) -> None:
        curves, deadline = self.arrays.job_curve[self._jobs], self.arrays.job_deadline[self._jobs]
        raw = [curves[term] for term in ("linear", "squared", "step", "flow", "early")]
        raw += [self.arrays.option_cost[self._jobs], self._setup_costs]
        scaled = [_snapped(part * self.scale) for part in raw]
        linear, squared, step, flow, early, fixed, setup_cost = scaled
        self.has_whole_costs = all((part == np.floor(part)).all() for part in raw)
        values = [value for part in scaled for value in np.unique(part).tolist()]
        is_whole = all(value <= CEILING and value == int(value) for value in values)
        self.grain = (math.gcd(*map(int, values)) or 1) if is_whole else 1

        start = np.arange(self.times, dtype=np.int64)[:, None]
        end = self._origin + self._tick * (start + self.duration)
        late = np.maximum(end - curves["due"], 0).astype(float)
        cost = late * (linear + squared * late) + step * (late > 0) + flow * (end - curves["release"]) + fixed
        cost += early * np.maximum(curves["due"] - end, 0)
        self.cost = np.minimum(cost, CEILING).astype(np.int64)
        self.cost[(start < self.release) | (end > deadline)] = IMPOSSIBLE
        self.is_open = (self.cost < IMPOSSIBLE) & (start <= self.latest_start)
        self.setup_cost = np.minimum(setup_cost, CEILING).astype(np.int64)
        for group in np.flatnonzero(np.bincount(self.job_class) == 1):
            self.setup_cost[group, group] = IMPOSSIBLE
        by_due = sorted(range(len(curves)), key=lambda job: curves["due"][job])
        self.rank = np.argsort(by_due).astype(np.int64)

    def _make_labels(self) -> None:
        jobs, (states, classes) = len(self._jobs), self.setup_time.shape
        self.label_state = np.array([*self.job_class, *range(states), *range(classes), 0], np.int64)
        self.has_junction = ((np.bincount(self.job_class) >= 3) & (classes > 1)).astype(np.uint8)
        self.link_cost = np.zeros((len(self.label_state),) * 2, np.int64)
        for label, state in enumerate(self.label_state[:-1]):
            row = self.link_cost[label, :jobs]
            row[:] = self.setup_cost[state, self.job_class]
            if label < jobs:
                row[label] = IMPOSSIBLE
                row[(self.job_class != state) & bool(self.has_junction[state])] = IMPOSSIBLE
            elif label >= jobs + states:
                row[self.job_class == state] = IMPOSSIBLE
        self.sources = self.machine_ready * len(self.label_state) + jobs + self.machine_state


def _snapped(values: Floats) -> Floats:
    nearest = np.round(values)
    return np.where(abs(values - nearest) <= values * 2.0**-46, nearest, values)
