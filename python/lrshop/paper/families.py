"""Section 3, lower level: the schedule that follows from an order of the families."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrcore.paper.shop import ChainShop
from lrcore.shop.arrays import NEVER, NONE, SQUARED_TARDINESS, Indices, Plan, ShopArrays, Ticks
from lrshop.paper.ascent import Ascent
from lrshop.paper.parameters import PaperParameters


@dataclass(frozen=True)
class Tuning:
    patience: int = 5
    """Thousands of these small relaxations are solved, each only for its schedule, so each gives up early."""
    smallest_lambda: float = 0.02
    cells_worth_a_thread: int = 20_000
    most_cached_jobs: int = 2_000_000
    jobs_per_cache_entry: int = 40


TUNING = Tuning()


class Stopped(Exception):
    """The solve must end, so the order in hand is left unfinished."""


class Trial(NamedTuple):
    """One family on its n earliest machines, which are numbered from 0."""

    tardiness: float
    machines: Indices
    starts: Ticks
    ends: dict[int, int]
    """When each machine that got a job is free again."""


class Batch(NamedTuple):
    """The trial that was kept for a family, and the real machines behind its numbers."""

    family: int
    trial: Trial
    machines: list[int]


Placement = Callable[[int, tuple[int, ...], tuple[float, ...]], tuple[float, Trial]]
"""Schedules a family, given when each machine can be set up for it and at what cost. It returns the cost too."""


class FamilyScheduler:
    """Schedules the families one after another on a pool. Close it to end its threads."""

    def __init__(
        self,
        arrays: ShopArrays,
        objective: int,
        parameters: PaperParameters,
        threads: int,
        must_stop: Callable[[], bool],
    ) -> None:
        self._arrays, self._objective, self._parameters, self._threads = arrays, objective, parameters, threads
        self._closed = threading.Event()
        self._must_stop: Callable[[], bool] = lambda: self._closed.is_set() or must_stop()
        self._pool = ThreadPoolExecutor(threads - 1) if threads > 1 else None
        self._cache: dict[tuple[int, tuple[int, ...]], Trial] = {}
        self._cached_jobs = 0

        center = arrays.option_center[0]
        self._machines = range(*arrays.center_first_machine[center : center + 2])
        self._available: list[int] = arrays.machine_available.tolist()
        self._initial_family: list[int] = arrays.machine_family.tolist()
        # A job of length 0 needs no machine and no setup, so it belongs to no batch.
        takes_time = arrays.option_duration > 0
        self._jobs = {
            family: np.flatnonzero(takes_time & (arrays.op_family == family))
            for family in np.unique(arrays.op_family[takes_time]).tolist()
        }
        self._work = {family: int(arrays.option_duration[jobs].sum()) for family, jobs in self._jobs.items()}
        self._last_release = {family: int(arrays.job_release[jobs].max()) for family, jobs in self._jobs.items()}
        row = arrays.setup_row[center, 0]
        self._setups = {
            family: (0, 0.0)
            if family == NONE
            else (int(arrays.setup_time[row + family]), float(arrays.setup_cost[row + family]))
            for family in self._jobs
        }

    def close(self) -> None:
        self._closed.set()
        if self._pool is not None:
            self._pool.shutdown()

    @property
    def families(self) -> list[int]:
        return list(self._jobs)

    def unrelaxed(self, order: Sequence[int]) -> list[Batch]:
        """Return a schedule for a solve that is stopped at once: each family on one machine, its jobs as listed."""
        return self._one_after_another(order, self._in_a_row)[1]

    def schedule(self, order: Sequence[int]) -> tuple[float, list[Batch]]:
        """Return the cost and batches of an order."""
        return self._one_after_another(order, self._cheapest_trial)

    def _one_after_another(self, order: Sequence[int], place: Placement) -> tuple[float, list[Batch]]:
        free, state = self._available.copy(), self._initial_family.copy()
        total, batches = 0.0, []
        for family in order:
            time, cost = self._setups[family]
            ranked = sorted(
                (free[m], 0.0, m) if state[m] == family else (free[m] + time, cost, m) for m in self._machines
            )
            # The paper's q: any later machine would start after the first could have done all the work.
            too_late = max(ranked[0][0], self._last_release[family]) + self._work[family]
            ranked = [entry for entry in ranked[: len(self._jobs[family])] if entry[0] <= too_late]
            ready, setup_costs, machines = zip(*ranked, strict=True)
            least, trial = place(family, ready, setup_costs)
            for number, end in trial.ends.items():
                free[machines[number]] = end
                if family != NONE:
                    state[machines[number]] = family
            total += least
            batches.append(Batch(family, trial, list(machines)))
        return total, batches

    def _in_a_row(self, family: int, ready: tuple[int, ...], setup_costs: tuple[float, ...]) -> tuple[float, Trial]:
        jobs = self._jobs[family]
        duration = self._arrays.option_duration[jobs]
        before = np.cumsum(duration) - duration
        starts = before + np.maximum.accumulate(np.maximum(self._arrays.job_release[jobs] - before, ready[0]))
        tardiness = self._tardiness(jobs, starts + duration)
        trial = Trial(tardiness, np.zeros(len(jobs), np.int32), starts, {0: int(starts[-1] + duration[-1])})
        return tardiness + setup_costs[0], trial

    def _cheapest_trial(
        self, family: int, ready: tuple[int, ...], setup_costs: tuple[float, ...]
    ) -> tuple[float, Trial]:
        def priced(count: int) -> tuple[float, Trial]:
            trial = self._trial(family, ready, count)
            return trial.tardiness + sum(setup_costs[number] for number in trial.ends), trial

        best = priced(1)
        count = 2
        # Once the setups alone cost as much as the best trial, more machines cannot pay.
        while count <= len(ready) and sum(setup_costs[:count]) < best[0]:
            best = min(best, priced(count), key=lambda pair: pair[0])
            count += 1
        return best

    def _trial(self, family: int, ready: tuple[int, ...], count: int) -> Trial:
        """Return the trial on ``count`` machines. Idle threads meanwhile fill the cache with the next counts."""
        key = (family, ready[:count])
        if key not in self._cache:
            if self._cached_jobs > TUNING.most_cached_jobs:
                self._cache, self._cached_jobs = {}, 0
            jobs = len(self._jobs[family])
            ahead = {}
            if self._pool is not None and jobs * self._work[family] // count >= TUNING.cells_worth_a_thread:
                for more in range(count + 1, min(count + self._threads, len(ready) + 1)):
                    if (family, ready[:more]) not in self._cache:
                        ahead[family, ready[:more]] = self._pool.submit(self._solve, family, ready[:more])
            self._cache[key] = self._solve(family, ready[:count])
            self._cache.update((other, future.result()) for other, future in ahead.items())
            self._cached_jobs += (1 + len(ahead)) * (jobs + TUNING.jobs_per_cache_entry)
        return self._cache[key]

    def _solve(self, family: int, ready: tuple[int, ...]) -> Trial:
        """Solve section 2.1's problem for one family, on machines that are set up by the given times."""
        arrays, jobs = self._arrays, self._jobs[family]
        release, duration = arrays.job_release[jobs], arrays.option_duration[jobs]
        origin = max(ready[0], int(release.min()))
        shop = ChainShop(
            self._objective,
            np.arange(len(jobs) + 1, dtype=np.int32),
            arrays.job_weight[jobs],
            arrays.job_due[jobs] - origin,
            np.zeros(len(jobs), np.int32),
            duration,
            np.maximum(release - origin, 0),
            np.array([0, len(ready)], np.int32),
            np.arange(len(ready) + 1, dtype=np.int32),
            np.array([max(time - origin, 0) for time in ready], np.int64),
            np.full(len(ready), NEVER, np.int64),
        )
        # Without needless idle time, every job has ended by then.
        horizon = max(ready[-1], self._last_release[family]) - origin + self._work[family] // len(ready)
        ascent = Ascent(
            shop,
            self._parameters.initial_lambda,
            self._parameters.patience or TUNING.patience,
            self._must_stop,
            horizon=horizon + int(duration.max()),
            smallest_lambda=TUNING.smallest_lambda,
        )
        while not ascent.converged:
            ascent.iterate()
            if self._must_stop():
                raise Stopped
        best = ascent.best
        starts = best.starts + origin
        ends = dict(sorted(zip(best.machines.tolist(), (starts + duration).tolist(), strict=True)))
        return Trial(best.cost, best.machines, starts, ends)

    def plan(self, batches: list[Batch]) -> Plan:
        """Return the batches as a plan, with equal jobs in order of weight."""
        arrays = self._arrays
        machine = np.full(arrays.op_count, self._machines[0], np.int32)
        start = arrays.job_release.copy()
        state, setup_cost = self._initial_family.copy(), 0.0
        for family, trial, machines in batches:
            jobs = self._jobs[family]
            machine[jobs], start[jobs] = np.array(machines)[trial.machines], trial.starts
            for used in (machines[number] for number in trial.ends if family != NONE):
                setup_cost += self._setups[family][1] if state[used] != family else 0.0
                state[used] = family
        machine, start = order_equal_jobs_by_weight(arrays, machine, start)
        end = start + arrays.option_duration
        return Plan(machine, start, end, self._tardiness(np.arange(arrays.job_count), end) + setup_cost)

    def _tardiness(self, jobs: NDArray[np.intp], end: Ticks) -> float:
        late = np.maximum(end - self._arrays.job_due[jobs], 0).astype(np.float64)
        return float(self._arrays.job_weight[jobs] @ (late * late if self._objective == SQUARED_TARDINESS else late))


def order_equal_jobs_by_weight(arrays: ShopArrays, machine: Indices, start: Ticks) -> tuple[Indices, Ticks]:
    """Among jobs that differ in nothing but weight, give the earlier places to the heavier."""
    kind = (arrays.op_family, arrays.option_duration, arrays.job_due, arrays.job_release)
    heaviest_first, earliest_first = np.lexsort((-arrays.job_weight, *kind)), np.lexsort((start, *kind))
    place = np.empty_like(earliest_first)
    place[heaviest_first] = earliest_first
    return machine[place], start[place]
