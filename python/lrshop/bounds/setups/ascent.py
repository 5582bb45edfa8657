"""Subgradient ascent with momentum, in which each price moves at its own pace."""

from __future__ import annotations

import math

import numpy as np

from lrcore.arrays import Floats

MOMENTUM = 0.9
MEMORY = 0.99
QUIET = 0.05
"""Added to the mean square, so that a price whose constraint is seldom broken does not leap."""
PATIENCE = 30
SHRINK = 0.7
GROW = 1.0
SMALLEST_RATE = 1e-3
MOST_ITERATIONS = 10_000


class Ascent:
    """A path may repeat a task hundreds of times, but can leave it out only once.

    Plain subgradient steps are ruled by those few large entries. So each price follows the running mean of its entry,
    divided by its running root mean square. All steps shrink when the best value stalls.
    """

    def __init__(self, prices: Floats, pace: Floats, lowest: Floats, highest: Floats, tolerance: float) -> None:
        self.prices = prices.clip(lowest, highest)
        self._pace, self._lowest, self._highest, self._tolerance = pace, lowest, highest, tolerance
        self._mean, self._square = np.zeros_like(prices), np.zeros_like(prices)
        self.rate = 1.0
        self._iteration = self._stalled = 0
        self._best = self._best_before = self._recent = -math.inf
        self.converged = False

    def advance(self, value: float, subgradient: Floats) -> None:
        """Take the value and a subgradient at ``prices``, and move on."""
        self._iteration += 1
        self._judge(value)
        self._mean += (1 - MOMENTUM) * (subgradient - self._mean)
        self._square += max(1 - MEMORY, 1 / self._iteration) * (subgradient * subgradient - self._square)
        moved = self.prices + self.rate * self._pace * self._mean / np.sqrt(self._square + QUIET)
        self.prices = np.minimum(np.maximum(moved, self._lowest), self._highest)

    def _judge(self, value: float) -> None:
        self._recent = value if self._iteration == 1 else self._recent + 0.1 * (value - self._recent)
        self._best = max(self._best, value)
        enough = self._tolerance * abs(self._best)
        if self._best > self._best_before + 0.1 * enough:
            if not self._stalled:
                self.rate *= GROW
            self._best_before, self._stalled = self._best, 0
        else:
            self._stalled += 1
        if self._stalled >= PATIENCE:
            self.rate *= SHRINK
            self._stalled = 0
            # Smaller steps can win back little more than the distance by which the values scatter below the best.
            self.converged = self._best - self._recent <= enough or self.rate < SMALLEST_RATE
        self.converged |= self._iteration >= MOST_ITERATIONS
