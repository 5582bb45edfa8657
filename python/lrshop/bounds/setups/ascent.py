"""Subgradient ascent with momentum, in which each price moves at its own pace, as in Adam (Kingma and Ba, 2015)."""

from __future__ import annotations

import math

import numpy as np

from lrcore.setups.prices import move_prices
from lrcore.shop.arrays import Floats
from lrshop.bounds.setups.parameters import PARAMETERS


class Ascent:
    """A path may repeat a task hundreds of times, but can leave it out only once.

    Plain subgradient steps are ruled by those few large entries. So each price follows the running mean of its entry,
    divided by the running root mean square. The prices jitter, and their ``average`` gives the better bound.
    """

    def __init__(self, prices: Floats, pace: Floats, lowest: Floats, highest: Floats) -> None:
        self.prices = prices.clip(lowest, highest)
        self.average = self.prices.copy()
        self._pace, self._lowest, self._highest = pace, lowest, highest
        self._mean, self._mean_square = np.zeros_like(prices), np.zeros_like(prices)
        self.iteration = 0
        self.rate = 1.0
        self.scatter = math.inf
        """How far recent values lie from that of the average. Smaller steps can win back about this much."""
        self._mean_value, self._reviewed = 0.0, -math.inf

    def advance(self, value: float, subgradient: Floats) -> None:
        """Take the value and a subgradient at ``prices``, and move on."""
        self.iteration += 1
        self._mean_value += max(PARAMETERS.value_share, 1 / self.iteration) * (value - self._mean_value)
        move_prices(
            subgradient,
            self._pace,
            self._lowest,
            self._highest,
            self._mean,
            self._mean_square,
            self.prices,
            self.average,
            rate=self.rate,
            mean_share=PARAMETERS.mean_share,
            square_share=max(PARAMETERS.square_share, 1 / self.iteration),
            average_share=PARAMETERS.average_share,
            quiet=PARAMETERS.quiet,
        )

    def review(self, value: float) -> None:
        """Take the value at ``average``, and shrink the steps if it has stalled since the last review."""
        gain, self._reviewed = value - self._reviewed, value
        self.scatter = max(abs(value - self._mean_value), gain)
        if gain < PARAMETERS.stall * self.scatter:
            self.rate *= PARAMETERS.shrink
