from collections.abc import Generator

from lrcore.one_stage.grid import Grid
from lrcore.one_stage.network import Network
from lrcore.shop.arrays import Floats, Ticks

class Expansion:
    def __init__(self, grid: Grid) -> None: ...
    def sizes(self, limit: float) -> Generator[int, None, tuple[Floats, Ticks]]: ...
    def network(self, limit: float, most_arcs: int) -> Generator[int, None, Network | None]: ...
