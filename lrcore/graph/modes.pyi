from lrcore.shop.arrays import Floats, Indices, Plan, Ticks
from lrcore.shop.timing import Shop

def has_fixed_arcs(shop: Shop) -> bool: ...

class Modes:
    shop: Shop
    op_first_mode: Indices
    machine: Indices
    option: Indices
    duration: Ticks
    earliest: Ticks
    cost: Floats
    def __init__(self, shop: Shop) -> None: ...
    def of_plan(self, plan: Plan) -> Indices: ...
    def plan(self, mode: Indices, start: Ticks, cost: float) -> Plan: ...
