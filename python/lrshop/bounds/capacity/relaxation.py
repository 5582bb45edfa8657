"""Climb from grid to grid, and keep the best proven bound."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from lrcore.arrays import Floats, Indices, Plan, ShopArrays
from lrshop.bounds.capacity.first_prices import guess_prices
from lrshop.bounds.capacity.grids import Grid, plan_grids
from lrshop.bounds.capacity.level import STEP_WORK, Level, Proof, Work
from lrshop.bounds.capacity.pools import form_pools, job_network
from lrshop.bounds.protocol import Bound
from lrshop.prices import PriceCurve

NO_BOUND = Bound(0.0, lambda: {"kind": "none"})
ROUND = 10
"""Iterations between two looks at the progress."""
LARGE = 5_000
"""From this many operations on, each stage of the preparation is a step of its own."""


class CapacityRelaxation:
    """The bound from pricing each work centre's time. It holds for every problem, and ignores setups."""

    def __init__(self, arrays: ShopArrays, incumbent: Plan, warm: list[PriceCurve] | None = None) -> None:
        self._climb = _Climb(arrays, incumbent)
        self._work: Work | None = self._climb.run(warm)

    @property
    def converged(self) -> bool:
        return self._work is None

    def step(self, incumbent: Plan) -> None:
        self._climb.incumbent = incumbent
        if self._work is not None and next(self._work, self) is self:
            self._work = None

    def wants_work(self, incumbent: Plan) -> bool:
        """Tell whether more steps are worth a core, given the best plan so far."""
        return self._work is not None

    def bound(self) -> Bound:
        return self._climb.bound

    def prices(self) -> list[PriceCurve]:
        return self._climb.curves()

    def starts(self) -> Floats | None:
        level = self._climb.guide
        if level is None:
            return None
        starts: Floats = level.ascent.pricer.network.heads + level.ascent.mean_cells() * level.grid.step
        return starts

    def options(self) -> Indices | None:
        """Return the option, as an index into ``option_center``, that each operation has mostly chosen of late."""
        level, arrays = self._climb.guide, self._climb.arrays
        if level is None:
            return None
        firsts = arrays.op_first_option[:-1]
        if len(arrays.option_center) == arrays.op_count:
            return firsts
        owner = np.repeat(np.arange(arrays.op_count), np.diff(arrays.op_first_option))
        return np.lexsort((-level.ascent.option_shares(), owner))[firsts].astype(np.int32)


class _Climb:
    """The state behind a CapacityRelaxation. It is apart so that the paused generator forms no reference cycle."""

    def __init__(self, arrays: ShopArrays, incumbent: Plan) -> None:
        self.arrays, self.incumbent = arrays, incumbent
        self.bound = NO_BOUND
        self.guide: Level | None = None
        self.least_cost = 0.0
        self.whole = False
        self.best: tuple[Level, Proof] | None = None

    def run(self, warm: list[PriceCurve] | None) -> Work:
        arrays = self.arrays
        pause = [None] if arrays.op_count >= LARGE else []
        pools = form_pools(arrays)
        network = job_network(arrays, pools)
        self.least_cost = math.fsum(network.least_costs.tolist()) * (1 - 2.0**-48)
        self.whole = not (arrays.job_weight % 1).any()
        self.machines = [pool.machines for pool in pools]
        self._offer(Grid(1, 0, 1, 1), [Proof(0.0, 1.0, np.zeros((len(pools), 0), np.int32))])
        yield from pause
        level = None
        grids = [] if self._is_closed() else plan_grids(arrays, network.heads, self.incumbent, len(pools))
        for grid in grids:
            yield from pause
            coarser, level = level, Level(network, pools, grid)
            yield from pause
            if coarser is not None:
                yield from level.try_prices(coarser.refined(grid))
            else:
                yield from self._start(level, warm)
            self.guide = level
            yield from self._ascend(level, final=grid is grids[-1])
            if self._is_closed():
                return

    def curves(self) -> list[PriceCurve]:
        if self.best is None:
            return [PriceCurve(np.zeros(1, np.int64), np.zeros(0))] * self.arrays.center_count
        level, proof = self.best
        return level.to_curves(proof.multiples * proof.scale)

    def _start(self, level: Level, warm: list[PriceCurve] | None) -> Work:
        if warm:
            yield from level.try_prices(level.from_curves(warm))
        guess = guess_prices(self.arrays, self.incumbent, level)
        for _ in range(8):
            before = level.ascent.value
            yield from level.try_prices(guess)
            if before > 0 and level.ascent.value == before:
                break
            guess /= 2

    def _ascend(self, level: Level, *, final: bool) -> Work:
        ascent = level.ascent
        values = [ascent.value]
        proven_at = ascent.work
        while True:
            before = ascent.work
            yield from level.climb(ROUND)
            values.append(ascent.value)
            done = self._has_stalled(values, final) or self._rounded(ascent.value) >= self._upper_bound()
            due = ascent.work - proven_at >= max(STEP_WORK, 4 * (ascent.work - before)) or len(values) == 2
            if (done or due) and ascent.value > (self.best[1].gain if self.best else -math.inf):
                yield from level.prove()
                proven_at, proof = ascent.work, level.proof()
                if self.best is None or proof.gain > self.best[1].gain:
                    self.best = level, proof
                    self._offer(level.grid, [proof])
            if done:
                return

    def _has_stalled(self, values: list[float], final: bool) -> bool:
        if len(values) < (20 if final else 10):
            return False
        bound = self.least_cost + max(values[-1], 0)
        rise = values[-1] - values[len(values) * 2 // 3 - 1]
        enough = max(min(0.01 * (self._upper_bound() - bound), 3e-4 * bound), 1e-6 * bound)
        return rise <= (enough if final else 3e-3 * bound)

    def _upper_bound(self) -> float:
        return math.inf if self.incumbent.overrun else self.incumbent.cost

    def _is_closed(self) -> bool:
        return self.bound.value >= self._upper_bound() * (1 - 1e-9)

    def _rounded(self, gain: float) -> float:
        value = self.least_cost + max(gain, 0)
        return float(math.ceil(value)) if self.whole and value < 2**53 else value

    def _offer(self, grid: Grid, nodes: list[Proof]) -> None:
        value = self._rounded(min(node.gain for node in nodes))
        if value > self.bound.value or self.bound is NO_BOUND:
            self.bound = Bound(value, partial(_certificate, grid, self.machines, nodes))


def _certificate(grid: Grid, pools: list[list[int]], nodes: list[Proof]) -> dict[str, Any]:
    return {"kind": "capacity", **grid._asdict(), "pools": pools, "nodes": [node.to_json() for node in nodes]}
