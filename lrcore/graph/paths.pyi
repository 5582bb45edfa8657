from numpy.typing import ArrayLike

from lrcore.graph.modes import Modes
from lrcore.shop.arrays import Indices

class LongestPaths:
    makespan: int
    work: int
    def __init__(self, modes: Modes) -> None: ...
    def load(self, mode: Indices, times: ArrayLike) -> None: ...
