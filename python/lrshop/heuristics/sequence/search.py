"""The search for jobs of one operation: annealing, in turns with breeding on a small shop or sweeps on a large one."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import count, cycle, islice
from typing import NamedTuple

from lrcore.sequence.memetic import SequenceMemeticSearch
from lrcore.sequence.moves import SequenceAnnealer
from lrcore.sequence.windows import Sweep
from lrcore.shop.arrays import Plan
from lrshop.heuristics.sequence.batching import batched_plans
from lrshop.heuristics.worker import STEP_WORK, WORK_PER_PLANNED_OPERATION, Steps, Worker

FIRST_WORK_PER_OPERATION = 20_000
MOST_FIRST_WORK = 200 * STEP_WORK
GROWTH = 1.35
"""Each annealing run is this much longer than the one before, so a stop at any time wastes only a part of the work."""
LONGEST_RUN = 1e15

# Shares of the moves drawn that go uphill.
MELTING_RATE = 0.06
STIRRING_RATE = 0.015
POLISHING_RATE = 0.002
FROZEN_RATE = 0.0002
QUENCHING_SHARE = 0.2
"""The share of a run that is spent below the polishing rate."""
MELTING_WORK_PER_OPERATION = 50_000
"""A shorter run would not regain what melting loses."""
USEFUL_GUIDE = 1.1
"""Runs start from the relaxation's order if that costs at most this multiple of the best plan."""

LEAST_RATIO, MOST_RATIO = 1 / 8, 8.0
"""The limits of the partner's work, as a multiple of the annealer's."""

# The breeder's tables and descents grow with the square of the operations.
BRED_OPERATIONS = range(4, 201)
MOST_BRED_MACHINES = 20
LEAST_BATCHED_OPERATIONS = 500
# Below this, moves over the whole of a sequence gain more than a window saves.
LEAST_SWEPT_OPERATIONS = 10_000
WINDOW_PER_MACHINE = 100
NARROWEST_WINDOW, WIDEST_WINDOW = 800, 4000


class Population(NamedTuple):
    """The settings of ``SequenceMemeticSearch.restart``, and when to give the population up."""

    members: int
    patience: int
    leeway: float
    barren_children: int


# Crossover with broad descents suits tight due dates, and long walks with narrow descents suit loose ones.
POPULATIONS = (Population(24, 0, 0.4, 600), Population(6, 600, 0.15, 15))


def search_single_stage(worker: Worker) -> Steps:
    """Let annealing and its partner take turns. The one that gains faster gets more of the work."""
    shop = worker.scheduler.shop
    planning = WORK_PER_PLANNED_OPERATION * shop.op_count
    annealer = _new_annealer(worker)
    if annealer.has_batches and shop.op_count >= LEAST_BATCHED_OPERATIONS and worker.shared.old is None:
        for plan in batched_plans(worker.scheduler):
            worker.offer(plan)
            yield from worker.spend(2 * planning)
    partner, ratio = _partner(worker, annealer.has_batches)
    work = float(min(FIRST_WORK_PER_OPERATION * max(shop.op_count, 1), MOST_FIRST_WORK))
    for run in count():
        is_last = run > 0 and worker.work_left < work * (1 + ratio) * (1 + GROWTH)  # a further one would be cut short
        if is_last:
            work = max(worker.work_left / (1 + ratio), STEP_WORK)
        worker.tighten_penalty()
        is_bold = is_last or (run + worker.index) % 3 > 0
        plan, first_rate = _start(worker, work, is_bold) if run else (worker.best, POLISHING_RATE)
        before = worker.score(worker.best)
        annealer.load(plan, worker.penalty)
        yield from worker.spend(2 * planning)
        share = (1 - QUENCHING_SHARE) / (1 + ratio)
        yield from worker.anneal(annealer, (1 - QUENCHING_SHARE) * work, first_rate, POLISHING_RATE, share)
        yield from worker.anneal(annealer, QUENCHING_SHARE * work, POLISHING_RATE, FROZEN_RATE)
        if partner is not None:
            annealed = worker.score(worker.best)
            yield from partner(ratio * work)
            worker.flush()
            if lead := (annealed - worker.score(worker.best)) / ratio - (before - annealed):
                ratio = min(2 * ratio, MOST_RATIO) if lead > 0 else max(ratio / 2, LEAST_RATIO)
        work = min(work * GROWTH, LONGEST_RUN)


