from lrcore.shop.arrays import Floats, Indices

class PathGraph:
    work_per_cell: int
    def __init__(
        self,
        *,
        visit_cost: Floats,
        visit_task: Indices,
        visit_length: Indices,
        state_first_visit: Indices,
        state_row: Indices,
        state_sole: Indices,
        change_length: Indices,
        change_cost: Floats,
        machine_state: Indices,
        machine_cell: Indices,
        period: int,
        portable: bool = False,
    ) -> None: ...
    def set_prices(self, task_price: Floats, entry_price: Floats, exit_price: Floats) -> None: ...
    def sweep(self, work: int) -> int: ...
    @property
    def swept(self) -> bool: ...
    def trace(self, runs: Floats, entries: Floats, exits: Floats) -> float: ...
    def values(self) -> Floats: ...
