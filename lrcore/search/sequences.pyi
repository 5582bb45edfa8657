from lrcore.arrays import Plan
from lrcore.search.annealer import Annealer

class Sequences(Annealer):
    rigid: bool
    def load(self, plan: Plan, penalty: float) -> None: ...
