from lrcore.sequence.descent import SequenceDescent
from lrcore.shop.arrays import Plan

class SequenceMemeticSearch(SequenceDescent):
    stalled: int
    def restart(self, plan: Plan, penalty: float, members: int, patience: int, leeway: float) -> None: ...
    def evolve(self, work: int) -> None: ...
