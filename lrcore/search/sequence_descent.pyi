from lrcore.search.sequences import Sequences
from lrcore.search.shop import Shop

class SequenceDescent(Sequences):
    def __init__(self, shop: Shop, seed: int, ticks_per_cost: float) -> None: ...
