from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrcore.shop.arrays import Flags, Indices, Ticks

IMPOSSIBLE: int

class Labels:
    best: Ticks

def grid_values(tables: Any, reduced: Ticks) -> Ticks: ...
def grid_arrivals(tables: Any, reduced: Ticks, onward: Ticks, free: Ticks, limit: int) -> Ticks: ...
def list_arcs(tables: Any, grid: Any, limit: int, most_arcs: int) -> tuple[Indices, Indices, Indices] | None: ...
def path_values(network: Any, own: Ticks, link_cost: Ticks, jobs: int) -> Labels: ...
def arcs_within(
    network: Any, own: Ticks, link_cost: Ticks, jobs: int, onward: Labels, offsets: Ticks, limit: int
) -> tuple[NDArray[np.bool_], Indices, Indices]: ...
def spread(network: Any, marks: Flags, forward: bool) -> None: ...
