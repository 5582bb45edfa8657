from lrcore.insertion.slack import SlackGraph
from lrcore.shop.arrays import Floats
from lrcore.shop.timing import Shop

class RuinRecreate(SlackGraph):
    def __init__(self, shop: Shop, seed: int, job_slope: Floats, ticks_per_cost: float, window: int) -> None: ...
