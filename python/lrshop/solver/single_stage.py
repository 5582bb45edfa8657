"""The search for jobs of one operation: annealing, and on a small shop also the breeding of local optima."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count, cycle, islice
from typing import NamedTuple

from lrcore.arrays import Floats, Plan
from lrcore.search.sequence_breeder import SequenceBreeder
from lrcore.search.sequence_moves import SequenceAnnealer
from lrshop.solver.lane import STEP_WORK, WORK_PER_PLANNED_OPERATION, Lane, Steps

FIRST_WORK_PER_OPERATION = 20_000
GROWTH = 1.6
"""Each annealing run is this much longer than the one before, so a stop at any time wastes only a part of the work."""

# Shares of the moves drawn that go uphill.
MELTING_RATE = 0.06
STIRRING_RATE = 0.015
POLISHING_RATE = 0.003
FROZEN_RATE = 0.0003

# The breeder's tables and descents grow with the square of the operations.
BRED_OPERATIONS = range(4, 201)
MOST_BRED_MACHINES = 20
LEAST_BREEDING, MOST_BREEDING = 0.25, 8.0
"""The breeder's work, as a multiple of the annealer's."""


class Population(NamedTuple):
    """The settings of ``SequenceBreeder.restart``, and when to give the population up."""

    members: int
    patience: int
    leeway: float
    barren_children: int


# Crossover with broad descents suits tight due dates, and long walks with narrow descents suit loose ones.
POPULATIONS = (Population(24, 0, 0.4, 600), Population(6, 600, 0.15, 15))


def search_single_stage(lane: Lane) -> Steps:
    """Let annealing and breeding take turns. The one that improves the best plan gets more of the work."""
    shop = lane.scheduler.shop
    annealer = SequenceAnnealer(shop, lane.seed())
    annealer.temperature = _first_temperature(lane)
    can_breed = shop.op_count in BRED_OPERATIONS and shop.machine_count <= MOST_BRED_MACHINES
    breeding = _breed(lane)
    ratio = LEAST_BREEDING if annealer.has_batches else MOST_BREEDING if shop.has_setups else 1.0
    work = float(FIRST_WORK_PER_OPERATION * max(shop.op_count, 1))
    for plan, first_rate in _starts(lane):
        lane.tighten_penalty()
        before = lane.score(lane.best)
        annealer.load(plan, lane.penalty)
        yield from lane.spend(WORK_PER_PLANNED_OPERATION * shop.op_count)
        if lane.work_left < work * (1 + GROWTH) and not can_breed:
            work = max(work, lane.work_left)  # a further run would be cut short
        yield from lane.anneal(annealer, work, first_rate, FROZEN_RATE)
        if can_breed:
            annealed = lane.score(lane.best)
            yield from islice(breeding, math.ceil(ratio * work / STEP_WORK))
            lane.flush()
            ratio *= 2.0 ** ((lane.score(lane.best) < annealed) - (annealed < before))
            ratio = min(max(ratio, LEAST_BREEDING), MOST_BREEDING)
        work = min(work * GROWTH, 1e15)


def _starts(lane: Lane) -> Iterator[tuple[Plan, float]]:
    """Yield the plan from which each annealing run starts, and its first uphill rate."""
    yield lane.best, POLISHING_RATE
    if lane.board.old is not None:
        yield lane.best, STIRRING_RATE
    for run in count(lane.index):
        guide: Floats | None = lane.board.guide
        if guide is not None and run % 2:
            plan = lane.scheduler.in_order(guide)
            lane.offer(plan)
            yield plan, STIRRING_RATE
        else:
            yield lane.best, STIRRING_RATE if run % 2 else MELTING_RATE


def _breed(lane: Lane) -> Steps:
    breeder = SequenceBreeder(lane.scheduler.shop, lane.seed(), lane.scheduler.ticks_per_cost)
    breeder.temperature = _first_temperature(lane)
    for members, patience, leeway, barren_children in islice(cycle(POPULATIONS), lane.index, None):
        penalty = lane.penalty
        breeder.restart(lane.best, penalty, members, patience, leeway)
        while True:
            breeder.breed(STEP_WORK)
            lane.watch(breeder)
            yield
            if breeder.barren >= barren_children or penalty != lane.penalty:
                break
        lane.flush()


def _first_temperature(lane: Lane) -> float:
    return 0.1 * lane.scheduler.tick_cost * lane.scheduler.mean_duration
