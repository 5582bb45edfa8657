from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrcore.shop.arrays import Floats, Indices, ShopArrays, Ticks

USE: np.dtype[np.void]
POOL_SET: np.dtype[np.void]
MODE: np.dtype[np.void]

class JobNetwork:
    arrays: ShopArrays
    pools: Sequence[Any]
    joins: Indices
    widest_tree: int
    most_uses: int
    def __init__(
        self,
        arrays: ShopArrays,
        pools: Sequence[Any],
        spans: list[Ticks],
        pool_clock: Indices,
        uses: NDArray[np.void],
        pool_sets: NDArray[np.void],
        modes: NDArray[np.void],
        first_mode: Indices,
    ) -> None: ...
    def column(self, name: str) -> NDArray[Any]: ...
    @property
    def heads(self) -> Ticks: ...
    @property
    def earliest_job_ends(self) -> Ticks: ...
    def mean_durations(self) -> Floats: ...
    def set_deadlines(self, deadline: Ticks) -> bool: ...
    def join(self, joins: Indices) -> None: ...
