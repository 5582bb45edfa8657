from lrcore.graph.insertion import JobInsertion
from lrcore.graph.modes import Modes

class ReinsertionAnnealer(JobInsertion):
    def __init__(
        self, modes: Modes, seed: int, reach: float = ..., far: float = ..., unrelated: float = ...
    ) -> None: ...
