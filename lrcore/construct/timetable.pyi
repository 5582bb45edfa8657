from lrcore.shop.timing import Shop

class Timetable:
    shop: Shop
    size: int
    work: int
    def __init__(self, shop: Shop, ticks_per_cost: float) -> None: ...
