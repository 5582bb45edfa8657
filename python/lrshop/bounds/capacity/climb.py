"""Climb from grid to grid, and then by cases while that promises to close the gap."""

from __future__ import annotations

import math

from lrcore.shop.arrays import Plan, ShopArrays
from lrshop.bounds.capacity.branching import FREE_CASES, CaseTree, room_for_cases
from lrshop.bounds.capacity.first_prices import guess_prices
from lrshop.bounds.capacity.grids import common_divisor, plan_grids
from lrshop.bounds.capacity.level import STEP_WORK, Level, Proof, Work
from lrshop.bounds.capacity.pools import form_pools, job_network
from lrshop.bounds.capacity.record import Record
from lrshop.model.prices import PriceCurve

ROUND = 10
"""Iterations between two looks at the progress."""
ROUNDS_PER_PROOF, NEWS = 4, 1.05
"""A proof costs a few iterations, so it waits some rounds, unless the gain has grown by this factor."""
LEAST_ITERATIONS, PATIENT_ITERATIONS, MOST_ITERATIONS = 150, 1_000, 20_000
PATIENT_WORK = 50 * STEP_WORK
"""An ascent may mark time at first. The last one gets ``PATIENT_ITERATIONS``, or this much work if that is less."""
NEXT_GRID_STEP, WARM_STEP = 0.03, 0.05
LARGE = 5_000
"""From this many operations on, each stage of the preparation is a step of its own."""
NARROW_GAP, SMALL = 0.03, 60
"""Cases are tried where the gap is this narrow, or there are no more operations than this."""


class Climb:
    """The state behind a CapacityRelaxation. Its paused generators are held there, so they form no cycle."""

    def __init__(self, arrays: ShopArrays, incumbent: Plan) -> None:
        self.arrays, self.incumbent = arrays, incumbent
        self.record: Record | None = None
        self.guide: Level | None = None
        """The latest level that has an averaged schedule."""
        self.best: tuple[Level, Proof] | None = None
        self._values: list[float] = []
        """The guide's gain after each round."""
        self._on_finest_grid = False
        self.tree: CaseTree | None = None

    def through_grids(self, warm: list[PriceCurve] | None, first_step: float) -> Work:
        arrays = self.arrays
        pause = [None] if arrays.op_count >= LARGE else []
        pools, unit = form_pools(arrays), common_divisor(arrays)
        yield from pause
        network = job_network(arrays, pools)
        record = self.record = Record(network, pools, unit)
        if self._goal(record, self.incumbent) <= 0:
            return
        yield from pause
        grids = plan_grids(arrays, unit, network.heads, self.incumbent, len(pools))
        for grid in grids:
            yield from pause
            level = Level(network, pools, grid)
            yield from pause
            if self.guide is None:
                yield from self._start(level, warm, first_step)
            else:
                yield from level.try_prices(self.guide.refined(grid), NEXT_GRID_STEP)
            self.guide, self._values, self._on_finest_grid = level, [level.ascent.value], grid is grids[-1]
            yield from self._ascend(record, level)
            if self.best is not None and self.best[1].gain >= self._goal(record, self.incumbent):
                return

    def further_work(self, incumbent: Plan) -> Work | None:
        """Return what is worth doing after ``through_grids``, now that the gap may be narrower."""
        record, level = self.record, self.guide
        if record is None or level is None or incumbent.violation or record.bound.value >= incumbent.cost:
            return None
        if self.tree is None and not self._is_done(record, level, incumbent):
            return self._ascend(record, level)
        return self._split_cases(record) if self._wants_cases(record, incumbent) else None

    def _start(self, level: Level, warm: list[PriceCurve] | None, first_step: float) -> Work:
        """Start from the best of the warm prices and of ever lower guesses: a poor plan overstates prices."""
        if warm:
            yield from level.try_prices(level.from_curves(warm), WARM_STEP)
        guess = yield from guess_prices(self.arrays, self.incumbent, level)
        for _ in range(8):
            before = level.ascent.value
            yield from level.try_prices(guess, first_step)
            if before > 0 and level.ascent.value == before:
                break
            guess /= 2

    def _ascend(self, record: Record, level: Level) -> Work:
        ascent = level.ascent
        proven_at, done = -math.inf, False
        while not done:
            before = ascent.work
            yield from level.climb(ROUND)
            self._values.append(ascent.value)
            done = self._is_done(record, level, self.incumbent)
            proven = -math.inf if self.best is None else self.best[1].gain
            rounds = 1 if ascent.value > NEWS * proven else ROUNDS_PER_PROOF
            due = ascent.value > 0 and ascent.work - proven_at >= max(STEP_WORK, rounds * (ascent.work - before))
            if (done or due) and ascent.value > proven:
                yield from level.prove()
                proven_at, proof = ascent.work, level.proof()
                if proof.gain > proven:
                    self.best = level, proof
                    record.offer(level.grid, proof.gain, [proof])

    def _is_done(self, record: Record, level: Level, incumbent: Plan) -> bool:
        """Tell whether the goal is met, or the last third of the ascent gained little beside bound and gap."""
        values, iterations = self._values, level.ascent.iterations
        gap = self._goal(record, incumbent) - values[-1]
        if gap <= 0 or iterations >= MOST_ITERATIONS:
            return True
        patient = self._on_finest_grid and level.ascent.work < PATIENT_WORK
        if iterations < (PATIENT_ITERATIONS if patient else LEAST_ITERATIONS):
            return False
        rise = values[-1] - values[len(values) * 2 // 3 - 1]
        bound = max(record.least_cost + values[-1], 1e-3 * incumbent.cost)
        return rise <= (max(min(0.02 * gap, 1e-3 * bound), 1e-6 * bound) if self._on_finest_grid else 3e-3 * bound)

    def _wants_cases(self, record: Record, incumbent: Plan) -> bool:
        goal = record.goal(incumbent.cost)
        if self.tree is not None:
            return self.tree.is_promising(goal)
        if self.best is None or self.best[0] is not self.guide or room_for_cases(self.best[0]) < FREE_CASES:
            return False
        gap = goal - self.best[1].gain
        return gap > 0 and (gap <= NARROW_GAP * incumbent.cost or self.arrays.op_count <= SMALL)

    def _split_cases(self, record: Record) -> Work:
        assert self.best is not None
        tree = self.tree = self.tree or CaseTree(*self.best)
        while self._wants_cases(record, self.incumbent):
            yield from tree.grow(record.goal(self.incumbent.cost))
            record.offer(self.best[0].grid, tree.gain, tree.nodes())

    def _goal(self, record: Record, plan: Plan) -> float:
        """If no plan is feasible, the bound can rise for ever. It is then cut off far above the best attempt."""
        if plan.violation:
            return 1e3 * (plan.cost + plan.violation * float(self.arrays.job_weight.sum()))
        return record.goal(plan.cost)
