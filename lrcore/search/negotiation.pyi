from lrcore.arrays import Floats, Plan
from lrcore.search.shop import Shop

class Negotiation:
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
    def negotiate(self, work: int, stiffness: float, price_step: float) -> None: ...
    def starts(self) -> Floats: ...
