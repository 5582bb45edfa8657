import numpy as np
from numpy.typing import ArrayLike, NDArray

from lrcore.capacity.network import JobNetwork
from lrcore.shop.arrays import Floats, Indices

HAS_VECTOR_PATH: bool

class JobPricer:
    network: JobNetwork
    lengths: Indices
    cost_unit: float
    vector: bool
    starts_scanned: int
    def __init__(
        self,
        network: JobNetwork,
        unit: int,
        origin: int,
        step: int,
        cells: int,
        vector: bool = True,
        lengths: ArrayLike | None = None,
    ) -> None: ...
    def price(self, prices: NDArray[np.float32], exact: bool = False) -> tuple[float, Floats]: ...
    def place_jobs(self, exact: bool = False) -> float: ...
    def placement(self) -> list[tuple[int, int]]: ...
    def times_of(self, cells: Floats) -> Floats: ...
