"""The paper's problem, as arrays."""

from typing import NamedTuple

from lrcore.shop.arrays import Floats, Indices, Ticks


class ChainShop(NamedTuple):
    """Jobs that are chains of operations, on pools of machines. The fields mean what they do in ``ShopArrays``."""

    objective: int
    """TARDINESS or SQUARED_TARDINESS."""
    job_first_op: Indices
    job_weight: Floats
    job_due: Ticks
    op_center: Indices
    op_duration: Ticks
    op_earliest: Ticks
    """The job's release plus the durations of the operations before this one."""
    center_first_machine: Indices
    machine_first_window: Indices
    window_start: Ticks
    """A machine works in its windows, which are sorted and do not touch. The last one ends at NEVER."""
    window_end: Ticks
