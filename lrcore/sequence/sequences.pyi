from lrcore.shop.annealer import Annealer
from lrcore.shop.arrays import Plan

class Sequences(Annealer):
    rigid: bool
    def load(self, plan: Plan, penalty: float) -> None: ...
