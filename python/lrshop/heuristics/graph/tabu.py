"""Tabu search with path relinking for the makespan, after Peng, Lü and Cheng (2015).

A point on the path between two schedules is found by interpolating their start times, which keeps every order on
which they agree. lrcore/graph/tabu.pyx has the neighbourhoods.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from lrcore.graph.modes import Modes, has_fixed_arcs
from lrcore.graph.tabu import TabuSearch
from lrcore.shop.arrays import Floats, Indices
from lrcore.shop.features import Feature
from lrcore.shop.timing import Shop
from lrshop.heuristics.graph.population import Member, Population
from lrshop.heuristics.worker import STEP_WORK, WORK_PER_PLANNED_OPERATION, Steps, Worker

SUPPORTS = (
    Feature.ROUTES
    | Feature.MAKESPAN
    | Feature.OPERATION_RELEASE
    | Feature.LEAVES
    | Feature.NO_MACHINE
    | Feature.REPEATED_CENTER
    | Feature.LINKS
)


@dataclass(frozen=True)
class TabuParameters:
    tenure: tuple[int, int] = (4, 8)
    """Each run draws its least tenure, in iterations, from this range."""
    mode_tenure: tuple[int, int] = (5, 20)
    thrift: tuple[float, float] = (0, 0.3)
    """What a move's estimate counts for each tick that it adds to the total work."""
    first_epoch: int = 100_000
    """Work for each operation."""
    epoch_growth: int = 10
    largest_population: int = 30
    population_work: float = 250
    """A population of n needs this much work, times the square of n times the operations."""
    runs_per_member: float = 30
    relinking: tuple[float, float] = (0.3, 0.7)
    """How far along the path between its parents a child starts."""
    best_joins_at: float = 0.7
    """The best plan so far joins this late in an epoch, or its offspring would crowd out the other members."""
    radius: float = 0.5
    most_operations_with_setups: int = 150
    """Beyond this the graph annealer does better, as it moves whole batches."""


PARAMETERS = TabuParameters()


def suits(shop: Shop) -> bool:
    """Tell whether the makespan is the whole cost, nothing has a deadline, and the arcs have fixed lengths."""
    arrays = shop.arrays
    other_costs = [arrays.setup_cost, *(arrays.job_curve[term] for term in ("linear", "squared", "step", "flow"))]
    return (
        arrays.features in SUPPORTS
        and arrays.makespan_factor > 0
        and not any(cost.any() for cost in other_costs)
        and not shop.has_latest_ends
        and (shop.op_count <= PARAMETERS.most_operations_with_setups or not shop.has_setups)
        and has_fixed_arcs(shop)
    )


def search_makespan(worker: Worker) -> Steps:
    """Work in epochs of growing length, so that a good plan comes early and a long budget is still used well."""
    search, work = _Search(worker), float(PARAMETERS.first_epoch * worker.scheduler.shop.op_count)
    while True:
        is_last = worker.work_left < PARAMETERS.epoch_growth * work
        yield from search.epoch(max(worker.work_left, STEP_WORK) if is_last else work)
        work *= PARAMETERS.epoch_growth


class _Search:
    def __init__(self, worker: Worker) -> None:
        self._worker, self._shop = worker, worker.scheduler.shop
        self._modes, self._random = Modes(self._shop), np.random.default_rng(worker.seed())
        self._tabu = TabuSearch(self._modes, worker.seed())

    def epoch(self, work: float) -> Steps:
        p, tabu = PARAMETERS, self._tabu
        size = int(min(max(math.sqrt(work / p.population_work) / self._shop.op_count, 2), p.largest_population))
        population, patience = Population(size, p.radius), int(work / (size * p.runs_per_member)) + 1
        began, joins_at = tabu.work, p.best_joins_at if size > 2 else 0
        while (done := tabu.work - began) < work:
            progress = done / min(work, done + max(self._worker.work_left, 1))
            if progress >= joins_at:
                joins_at, best = progress + 0.1 + (size == 2), self._worker.best
                start = self._modes.of_plan(best), best.start.astype(float)
            elif len(population.members) < size:
                start = self._at_random()
            else:
                start = self._relink(*self._worker.random.sample(population.members, 2))
            population.add((yield from self._improve(*start, patience)), progress)

    def _at_random(self) -> tuple[Indices, Floats]:
        """Return quick modes, and the jobs at random times."""
        arrays, first = self._shop.arrays, np.asarray(self._modes.op_first_mode)
        noisy = np.asarray(self._modes.duration) * self._random.uniform(1, 2, first[-1])
        mode = np.lexsort((noisy, np.repeat(np.arange(arrays.op_count), np.diff(first))))[first[:-1]]
        offsets = self._random.random(arrays.job_count) * (self._worker.best.end.max() - arrays.now)
        return mode.astype(np.int32), self._shop.earliest_starts() + offsets[arrays.op_job]

    def _relink(self, one: Member, other: Member) -> tuple[Indices, Floats]:
        share = self._random.uniform(*PARAMETERS.relinking)
        times = one.times + share * (other.times - one.times)
        return np.where(self._random.random(len(times)) < share, other.mode, one.mode), times

    def _improve(self, mode: Indices, times: Floats, patience: int) -> Generator[None, None, Member]:
        """Search until there has been no new best for the work of ``patience``, offering plans on the way."""
        worker, tabu, factor = self._worker, self._tabu, self._shop.arrays.makespan_factor
        tabu.tenure = worker.random.randint(*PARAMETERS.tenure)
        tabu.mode_tenure = worker.random.randint(*PARAMETERS.mode_tenure)
        tabu.thrift = worker.random.uniform(*PARAMETERS.thrift)
        tabu.load(mode, times)
        yield from worker.spend(WORK_PER_PLANNED_OPERATION * len(mode))
        while tabu.stalled < patience:
            work = tabu.search(STEP_WORK, patience)
            if worker.best.violation or factor * tabu.best < worker.best.cost:
                worker.offer(self._modes.plan(*tabu.best_solution()[:2], factor * tabu.best))
                work += 20 * len(mode)
            yield from worker.spend(work)
        mode, earliest, latest = tabu.best_solution()
        return Member(tabu.best, mode, (earliest + latest) / 2)
