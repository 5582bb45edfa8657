from lrcore.sequence.sequences import Sequences
from lrcore.shop.timing import Shop

class SequenceDescent(Sequences):
    def __init__(self, shop: Shop, seed: int, ticks_per_cost: float) -> None: ...
