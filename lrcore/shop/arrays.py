"""The flat form of a problem and of a schedule: what every kernel reads and writes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Ticks = NDArray[np.int64]
Indices = NDArray[np.int32]
Flags = NDArray[np.uint8]
Floats = NDArray[np.float64]

NONE = -1
NEVER = 1 << 61
"""Stands for an absent due date, deadline or horizon. Two of them still add up inside 64 bits."""

TARDINESS, SQUARED_TARDINESS, TARDY_JOBS, FLOW_TIME = range(4)


@dataclass(frozen=True)
class ShopArrays:
    """A whole problem as read-only, contiguous arrays.

    An array named ``a_first_b`` has one entry more than there are ``a``: the ``b`` of item ``i`` are those from
    ``a_first_b[i]`` up to ``a_first_b[i + 1]``. A job's operations are adjacent, each after its predecessors.
    """

    objective: int
    now: int
    """No unpinned operation, and no setup that is not already under way, starts before this."""
    calendar_end: int
    """Recurring downtime is listed up to here. A bound may ignore what follows; a schedule must end by then."""

    job_first_op: Indices
    job_weight: Floats
    job_release: Ticks
    job_due: Ticks
    job_deadline: Ticks

    op_job: Indices
    op_family: Indices
    op_lag: Ticks
    op_resumable: Flags
    op_first_pred: Indices
    pred_op: Indices
    op_first_succ: Indices
    succ_op: Indices
    op_first_option: Indices
    option_center: Indices
    option_duration: Ticks
    op_pin_machine: Indices
    """NONE unless the operation is pinned. A pinned one has one option, and holds its machine from start to end."""
    op_pin_start: Ticks
    op_pin_end: Ticks
    op_past: Flags
    """Pinned before ``now``: a fact, so its release, predecessors, calendar and room for a setup are not checked."""

    center_first_machine: Indices
    setup_row: Ticks
    """Shape (work centres, families + 1). Changing from ``a`` (or NONE) to another family ``b`` in centre ``c`` is
    entry ``setup_row[c, a + 1] + b`` of the two arrays below. Rows are shared, and the row at 0 is all zeros."""
    setup_time: Ticks
    setup_cost: Floats

    machine_center: Indices
    machine_available: Ticks
    machine_family: Indices
    machine_setup_family: Indices
    """The family whose setup is under way at ``now``, or NONE. That setup began at ``machine_setup_start``."""
    machine_setup_start: Ticks
    machine_calendar: Indices
    """Machines with equal downtime share a calendar. Calendar 0 has none."""

    calendar_first_span: Indices
    down_start: Ticks
    """Within a calendar the spans are sorted, and neither touch nor overlap."""
    down_end: Ticks

    @property
    def job_count(self) -> int:
        return len(self.job_weight)

    @property
    def op_count(self) -> int:
        return len(self.op_job)

    @property
    def center_count(self) -> int:
        return len(self.center_first_machine) - 1

    @property
    def machine_count(self) -> int:
        return len(self.machine_center)

    @property
    def family_count(self) -> int:
        return int(self.setup_row.shape[1]) - 1

    @property
    def has_setups(self) -> bool:
        return bool(self.setup_row.any())


class Plan(NamedTuple):
    """A schedule as arrays with one entry per operation."""

    machine: Indices
    start: Ticks
    end: Ticks
    cost: float
    violation: float = 0.0
    """Total time by which deadlines and pins are missed. The plan is feasible when this is 0."""
