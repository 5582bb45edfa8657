"""One way of proving: a network, with or without prices, and a search for each thread that works on it."""

from __future__ import annotations

import math
from collections.abc import Iterator

from lrcore.exact.network import Grid
from lrcore.exact.search import Search
from lrcore.shop.arrays import Floats
from lrshop.exact.engine import Engine
from lrshop.exact.proof import Proof
from lrshop.exact.tuning import STEP_WORK

ROOT_STEP_SHARES = (1.0, 1.0, 0.5, 0.3, 0.1, 0.05)
ROOT_STEPS = 25


class Strategy:
    def __init__(self, engine: Engine, grid: Grid | None) -> None:
        self.engine, self._grid = engine, grid
        self.searches: list[Search] = []
        self._root_prices: Floats | None = None
        self.root_bound = 0.0
        """Roughly what the root's prices prove."""
        self.defeats = 0
        """How often in a row another strategy was far quicker."""

    def search(self, thread: int) -> Search:
        while len(self.searches) <= thread:
            self.searches.append(Search(self.engine.network))
            if self._grid is not None:
                self.searches[-1].use_grid(self._grid)
        return self.searches[thread]

    def price_root(self, cost: float) -> Iterator[None]:
        """Find the prices that every proof starts from, once, and pause after each step of work."""
        search, limit = self.search(0), self.engine.limit_below(cost)
        if self._grid is None or self._root_prices is not None or limit < 0:
            return
        search.start(limit, self.engine.tuning(self._grid))
        paused_at = search.work
        for share in ROOT_STEP_SHARES:
            self.root_bound = limit - max(search.ascend(ROOT_STEPS, share), 0.0)
            while search.work - paused_at >= STEP_WORK:
                paused_at += STEP_WORK
                yield
        self._root_prices = search.prices().copy()

    def open_proof(self, target: float) -> Proof:
        """Begin to show that no schedule costs less than the target."""
        search = self.search(0)
        tuning = self.engine.proof_tuning(self._grid) if target < math.inf else self.engine.feasibility_tuning()
        search.start(self.engine.limit_below(target), tuning)
        if self._root_prices is not None:
            search.prices()[:] = self._root_prices
        return Proof(search, self.engine.network.pooled, self._grid)
