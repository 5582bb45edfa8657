from lrcore.graph.modes import Modes
from lrcore.graph.paths import LongestPaths
from lrcore.shop.arrays import Indices, Ticks

class TabuSearch(LongestPaths):
    best: int
    iteration: int
    stalled: int
    tenure: int
    mode_tenure: int
    thrift: float
    def __init__(self, modes: Modes, seed: int, tenure: int = 6, mode_tenure: int = 10) -> None: ...
    def best_solution(self) -> tuple[Indices, Ticks, Ticks]: ...
    def search(self, work: int, patience: int) -> int: ...
