from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrcore.one_stage.paths import Paths
from lrcore.shop.arrays import Floats

class Bundle:
    value: float
    promise: float
    step: float
    evaluations: int
    centre: Floats
    schedule: NDArray[np.void] | None
    def __init__(self, prices: Floats, metric: Floats, step: float, tuning: Any) -> None: ...
    def cuts(self) -> tuple[Floats, Floats, NDArray[np.void]]: ...
    def add_cuts(self, cost: Floats, usage: NDArray[np.void]) -> None: ...
    def run(self, paths: Paths, evaluations: int, limit: float) -> int: ...
