"""The nodes of the branch and bound, and the queue of those that are open."""

from __future__ import annotations

import heapq
from dataclasses import dataclass, field

from lrcore.one_stage.grid import Grid
from lrcore.one_stage.network import Network
from lrcore.shop.arrays import Floats
from lrshop.exact.one_stage.refinement import Cuts
from lrshop.exact.one_stage.tuning import TUNING


@dataclass(order=True)
class Node:
    """A part of the schedules within the limit. None of them costs less than ``bound``."""

    bound: float
    step: int
    """The last step of the proof that led here."""
    paths: Grid | Network = field(compare=False)
    prices: Floats = field(compare=False)
    cuts: Cuts | None = field(default=None, compare=False)
    window: tuple[int, int, bool] | None = field(default=None, compare=False)
    """The side of a split that is still to be applied to the paths, which the other side shares until then."""
    held: int = field(default=0, compare=False)
    """The size of the networks that the checker keeps while it is here."""

    @property
    def size(self) -> int:
        """The memory and the work of a pass, in arcs."""
        instance = self.paths.instance
        if isinstance(self.paths, Grid):
            return instance.cost.size + len(instance.cost) * instance.setup_time.size
        return self.paths.size + 8 * self.paths.node_count + 10 * len(instance.cost) + 5 * len(self.prices) ** 2


class OpenNodes:
    """The least bound comes first. While memory is short the newest does, which closes nodes sooner."""

    def __init__(self) -> None:
        self._heap: list[Node] = []
        self.size = 0

    def __bool__(self) -> bool:
        return bool(self._heap)

    @property
    def least_bound(self) -> float:
        return self._heap[0].bound if self._heap else float("inf")

    def push(self, node: Node) -> None:
        heapq.heappush(self._heap, node)
        self.size += node.size

    def pop(self) -> Node:
        if self.size > TUNING.most_open_size:
            node = max(self._heap, key=lambda node: node.step)
            self._heap.remove(node)
            heapq.heapify(self._heap)
        else:
            node = heapq.heappop(self._heap)
        self.size -= node.size
        return node
