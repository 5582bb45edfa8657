from lrcore.graph.chains import Chains
from lrcore.graph.grid import Grid
from lrcore.shop.arrays import Floats, Plan
from lrcore.shop.timing import Shop

class AugmentedLagrangian:
    work: int
    passes: int
    homing: float
    def __init__(
        self, shop: Shop, plan: Plan, grid: Grid, chains: Chains, prices: Floats, seed: int, vector: bool = True
    ) -> None: ...
    def iterate(self, work: int, penalty_weight: float, price_step: float) -> None: ...
    def prices(self) -> Floats: ...
    def starts(self) -> Floats: ...
