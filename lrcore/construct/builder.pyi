from lrcore.shop.arrays import Indices, Plan, Ticks
from lrcore.shop.timing import Shop

class Builder:
    def __init__(self, shop: Shop) -> None: ...
    def in_order(
        self,
        order: Indices,
        machine: Indices | None = None,
        not_before: Ticks | None = None,
        ticks_per_cost: float = 0,
    ) -> Plan: ...
