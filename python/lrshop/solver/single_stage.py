"""The search for jobs of one operation."""

from __future__ import annotations

from lrcore.search.sequence_moves import SequenceAnnealer
from lrshop.solver.lane import STEP_WORK, Lane, Steps


def search_single_stage(lane: Lane) -> Steps:
    scheduler = lane.scheduler
    annealer = SequenceAnnealer(scheduler.shop, lane.seed())
    annealer.temperature = 0.1 * scheduler.tick_cost * scheduler.mean_duration
    work = 20_000.0 * scheduler.shop.op_count + STEP_WORK
    while True:
        if lane.board.guide is not None:
            lane.offer(scheduler.in_order(lane.board.guide))
        lane.tighten_penalty()
        annealer.load(lane.best, lane.penalty)
        yield from lane.anneal(annealer, work, 0.05, 0.0005)
        work *= 1.5
