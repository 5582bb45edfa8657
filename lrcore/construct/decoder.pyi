from lrcore.construct.timetable import Timetable
from lrcore.shop.arrays import Indices, Plan, Ticks

class Decoder(Timetable):
    def in_order(
        self,
        order: Indices,
        machine: Indices | None = None,
        not_before: Ticks | None = None,
        option: Indices | None = None,
    ) -> Plan: ...
