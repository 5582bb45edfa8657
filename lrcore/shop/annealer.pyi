from lrcore.shop.arrays import Indices, Ticks
from lrcore.shop.timing import Shop

class Annealer:
    temperature: float
    current: float
    best: float
    work: int
    moves: int
    def __init__(self, shop: Shop, seed: int) -> None: ...
    def anneal(self, work: int, uphill_rate: float) -> None: ...
    def best_schedule(self) -> tuple[Indices, Ticks]: ...
