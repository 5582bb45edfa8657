from numpy.typing import ArrayLike

from lrcore.shop.arrays import Floats, Indices, ShopArrays

class Shop:
    arrays: ShopArrays
    op_count: int
    job_count: int
    machine_count: int
    center_count: int
    has_setups: bool
    has_pins: bool
    has_downtime: bool
    has_latest_ends: bool
    op_earliest: memoryview
    op_latest_end: memoryview
    op_shortest: memoryview
    def __init__(self, arrays: ShopArrays) -> None: ...
    def earliest_starts(self) -> Floats: ...
    def latest_starts(self, latest_end: Floats, stretch: float) -> Floats: ...
    def latest_ends_in_job(self, duration: Floats) -> Floats: ...
    def order_by(self, priority: ArrayLike) -> Indices: ...
