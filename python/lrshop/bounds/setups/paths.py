"""The path relaxation: every machine follows its own cheapest path through time and families.

It is the time-indexed path relaxation of Abdul-Razaq and Potts (1988), with prices on batches added.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from functools import partial
from typing import Any

import numpy as np

from lrcore.shop.arrays import Floats, Plan
from lrshop.bounds.protocol import NO_BOUND, Bound
from lrshop.bounds.setups.ascent import Ascent
from lrshop.bounds.setups.changeovers import Changeovers
from lrshop.bounds.setups.dual import PathDual
from lrshop.bounds.setups.first_prices import first_prices, paces
from lrshop.bounds.setups.floor import FlooredCapacity
from lrshop.bounds.setups.grid import Grid, windows_of
from lrshop.bounds.setups.layout import Layout, lay_out
from lrshop.bounds.setups.parameters import PARAMETERS
from lrshop.model.prices import PriceCurve

PRICE_BITS = 24
"""A certificate gives the highest price to this precision, and the others in the same unit."""
CURVE_PIECES = 100


class PathRelaxation:
    """Implements ``Relaxation``. It stops early if it has no hope of passing the floor."""

    def __init__(self, changeovers: Changeovers, incumbent: Plan, floor: FlooredCapacity) -> None:
        # The paused generator must not refer back to this object, or its tables would outlive the solve.
        self._run = _Run(changeovers, incumbent, floor)
        self._work = self._run.solve()
        self._steps, self.converged = 0, False

    def wants_work(self, incumbent: Plan) -> bool:
        """While the floor is well ahead and still rising, leave most steps to it."""
        floor = self._run.floor
        is_behind = not floor.converged and self.bound().value < PARAMETERS.hopeless * floor.bound().value
        return not self.converged and not (
            is_behind and self._steps > PARAMETERS.first_steps + PARAMETERS.lagging_share * floor.steps
        )

    def step(self, incumbent: Plan) -> None:
        self._run.incumbent = incumbent
        self.converged = next(self._work, True) is True
        self._steps += 1

    def bound(self) -> Bound:
        return self._run.bound

    def prices(self) -> list[PriceCurve]:
        """Return the curves only if every work centre has paths, and there is no resource."""
        curves, arrays = self._run.curves, self._run.changeovers.arrays
        return list(curves.values()) if len(curves) == arrays.center_count and not arrays.resource_count else []

    def starts(self) -> Floats | None:
        """Return None: the mean of a task's starts says nothing of which batch it belongs to."""
        return None


class _Run:
    def __init__(self, changeovers: Changeovers, incumbent: Plan, floor: FlooredCapacity) -> None:
        self.changeovers, self.incumbent, self.floor = changeovers, incumbent, floor
        self.bound = NO_BOUND
        self.curves: dict[int, PriceCurve] = {}

    def solve(self) -> Iterator[None]:
        """Ascend on each grid in turn, pausing after each step's worth of work."""
        layout = yield from lay_out(self.changeovers, self.incumbent)
        if layout is None:
            return
        ascent = None
        for step in layout.steps:
            dual = PathDual(layout, layout.grid(step, self.incumbent))
            yield from dual.build()
            if ascent is None:
                guess, values = first_prices(dual, self.incumbent), []
                for share in PARAMETERS.guess_shares:
                    values.append((yield from self._certify(dual, guess * share)))
                prices = guess * PARAMETERS.guess_shares[int(np.argmax(values))]
                pace = paces(dual, guess, self.incumbent.cost - max(values))
            else:
                prices, pace = ascent.average, pace * PARAMETERS.finer_pace
            ascent = Ascent(prices, pace, dual.lowest, dual.highest)
            tolerance = min(
                max(PARAMETERS.tolerance_per_work * dual.work, PARAMETERS.tightest_tolerance),
                PARAMETERS.loosest_tolerance,
            )
            yield from self._ascend(
                dual, ascent, tolerance if step == layout.steps[-1] else PARAMETERS.loosest_tolerance
            )

    def _ascend(self, dual: PathDual, ascent: Ascent, tolerance: float) -> Iterator[None]:
        first_bound = self.bound.value
        while ascent.iteration < PARAMETERS.most_iterations and ascent.rate > PARAMETERS.smallest_rate:
            closed = self.bound.value >= self.incumbent.cost and not self.incumbent.violation
            worthless = max(first_bound, PARAMETERS.hopeless * self.floor.bound().value)
            hopeless = ascent.rate < PARAMETERS.hopeless_rate and self.bound.value <= worthless
            if closed or hopeless or ascent.scatter <= tolerance * max(self.bound.value, self.incumbent.cost / 4):
                return
            for _ in range(PARAMETERS.round):
                ascent.advance(*(yield from dual.evaluate(ascent.prices)))
            ascent.review((yield from self._certify(dual, ascent.average)))

    def _certify(self, dual: PathDual, prices: Floats) -> Generator[None, None, float]:
        """Return the value of the prices, rounded down to a short form, and keep them if they give the best bound."""
        prices = prices.clip(dual.lowest, dual.highest)
        scale = 2.0 ** (math.frexp(np.abs(prices).max(initial=1e-100))[1] - PRICE_BITS)
        units = np.floor(prices / scale)
        value = (yield from dual.evaluate(units * scale)).value
        bound = float(math.ceil(value)) if self.changeovers.has_whole_costs else value
        if bound > self.bound.value:
            self.bound = Bound(bound, partial(_certificate, dual.layout, dual.grid, scale, *dual.split(units)))
            self.curves = _price_curves(dual)
        return value


def _price_curves(dual: PathDual) -> dict[int, PriceCurve]:
    """Return, for each centre, how fast a machine's best path loses value as its first free instant moves later."""
    curves = {}
    edges = np.unique(np.linspace(0, dual.grid.cells, CURVE_PIECES + 1).astype(np.int64))
    largest_last = sorted(zip(dual.layout.pools, dual.graphs, strict=True), key=lambda pair: len(pair[0].machines))
    for pool, graph in largest_last:
        value = np.maximum.accumulate(graph.values()[:, edges].min(axis=0).clip(max=0))
        times = pool.clock.first_instant(pool.origin + dual.grid.step * edges)
        curves[pool.center] = PriceCurve(times, np.diff(value) / (np.diff(edges) * dual.grid.step))
    return dict(sorted(curves.items()))


def _certificate(
    layout: Layout, grid: Grid, scale: float, task_price: Floats, group_price: Floats, window_price: Floats
) -> dict[str, Any]:
    first, last = windows_of(grid.periods)
    task, window = np.nonzero(window_price.T)
    windows = np.column_stack((task, first[window], last[window], window_price[window, task]))
    return {
        "kind": "setup_paths",
        "operations": layout.tasks.ops.tolist(),
        "pools": [pool.machines.tolist() for pool in layout.pools],
        **grid._asdict(),
        "scale": scale,
        "task_prices": task_price.astype(np.int64).tolist(),
        "group_prices": group_price.astype(np.int64).tolist(),
        "window_prices": windows.astype(np.int64).tolist(),
    }
