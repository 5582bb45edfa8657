from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from lrcore.one_stage.paths import Paths

class Network(Paths):
    node_count: int
    size: int
    def reduce(self, limit: float) -> Generator[int, None, Network]: ...
    def track(self, job: int) -> Generator[int, None, Network]: ...
    def restrict(self, job: int, start: int, is_later: bool) -> Network: ...
    def node_table(self) -> NDArray[np.void]: ...
