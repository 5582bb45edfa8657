from lrcore.arrays import Floats, Plan
from lrcore.search.builder import Builder

class Dispatcher(Builder):
    def by_rule(
        self, urgency: Floats, latest_start: Floats, decay: float, setup_decay: float = 0, ticks_per_cost: float = 0
    ) -> Plan: ...
