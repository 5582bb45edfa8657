from lrcore.shop.annealer import Annealer
from lrcore.shop.arrays import Indices, Plan, Ticks
from lrcore.shop.timing import Shop

class ListAnnealer(Annealer):
    job_share: float
    def __init__(self, shop: Shop, seed: int, ticks_per_cost: float) -> None: ...
    def keep_near(self, machine: Indices, start: Ticks, stability: float) -> None: ...
    def load(
        self,
        order: Indices,
        penalty: float,
        machine: Indices | None = None,
        not_before: Ticks | None = None,
        option: Indices | None = None,
    ) -> None: ...
    def best_plan(self) -> Plan: ...
