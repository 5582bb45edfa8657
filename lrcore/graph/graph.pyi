from lrcore.graph.precedence import Precedence
from lrcore.shop.arrays import Plan

class Graph(Precedence):
    def load(self, plan: Plan, penalty: float) -> None: ...
