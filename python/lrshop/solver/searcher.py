"""The schedule's side of the default method: dispatch rules, then the search that suits the shop."""

from __future__ import annotations

from time import perf_counter

from lrshop.solver.lane import STEP_WORK, Lane, Steps
from lrshop.solver.routed import search_routed
from lrshop.solver.single_stage import search_single_stage

RULE_WORK_PER_OPERATION = 500
SHARE_FOR_RULES = 0.1
REMEMBERED_STEPS = 200


class Searcher:
    """Runs a lane's search a step at a time, and learns how long a step takes."""

    def __init__(self, lane: Lane) -> None:
        self.lane = lane
        self._steps = _search(lane)
        self._step_seconds, self._count = 2.5e-3, 4

    def allow_steps(self, steps: float) -> None:
        self.lane.work_left = steps * STEP_WORK

    def allow_seconds(self, seconds: float) -> None:
        self.allow_steps(seconds / self._step_seconds)

    def step(self) -> None:
        began = perf_counter()
        next(self._steps)
        self.lane.work_left -= STEP_WORK
        self._count = min(self._count + 1, REMEMBERED_STEPS)
        self._step_seconds += (perf_counter() - began - self._step_seconds) / self._count


def _search(lane: Lane) -> Steps:
    shop, old = lane.scheduler.shop, lane.board.old
    if lane.index == lane.count - 1:
        yield from _try_rules(lane)
    # Only the graph can count moved operations.
    if shop.op_count == shop.job_count and not (old and old.stability):
        yield from search_single_stage(lane)
    else:
        yield from search_routed(lane)


def _try_rules(lane: Lane) -> Steps:
    rules, each = lane.scheduler.rules()[1:], RULE_WORK_PER_OPERATION * lane.scheduler.shop.op_count + 50_000
    for rule in rules[: int(min(len(rules), SHARE_FOR_RULES * lane.work_left / each + 2))]:
        lane.offer(lane.scheduler.by_rule(rule))
        yield from lane.spend(each)
