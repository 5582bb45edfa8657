"""The path relaxation: every machine follows its own cheapest path through time and families."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from functools import partial
from typing import Any

import numpy as np

from lrcore.arrays import Floats, Plan
from lrshop.bounds.protocol import Bound
from lrshop.bounds.setups.ascent import Ascent
from lrshop.bounds.setups.changeovers import Changeovers
from lrshop.bounds.setups.dual import Evaluation, PathDual
from lrshop.bounds.setups.first_prices import first_prices, paces
from lrshop.bounds.setups.layout import lay_out
from lrshop.prices import PriceCurve

COARSE_TOLERANCE = 1e-2
FINE_TOLERANCE = 5e-4
FINER_PACE = 0.2
CURVE_PIECES = 100


class PathRelaxation:
    """Implements ``Relaxation``. The work is one generator, which each step resumes."""

    def __init__(self, changeovers: Changeovers, incumbent: Plan, warm: list[PriceCurve] | None = None) -> None:
        self._changeovers, self._incumbent = changeovers, incumbent
        self._bound = Bound(0.0, lambda: {"kind": "none"})
        self._value = -math.inf
        self._machine_worth: list[tuple[Any, int, Floats]] = []
        self._warm = warm
        self._work: Iterator[None] | None = None
        self.converged = False
        self.evaluations = 0

    def step(self, incumbent: Plan) -> None:
        self._incumbent = incumbent
        self._work = self._work or self._solve()
        self.converged = next(self._work, True) is True

    def wants_work(self, incumbent: Plan) -> bool:
        return False

    def bound(self) -> Bound:
        return self._bound

    def prices(self) -> list[PriceCurve]:
        """Return the rate at which a machine's best path loses value, if all centres have paths."""
        curves = {}
        for pool, step, worth in self._machine_worth:
            cells = np.unique(np.linspace(0, len(worth) - 1, CURVE_PIECES + 1).astype(np.int64))
            times = pool.clock.instant(pool.origin + step * cells)
            curves[pool.center] = PriceCurve(times, np.diff(worth[cells]).clip(0) / np.diff(times))
        return list(curves.values()) if len(curves) == self._changeovers.arrays.center_count else []

    def starts(self) -> Floats | None:
        return None

    def _solve(self) -> Iterator[None]:
        layout = yield from lay_out(self._changeovers, self._incumbent)
        if layout is None:
            return
        prices = None
        for step in layout.steps:
            dual = PathDual(layout, layout.grid(step, self._incumbent))
            yield from dual.build()
            if prices is None:
                guess = first_prices(dual, self._incumbent)
                pace = paces(dual, guess, self._incumbent)
                self._quantum = 2.0 ** math.floor(math.log2(pace.max() * 1e-6))
                prices = yield from self._best_of(dual, [guess * share for share in (0, 0.25, 0.5, 1)])
            else:
                pace = pace * FINER_PACE
            tolerance = FINE_TOLERANCE if step == layout.steps[-1] else COARSE_TOLERANCE
            ascent = Ascent(prices, pace, dual.lowest, dual.highest, tolerance)
            while not ascent.converged:
                if self._bound.value >= self._incumbent.cost and not self._incumbent.overrun:
                    return
                evaluation = yield from self._evaluate(dual, ascent.prices)
                ascent.advance(evaluation.value, evaluation.subgradient)
            prices = ascent.prices

    def _best_of(self, dual: PathDual, guesses: list[Floats]) -> Generator[None, None, Floats]:
        values = []
        for guess in guesses:
            values.append((yield from self._evaluate(dual, guess.clip(dual.lowest, dual.highest))).value)
        return guesses[int(np.argmax(values))]

    def _evaluate(self, dual: PathDual, prices: Floats) -> Generator[None, None, Evaluation]:
        """Evaluate the prices, rounded down to a short form, and keep them if they give the best bound so far."""
        units = np.floor(prices / self._quantum)
        evaluation = yield from dual.evaluate(units * self._quantum)
        self.evaluations += 1
        if evaluation.value > self._value:
            self._value = evaluation.value
            self._machine_worth = [
                (pool, dual.grid.step, graph.values().min(axis=0))
                for pool, graph in zip(dual.layout.pools, dual.graphs, strict=True)
            ]
            value = float(math.ceil(self._value)) if self._changeovers.has_whole_costs else self._value
            if value > self._bound.value:
                self._bound = Bound(
                    value, partial(_certificate, dual.layout, dual.grid, self._quantum, dual.split(units))
                )
        return evaluation


def _certificate(layout, grid, quantum: float, units: tuple[Floats, Floats, Floats]) -> dict[str, Any]:
    task_price, group_price, early_price = units
    return {
        "kind": "setup_paths",
        "operations": layout.tasks.ops.tolist(),
        "pools": [pool.machines.tolist() for pool in layout.pools],
        "step": grid.step,
        "period": grid.period,
        "scale": quantum,
        "task_prices": _whole(task_price),
        "group_prices": _whole(group_price),
        "early_prices": [_whole(row) for row in early_price],
    }


def _whole(numbers: Floats) -> list[int]:
    return [int(number) for number in numbers.tolist()]
