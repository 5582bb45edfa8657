"""The ascent on one grid, and the conversion of its prices to and from other forms."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from lrcore.capacity.ascent import Ascent
from lrcore.capacity.network import JobNetwork
from lrcore.capacity.pricing import JobPricer
from lrcore.shop.arrays import Floats, Indices, Ticks
from lrshop.bounds.capacity.grids import Grid
from lrshop.bounds.capacity.pools import Pool
from lrshop.model.prices import PriceCurve

STEP_WORK = 3_000_000
"""Cells scanned between two pauses: about a millisecond."""
FIRST_STEP = 0.25
"""The share by which the first trial changes a typical price."""

Work = Iterator[None]
"""A computation that pauses about once a millisecond."""


class Proof(NamedTuple):
    """Prices of ``scale * multiples`` per cell, which raise the bound by at least ``gain``."""

    gain: float
    scale: float
    multiples: Indices

    def prices(self) -> Floats:
        return self.multiples.astype(np.float64) * self.scale

    def to_json(self) -> dict[str, Any]:
        return {"scale": self.scale, "prices": [np.trim_zeros(row, "b").tolist() for row in self.multiples]}


class Level:
    """The pools of a problem on one grid."""

    def __init__(self, network: JobNetwork, pools: list[Pool], grid: Grid) -> None:
        self.network, self.pools, self.grid = network, pools, grid
        self.capacity = np.zeros((len(pools), grid.cells))
        self.lengths = np.zeros(len(pools), np.int32)
        for index, pool in enumerate(pools):
            machines = pool.capacity(grid.origin, grid.step, grid.cells)
            self.lengths[index], self.capacity[index, : len(machines)] = len(machines), machines
        arrays = network.arrays
        work, count = (
            np.bincount(arrays.option_center, weights, arrays.center_count)
            for weights in (arrays.option_duration, arrays.option_duration > 0)
        )
        duration = np.clip(work / np.maximum(count, 1) / grid.step, 1, grid.cells)[[pool.center for pool in pools]]
        self.ascent = Ascent(JobPricer(network, *grid), self.capacity, self.lengths, duration)
        self._next_pause = STEP_WORK

    def try_prices(self, prices: Floats, first_step: float = FIRST_STEP) -> Work:
        """Start the ascent afresh from these prices per cell, if they beat its best."""
        self.ascent.propose(prices, first_step)
        yield from self.climb(0)

    def climb(self, iterations: int) -> Work:
        """Finish the pass under way, and make ``iterations`` more."""
        ascent = self.ascent
        goal = ascent.iterations + iterations
        while ascent.busy or ascent.iterations < goal:
            ascent.run(self._next_pause - ascent.work, goal - ascent.iterations)
            if ascent.work >= self._next_pause:
                self._next_pause = ascent.work + STEP_WORK
                yield

    def prove(self, bits: int = 22) -> Work:
        """Evaluate the best prices safely, for ``proof``, after rounding them to ``bits`` binary digits."""
        self.ascent.begin_proof(bits)
        yield from self.climb(0)

    def proof(self) -> Proof:
        return Proof(self.ascent.proven, self.ascent.proven_scale, self.ascent.proven_prices)

    def mean_starts(self) -> Floats:
        """Return each operation's start in the averaged schedule."""
        starts: Floats = self.network.heads + self.ascent.mean_cells() * self.grid.step
        return starts

    def edges(self, index: int) -> Ticks:
        """Return the times at which a pool's price cells begin, and the end of the last."""
        pool = self.pools[index]
        first = pool.work_at(np.array([self.grid.origin]))
        return pool.time_at(first + np.arange(self.lengths[index] + 1) * self.grid.step)

    def refined(self, finer: Grid) -> Floats:
        """Return the best prices on a finer grid with the same origin."""
        ratio = finer.step / self.grid.step
        places = (np.arange(finer.cells) + 0.5) * ratio - 0.5
        return np.array([np.interp(places, np.arange(len(row)), ratio * row) for row in self.ascent.prices()])

    def from_curves(self, curves: list[PriceCurve]) -> Floats:
        """Return prices per cell from one curve per work centre."""
        prices = np.zeros(self.capacity.shape)
        for index, pool in enumerate(self.pools):
            curve, edges = curves[pool.center], self.edges(index)
            if len(curve.values):
                paid = np.concatenate(([0], np.cumsum(curve.values * np.diff(curve.times))))
                per_tick = np.diff(np.interp(edges, curve.times, paid)) / np.diff(edges)
                prices[index, : len(per_tick)] = np.maximum(np.nan_to_num(per_tick), 0) * self.grid.step
        return prices

    def to_curves(self, prices: Floats) -> list[PriceCurve]:
        """Return one curve per work centre: the mean over its machines. A price carries on through closed time."""
        by_center: dict[int, list[tuple[int, Ticks, Floats]]] = {}
        for index, pool in enumerate(self.pools):
            values = np.trim_zeros(prices[index], "b") / self.grid.step
            part = len(pool.machines), self.edges(index)[: len(values) + 1], values
            by_center.setdefault(pool.center, []).append(part)
        return [_mean_curve(parts) for parts in by_center.values()]


def _mean_curve(parts: list[tuple[int, Ticks, Floats]]) -> PriceCurve:
    if len(parts) == 1:
        return PriceCurve(*parts[0][1:])
    times = np.unique(np.concatenate([edges for _, edges, _ in parts]))
    values = [np.pad(values, 1)[np.searchsorted(edges, times[:-1], "right")] for _, edges, values in parts]
    return PriceCurve(times, np.average(values, axis=0, weights=[machines for machines, _, _ in parts]))
