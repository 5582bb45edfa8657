"""The Lagrangian dual on one grid, and the conversion of its prices to and from other forms."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from lrcore.capacity.ascent import Ascent
from lrcore.capacity.network import JobNetwork
from lrcore.capacity.pricing import JobPricer
from lrcore.shop.arrays import Floats, Indices, Ticks
from lrshop.bounds.capacity.grids import Grid
from lrshop.bounds.capacity.parameters import PARAMETERS
from lrshop.bounds.prices import weighted_sum
from lrshop.model.prices import PriceCurve

PRICE_BITS = 22
"""A certificate gives the highest price to this precision, and the others in the same unit."""

Work = Iterator[None]
"""A computation that pauses about once a millisecond."""


class Proof(NamedTuple):
    """Prices of ``scale * multiples`` per lot and cell, which raise the bound by at least ``gain``."""

    gain: float
    scale: float
    multiples: Indices

    def prices(self) -> Floats:
        return self.multiples.astype(np.float64) * self.scale


class GridDual:
    """The ascent on one grid. Each pool has prices in at most ``most_lengths`` cells."""

    def __init__(
        self, network: JobNetwork, grid: Grid, most_lengths: Ticks | None = None, *, homogeneous: bool = False
    ) -> None:
        self.network, self.pools, self.grid = network, network.pools, grid
        rows = [pool.capacity(grid.origin, grid.step, grid.cells) for pool in self.pools]
        self.lengths = np.minimum([len(row) for row in rows], grid.cells if most_lengths is None else most_lengths)
        self.capacity = np.zeros((len(rows), self.lengths.max(initial=1)))
        for row, own, length in zip(self.capacity, rows, self.lengths, strict=True):
            row[:length] = own[:length]
        duration = np.clip(network.mean_durations() / grid.step, 1, grid.cells)
        self.ascent = Ascent(
            JobPricer(network, *grid, lengths=self.lengths), self.capacity, duration, PARAMETERS.volume, homogeneous
        )
        self._next_pause = PARAMETERS.step_work

    def try_prices(self, prices: Floats, first_step: float) -> Work:
        """Start the ascent afresh from these prices per cell, if they beat its best."""
        self.ascent.propose(prices, first_step)
        yield from self.ascend(0)

    def ascend(self, iterations: int) -> Work:
        """Finish the pass under way, and make ``iterations`` more."""
        ascent = self.ascent
        goal = ascent.iterations + iterations
        while ascent.busy or ascent.iterations < goal:
            ascent.run(self._next_pause - ascent.work, goal - ascent.iterations)
            if ascent.work >= self._next_pause:
                self._next_pause = ascent.work + PARAMETERS.step_work
                yield

    def prove(self) -> Generator[None, None, Proof]:
        """Round the best prices to a short form, and value them with a margin above the checker's."""
        ascent, arrays = self.ascent, self.network.arrays
        ascent.begin_exact(PRICE_BITS)
        yield from self.ascend(0)
        paid, worth, gain = ascent.exact_paid, ascent.exact_worth, math.inf
        if paid < math.inf:
            totals = ascent.exact_multiples.sum(axis=1) * ascent.exact_scale
            resources = [0 if pool.machines else pool.size / pool.lot for pool in self.pools]
            count = arrays.op_count + arrays.machine_count + arrays.resource_count
            dearest = totals.max() + totals @ resources
            error = (self.grid.cells + 32) * (count * dearest + len(totals) * worth) + (arrays.op_count + 32) * paid
            gain = paid - worth - math.ldexp(error, -50)
        return Proof(gain, ascent.exact_scale, ascent.exact_multiples)

    def mean_starts(self) -> Floats:
        """Return each operation's start in the averaged schedule."""
        return self.ascent.pricer.times_of(self.ascent.mean_cells())

    def edges(self, index: int) -> Ticks:
        """Return the times at which a pool's price cells begin, and the end of the last."""
        clock = self.pools[index].clock
        first = clock.reading(np.array([self.grid.origin]))
        return np.asarray(clock.last_instant(first + np.arange(self.lengths[index] + 1) * self.grid.step))

    def from_coarser(self, coarser: GridDual) -> Floats:
        """Return the best prices of a coarser grid with the same origin, on this one."""
        ratio = self.grid.step / coarser.grid.step
        places = (np.arange(self.capacity.shape[1]) + 0.5) * ratio - 0.5
        return np.array([np.interp(places, np.arange(len(row)), ratio * row) for row in coarser.ascent.prices()])

    def useful_lengths(self, finer: Grid) -> Ticks | None:
        """Return how many cells of a finer grid reach as far as each pool's prices matter, if these have gained."""
        if not self.ascent.value > 0:
            return None
        onward = (self.ascent.prices() * self.capacity)[:, ::-1].cumsum(axis=1)
        cells = (onward > PARAMETERS.negligible_worth * self.ascent.value).sum(axis=1)
        lengths: Ticks = ((PARAMETERS.margin * cells + 3 * (cells > 0)) * self.grid.step / finer.step).astype(np.int64)
        return lengths

    def from_curves(self, curves: list[PriceCurve]) -> Floats:
        """Return prices per cell from a curve for each work centre and then, if they are given, for each resource."""
        prices = np.zeros(self.capacity.shape)
        for index, pool in enumerate(self.pools):
            if pool.owner < len(curves) and len((curve := curves[pool.owner]).values):
                edges, paid = self.edges(index), np.append(0, np.cumsum(curve.values * np.diff(curve.times)))
                per_tick = np.diff(np.interp(edges, curve.times, paid)) / np.diff(edges)
                prices[index, : len(per_tick)] = np.maximum(np.nan_to_num(per_tick), 0) * self.grid.step * pool.lot
        return prices

    def to_curves(self, prices: Floats) -> list[PriceCurve]:
        """Return the mean price of a unit of each work centre and resource. A price carries on through closed time."""
        by_owner: dict[int, dict[int, PriceCurve]] = {}
        for index, pool in enumerate(self.pools):
            values = np.trim_zeros(prices[index], "b") / (self.grid.step * pool.lot)
            by_owner.setdefault(pool.owner, {})[index] = PriceCurve(self.edges(index)[: len(values) + 1], values)
        sizes = np.array([max(pool.size, 1) for pool in self.pools])
        return [weighted_sum([*own.values()], sizes[[*own]] / sizes[[*own]].sum()) for own in by_owner.values()]
