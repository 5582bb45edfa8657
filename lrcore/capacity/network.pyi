from lrcore.shop.arrays import Floats, Indices, ShopArrays, Ticks

class JobNetwork:
    arrays: ShopArrays
    pool_count: int
    widest_job: int
    def __init__(
        self, arrays: ShopArrays, center_first_pool: Indices, pool_first_span: Indices, spans: Ticks
    ) -> None: ...
    @property
    def heads(self) -> Ticks: ...
    @property
    def least_costs(self) -> Floats: ...
