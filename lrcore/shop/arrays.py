"""The flat form of a problem and of a schedule: what every kernel reads and writes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrcore.shop.curves import Curves
from lrcore.shop.features import Feature

Ticks = NDArray[np.int64]
Indices = NDArray[np.int32]
Flags = NDArray[np.uint8]
Floats = NDArray[np.float64]

NONE = -1
NEVER = 1 << 61
"""Stands for an absent due date, deadline or horizon. Two of them still add up inside 64 bits."""

TARDINESS, SQUARED_TARDINESS, TARDY_JOBS, FLOW_TIME = range(4)

FROM_END, TO_END = 1, 2
"""The bits of ``arc_kind``. Without its bit, a side of an arc is the operation's start."""


@dataclass(frozen=True)
class ShopArrays:
    """A whole problem as read-only, contiguous arrays.

    An array named ``a_first_b`` has one entry more than there are ``a``: the ``b`` of item ``i`` are those from
    ``a_first_b[i]`` up to ``a_first_b[i + 1]``. A job's operations are adjacent, each after its predecessors.
    """

    features: Feature
    makespan_factor: float
    now: int
    """No unpinned operation, and no setup that is not already under way, starts before this."""
    calendar_end: int
    """Recurring downtime is listed up to here. A bound may ignore what follows; a schedule must end by then."""

    job_first_op: Indices
    job_curve: Curves
    job_weight: Floats
    job_release: Ticks
    job_due: Ticks
    job_deadline: Ticks

    op_job: Indices
    op_family: Indices
    op_leaves: Indices
    """The family that the operation leaves its machine in, or NONE if it leaves it as it was."""
    op_release: Ticks
    """The later of its own release and its job's."""
    op_lag: Ticks
    op_max_lag: Ticks
    op_blocking: Flags
    """If its duration is positive, it keeps its machine until all its successors in ``succ_op`` have started."""
    op_resumable: Flags
    op_first_pred: Indices
    pred_op: Indices
    op_first_succ: Indices
    succ_op: Indices
    op_first_option: Indices
    option_center: Indices
    """NONE for work that needs no machine."""
    option_duration: Ticks
    option_cost: Floats
    option_needs: Indices
    """A set of needs. It is 0 for a duration of 0."""
    op_pinned: Flags
    """A pinned operation has one option, and holds its machine and resources from start to end."""
    op_pin_option: Indices
    """Which of the problem's options that is, counted within the operation."""
    op_pin_machine: Indices
    """NONE unless the operation is pinned to a machine."""
    op_pin_start: Ticks
    op_pin_end: Ticks
    op_past: Flags
    """Pinned before ``now``: a fact, so its release, predecessors, calendar and room for a setup are not checked."""

    op_first_arc: Indices
    """Arcs are listed by the operation that they lead to. They hold every rule of the form ``point of arc_to >= point
    of arc_from + arc_delay``: routes, lags, links and jobs' predecessors. A maximum is a reverse arc with a negative
    delay. The rules that a past operation is excused from are left out."""
    arc_from: Indices
    arc_to: Indices
    arc_delay: Ticks
    arc_kind: Flags
    arc_is_maximum: Flags
    op_first_out: Indices
    out_arc: Indices
    """The same arcs, by the operation that they leave."""

    resource_capacity: Ticks
    resource_calendar: Indices
    resource_first_absence: Indices
    absence_start: Ticks
    """Absences may overlap, and then add up."""
    absence_end: Ticks
    absence_units: Ticks
    needs_first_need: Indices
    """Equal sets of needs share an index. Set 0 is empty."""
    need_resource: Indices
    need_units: Ticks
    joint_calendar: Indices
    """Work with needs ``n`` on a machine follows calendar ``joint_calendar[n, machine_calendar[machine]]``, and
    without a machine ``joint_calendar[n, 0]``: the union of their downtime."""

    center_first_machine: Indices
    center_setup_needs: Indices
    """The set of needs that each of its setups of positive time holds."""
    setup_row: Ticks
    """Shape (work centres, families + 1). Changing from ``a`` (or NONE) to another family ``b`` in centre ``c`` is
    entry ``setup_row[c, a + 1] + b`` of the two arrays below. Rows are shared, and the row at 0 is all zeros."""
    setup_time: Ticks
    setup_cost: Floats
    """What a setup adds to the objective: its charge, and its time if that is a term."""
    setup_charge: Floats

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
    def resource_count(self) -> int:
        return len(self.resource_capacity)

    @property
    def family_count(self) -> int:
        return int(self.setup_row.shape[1]) - 1

    @property
    def has_setups(self) -> bool:
        return bool(self.setup_row.any())


class Plan(NamedTuple):
    """A schedule as arrays with one entry per operation."""

    machine: Indices
    """NONE for work that needs no machine."""
    start: Ticks
    end: Ticks
    cost: float
    violation: float = 0.0
    """Total time by which deadlines, pins and arcs are missed. The plan is feasible when this is 0."""
    option: Indices | None = None
    """Into the ``option_`` arrays. It may be None if the machines tell the options."""
    setup_start: Ticks | None = None
    """Where an operation's setup holds resources, when that setup starts. It runs on from there as early as it can."""


def options_on(arrays: ShopArrays, machine: Indices) -> Indices:
    """Return each operation's first option in its machine's work centre, or NONE if it has none there."""
    op = np.repeat(np.arange(arrays.op_count), np.diff(arrays.op_first_option))
    fitting = np.flatnonzero(arrays.option_center == np.append(arrays.machine_center, NONE)[machine][op])[::-1]
    option = np.full(arrays.op_count, NONE, np.int32)
    option[op[fitting]] = fitting
    return option
