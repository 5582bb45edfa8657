from lrcore.shop.arrays import Floats, Plan
from lrcore.shop.timing import Shop

class AugmentedLagrangian:
    work: int
    passes: int
    def __init__(
        self,
        shop: Shop,
        plan: Plan,
        step: float,
        edges: Floats,
        capacity: Floats,
        prices: Floats,
        seed: int,
        vector: bool = True,
    ) -> None: ...
    def iterate(self, work: int, penalty_weight: float, price_step: float) -> None: ...
    def starts(self) -> Floats: ...
