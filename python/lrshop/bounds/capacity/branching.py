"""Close a narrow gap by cases: an operation starts by some cell, or after it, and each case gets its own prices."""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lrcore.shop.arrays import Floats
from lrshop.bounds.capacity.dual import GridDual, Proof, Work

MOST_CASES = 512
MOST_PRICES = 400_000
"""In all leaves together: bounds the size of the certificate."""
MOST_PLACEMENTS = 20_000
"""Leaves times operations: bounds the time that the certificate takes to check."""
FREE_CASES = 16
"""So many are tried before the tree must show progress."""
ROUND = 50
FIRST_STEP = 0.01
PRICE_BITS = 16

Windows = dict[int, tuple[int, int]]


class Split(NamedTuple):
    """Two cases: the operation starts in ``cell`` or before, or it starts later."""

    operation: int
    cell: int


@dataclass(order=True)
class _Case:
    """``path`` holds 0 for each earlier side taken and 1 for each later, so sorting by it lists cases depth first."""

    gain: float
    path: tuple[int, ...]
    windows: Windows = field(compare=False)
    proof: Proof = field(compare=False)
    split: Split | None = field(compare=False)


class CaseTree:
    """Always splits the case with the lowest bound, which is the bound of the whole."""

    def __init__(self, level: GridDual, root: Proof) -> None:
        """``level`` has just climbed to ``root``. The tree works on a copy, so its prices and starts stay."""
        arrays = level.network.arrays
        self._level = GridDual(level.network, level.grid, level.lengths)
        first_options = arrays.op_first_option[:-1]
        self._duration = arrays.option_duration[first_options]
        self._pool = np.searchsorted([pool.owner for pool in level.pools], arrays.option_center[first_options])
        self._root_gain, self._room = root.gain, room_for_cases(level)
        self._leaves = [_Case(root.gain, (), {}, root, self._choose_split(level, {}, root))]
        self._splits: dict[tuple[int, ...], Split] = {}
        self.starts: Floats | None = None
        """The averaged schedule of the latest case that left room below the goal."""

    @property
    def gain(self) -> float:
        return self._leaves[0].gain

    def nodes(self) -> list[Split | Proof]:
        """Return the splits and the leaves' prices, depth first."""
        nodes = self._splits | {leaf.path: leaf.proof for leaf in self._leaves}
        return [nodes[path] for path in sorted(nodes)]

    def is_promising(self, goal: float) -> bool:
        """Tell whether the tree has come far enough towards the goal, for its size, to be grown further."""
        size = len(self._leaves)
        if size >= self._room or self._leaves[0].split is None or self.gain >= goal:
            return False
        needed = 0.6 * math.log(size / FREE_CASES) / math.log(MOST_CASES / FREE_CASES)
        return size <= FREE_CASES or self.gain - self._root_gain >= needed * (goal - self._root_gain)

    def grow(self, goal: float) -> Work:
        """Split the weakest case. No case needs a gain above ``goal``."""
        case, level = self._leaves[0], self._level
        assert case.split is not None
        op, cell = case.split
        first, last = case.windows.get(op, (0, level.grid.cells))
        children = []
        for side, window in enumerate([(first, cell), (cell + 1, last)]):
            windows = case.windows | {op: window}
            level.ascent.restrict(windows)
            yield from level.try_prices(case.proof.prices(), FIRST_STEP)
            yield from self._climb_towards(goal)
            own = yield from level.prove(PRICE_BITS)
            proof = max(case.proof, own, key=lambda proof: proof.gain)
            if proof.gain < goal:
                self.starts = level.mean_starts()
            children.append(
                _Case(proof.gain, (*case.path, side), windows, proof, self._choose_split(level, windows, proof))
            )
        self._splits[case.path] = case.split
        heapq.heapreplace(self._leaves, children[0])
        heapq.heappush(self._leaves, children[1])

    def _climb_towards(self, goal: float) -> Work:
        """Climb for two rounds, and on while the goal is within reach at the present pace."""
        ascent = self._level.ascent
        while (before := ascent.value) < goal:
            yield from self._level.ascend(ROUND)
            if ascent.iterations > ROUND and 8 * (ascent.value - before) < goal - ascent.value:
                break

    def _choose_split(self, level: GridDual, windows: Windows, proof: Proof) -> Split | None:
        """Split the dearest operation that the averaged schedule spreads over several starts, at its mean start."""
        grid, spread, cell = level.grid, level.ascent.cell_spreads(), level.ascent.mean_cells().astype(np.int64)
        place = np.clip((level.network.heads - grid.origin) // grid.step + cell, 0, proof.multiples.shape[1] - 1)
        doubt = (proof.multiples[self._pool, place] + 1.0) * self._duration * spread / np.sqrt(spread + 1)
        doubt[spread < 1e-3] = 0
        op = int(doubt.argmax())
        first, last = windows.get(op, (0, grid.cells))
        return Split(op, min(max(int(cell[op]), first), last - 1)) if doubt[op] and first < last else None


def room_for_cases(level: GridDual) -> int:
    """Return how many leaves a tree may have. A coarse grid could never close the gap."""
    if level.grid.step > level.grid.unit:
        return 0
    return min(MOST_CASES, MOST_PRICES // level.capacity.size, MOST_PLACEMENTS // level.network.arrays.op_count)
