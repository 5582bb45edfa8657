from collections.abc import Generator

from lrcore.one_stage.instance import Instance
from lrcore.one_stage.paths import Paths

class Grid(Paths):
    size: int
    def __init__(self, instance: Instance) -> None: ...
    def reduce(self, limit: float) -> Generator[int, None, Grid]: ...