def _new_annealer(worker: Worker) -> SequenceAnnealer:
    annealer = SequenceAnnealer(worker.scheduler.shop, worker.seed())
    annealer.temperature = _first_temperature(worker)
    return annealer


def _first_temperature(worker: Worker) -> float:
    return 0.1 * worker.scheduler.tick_cost * worker.scheduler.mean_duration


def _start(worker: Worker, work: float, is_bold: bool) -> tuple[Plan, float]:
    """Return the plan that an annealing run starts from, and its first uphill rate. A bold run leaves the best plan."""
    shop, guide = worker.scheduler.shop, worker.shared.guide
    guided = None if guide is None else worker.scheduler.in_order(guide)
    if guided is not None:
        worker.offer(guided)
    if work < MELTING_WORK_PER_OPERATION * shop.op_count:
        return worker.best, POLISHING_RATE
    if not is_bold:
        return worker.best, STIRRING_RATE
    if guided is not None and worker.score(guided) <= USEFUL_GUIDE * worker.score(worker.best):
        return guided, STIRRING_RATE
    return worker.best, MELTING_RATE


def _partner(worker: Worker, has_batches: bool) -> tuple[Callable[[float], Steps] | None, float]:
    """Return the search that takes turns with annealing, given its work, and the first ratio of their work."""
    shop = worker.scheduler.shop
    if shop.op_count in BRED_OPERATIONS and shop.machine_count <= MOST_BRED_MACHINES:
        breeding = _breed(worker)
        ratio = LEAST_RATIO if has_batches else MOST_RATIO if shop.has_setups else 1.0
        return lambda work: islice(breeding, math.ceil(work / STEP_WORK)), ratio
    if shop.op_count >= LEAST_SWEPT_OPERATIONS:
        width = min(max(WINDOW_PER_MACHINE * shop.machine_count, NARROWEST_WINDOW), WIDEST_WINDOW)
        sweep = Sweep(_new_annealer(worker), math.ceil(2 * worker.scheduler.mean_duration))
        return partial(_sweep, worker, sweep, width), 1.0
    return None, 0.0


def _breed(worker: Worker) -> Steps:
    """Breed one population after another, each from random schedules."""
    breeder = SequenceMemeticSearch(worker.scheduler.shop, worker.seed(), worker.scheduler.ticks_per_cost)
    breeder.temperature = _first_temperature(worker)
    for members, patience, leeway, barren_children in islice(cycle(POPULATIONS), worker.index, None):
        penalty = worker.penalty
        breeder.restart(worker.best, penalty, members, patience, leeway)
        while breeder.barren < barren_children and penalty == worker.penalty:
            breeder.breed(STEP_WORK)
            worker.watch(breeder)
            yield
        worker.flush()


def _sweep(worker: Worker, sweep: Sweep, width: int, work: float) -> Steps:
    """Polish the best plan a window at a time."""
    planning = WORK_PER_PLANNED_OPERATION * worker.scheduler.shop.op_count
    sweep.begin(worker.best, worker.penalty)
    yield from worker.spend(planning)
    # Only a finished sweep gives a plan, so it stops short when the budget runs out.
    while sweep.remaining and (spare := 0.9 * worker.work_left - 2 * planning) > 0:
        share = min(width / 2 / sweep.remaining, 1)
        allowed, work = min(work, spare) * share + 1, work * (1 - share)
        piece = min(int(allowed / 4) + 1, STEP_WORK)
        sweep.open_window(width)
        for progress in worker.stage(allowed, piece=piece):
            sweep.annealer.anneal(piece, POLISHING_RATE * (FROZEN_RATE / POLISHING_RATE) ** progress)
            yield from worker.spend(piece)
        sweep.close_window()
        yield from worker.spend(WORK_PER_PLANNED_OPERATION * width)
    worker.offer(worker.scheduler.in_order(*sweep.schedule()))
    yield from worker.spend(planning)
