from lrcore.arrays import Plan
from lrcore.search.sequence_descent import SequenceDescent

class SequenceBreeder(SequenceDescent):
    barren: int
    def restart(self, plan: Plan, penalty: float, members: int, patience: int, leeway: float) -> None: ...
    def breed(self, work: int) -> None: ...
