from collections.abc import Generator

from lrcore.one_stage.instance import Instance
from lrcore.shop.arrays import Floats

class Paths:
    instance: Instance
    value: float
    work: int
    def evaluate(self, prices: Floats) -> Generator[int]: ...
