"""The search for jobs of one operation: simulated annealing, in turns with a second method.

That is a memetic search on a small shop, and annealing of one time window after another on a large one.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import count, cycle, islice

from lrcore.sequence.idle import TimedAnnealer
from lrcore.sequence.memetic import SequenceMemeticSearch
from lrcore.sequence.moves import SequenceAnnealer
from lrcore.sequence.windows import Sweep
from lrcore.shop.arrays import NONE, Plan
from lrcore.shop.features import Feature
from lrcore.shop.timing import Shop
from lrshop.heuristics.sequence.batching import batched_plans
from lrshop.heuristics.sequence.tuning import TUNING
from lrshop.heuristics.worker import STEP_WORK, WORK_PER_PLANNED_OPERATION, Steps, Worker

SUPPORTS = Feature.EARLINESS | Feature.OPERATION_RELEASE | Feature.LEAVES


def suits(shop: Shop) -> bool:
    """Tell whether this search can take the shop. It places idle time only for convex costs on unbroken time."""
    arrays = shop.arrays
    if arrays.features & ~SUPPORTS:
        return False
    is_broken = shop.has_downtime or shop.has_pins or (arrays.machine_setup_family != NONE).any()
    return Feature.EARLINESS not in arrays.features or not (is_broken or arrays.job_curve["step"].any())


def search_single_stage(worker: Worker) -> Steps:
    """Let annealing and its partner take turns. The one that gains faster gets more of the work."""
    shop = worker.scheduler.shop
    planning = WORK_PER_PLANNED_OPERATION * shop.op_count
    annealer = _new_annealer(worker)
    if annealer.has_batches and shop.op_count >= TUNING.least_batched_operations and worker.shared.old is None:
        for plan in batched_plans(worker.scheduler):
            worker.offer(plan)
            yield from worker.spend(2 * planning)
    partner, ratio = _partner(worker, annealer.has_batches)
    work = float(min(TUNING.first_work_per_operation * max(shop.op_count, 1), TUNING.most_first_work))
    is_large = partner is None and shop.op_count >= TUNING.memetic_operations.stop
    growth = TUNING.large_growth if is_large else TUNING.growth
    for run in count():
        is_last = run > 0 and worker.work_left < work * (1 + ratio) * (1 + growth)  # a further one would be cut short
        if is_last:
            work = max(worker.work_left / (1 + ratio), STEP_WORK)
        worker.tighten_penalty()
        is_bold = is_last or (run + worker.index) % 3 > 0
        plan, first_rate = _start(worker, work, is_bold) if run else (worker.best, TUNING.cool_rate)
        before = worker.score(worker.best)
        annealer.load(plan, worker.penalty)
        yield from worker.spend(2 * planning)
        melts_batches = annealer.has_batches and first_rate == TUNING.hot_rate
        rate, quenching = TUNING.batch_quench if melts_batches else TUNING.quench
        yield from worker.anneal(annealer, (1 - quenching) * work, first_rate, rate, (1 - quenching) / (1 + ratio))
        yield from worker.anneal(annealer, quenching * work, rate, TUNING.frozen_rate)
        if partner is not None:
            annealed = worker.score(worker.best)
            yield from partner(ratio * work)
            worker.flush()
            if lead := (annealed - worker.score(worker.best)) / ratio - (before - annealed):
                ratio = min(2 * ratio, TUNING.most_ratio) if lead > 0 else max(ratio / 2, TUNING.least_ratio)
        work = min(work * growth, TUNING.longest_run)


def _new_annealer(worker: Worker) -> SequenceAnnealer:
    shop = worker.scheduler.shop
    annealer = (TimedAnnealer if Feature.EARLINESS in shop.arrays.features else SequenceAnnealer)(shop, worker.seed())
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
    if work < TUNING.reheating_work_per_operation * shop.op_count:
        return worker.best, TUNING.cool_rate
    if not is_bold:
        return worker.best, TUNING.warm_rate
    if guided is not None and worker.score(guided) <= TUNING.useful_guide * worker.score(worker.best):
        return guided, TUNING.warm_rate
    return worker.best, TUNING.hot_rate


def _partner(worker: Worker, has_batches: bool) -> tuple[Callable[[float], Steps] | None, float]:
    """Return the search that takes turns with annealing, given its work, and the first ratio of their work."""
    shop = worker.scheduler.shop
    if Feature.EARLINESS in shop.arrays.features:
        return None, 0.0
    if shop.op_count in TUNING.memetic_operations and shop.machine_count <= TUNING.most_memetic_machines:
        evolution = _evolve(worker)
        ratio = TUNING.least_ratio if has_batches else TUNING.most_ratio if shop.has_setups else 1.0
        return lambda work: islice(evolution, math.ceil(work / STEP_WORK)), ratio
    if shop.op_count >= TUNING.least_swept_operations:
        width = min(max(TUNING.window_per_machine * shop.machine_count, TUNING.narrowest_window), TUNING.widest_window)
        sweep = Sweep(_new_annealer(worker), math.ceil(2 * worker.scheduler.mean_duration))
        return partial(_sweep, worker, sweep, width), 1.0
    return None, 0.0


def _evolve(worker: Worker) -> Steps:
    """Evolve one population after another, each from random schedules."""
    memetic = SequenceMemeticSearch(worker.scheduler.shop, worker.seed(), worker.scheduler.ticks_per_cost)
    memetic.temperature = _first_temperature(worker)
    for members, patience, leeway, stalled_children in islice(cycle(TUNING.populations), worker.index, None):
        penalty = worker.penalty
        memetic.restart(worker.best, penalty, members, patience, leeway)
        while memetic.stalled < stalled_children and penalty == worker.penalty:
            memetic.evolve(STEP_WORK)
            worker.watch(memetic)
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
            sweep.annealer.anneal(piece, TUNING.cool_rate * (TUNING.frozen_rate / TUNING.cool_rate) ** progress)
            yield from worker.spend(piece)
        sweep.close_window()
        yield from worker.spend(WORK_PER_PLANNED_OPERATION * width)
    worker.offer(worker.scheduler.in_order(*sweep.schedule()))
    yield from worker.spend(planning)
