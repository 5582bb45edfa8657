from lrcore.graph.alternative import AlternativeGraph

MOST_OPERATIONS_OF_A_JOB: int

class JobInsertion(AlternativeGraph):
    overtaking: int
    work_per_operation: int
    def place(self, job: int, window_from: int = 0) -> float: ...
