from lrcore.paper.shop import ChainShop
from lrcore.shop.arrays import Indices, Ticks

class Repair:
    machines: Indices
    starts: Ticks
    cost: float
    work: int
    def __init__(self, shop: ChainShop) -> None: ...
    def begin(self, relaxed_starts: Ticks, defer: bool = True) -> None: ...
    def advance(self, budget: int) -> bool: ...
