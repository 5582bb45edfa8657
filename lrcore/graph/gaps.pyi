from lrcore.shop.arrays import Flags, Floats, Indices
from lrcore.shop.timing import Shop

class GapFiller:
    def __init__(self, shop: Shop, ticks_per_cost: float) -> None: ...
    def arrange(
        self, times: Floats, machine: Indices | None = None, is_fixed: Flags | None = None
    ) -> tuple[Floats, Indices]: ...
