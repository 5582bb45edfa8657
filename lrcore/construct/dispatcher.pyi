from lrcore.construct.builder import Builder
from lrcore.shop.arrays import Floats, Plan

class Dispatcher(Builder):
    def by_rule(
        self, urgency: Floats, latest_start: Floats, decay: float, setup_decay: float = 0, ticks_per_cost: float = 0
    ) -> Plan: ...
