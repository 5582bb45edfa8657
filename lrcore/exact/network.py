"""A problem as the branch and bound sees it: time points, arcs between them, modes, and holds on resources.

A certificate names points, modes and holds by their place in these tables. docs/proofs.md gives the order.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrcore.shop.arrays import Floats, ShopArrays, Ticks

Table = NDArray[np.void]
"""Rows of one of the tuples below, as 64-bit integers. node.pxi declares the same fields."""

WORK, MACHINE, CREW, ABSENCE = range(4)


class Op(NamedTuple):
    """An operation takes its machine, is ready after the setup, starts, ends, and frees the machine.

    These five are points. Those that cannot differ from the start or the end are that same point.
    """

    take: int
    ready: int
    start: int
    end: int
    free: int
    first_mode: int
    end_mode: int
    first_hold: int
    end_hold: int
    job: int
    parent: int
    """The successor that the job subproblem keeps, or NONE."""
    lag: int
    family: int
    leaves: int
    resumable: int
    pinned: int
    rigid: int
    """Arcs say all that there is to say about its points."""


class Mode(NamedTuple):
    """An option on one group of interchangeable machines."""

    op: int
    option: int
    machine: int
    """The first of the group, or NONE."""
    hold: int
    """Its hold on that group, or NONE."""
    work: int
    calendar: int
    stretches: int
    """It may pause, and so last longer than its work."""
    earliest: int
    setup_calendar: int
    earliest_setup: int


class Hold(NamedTuple):
    """Units of a resource are taken from one point up to another."""

    op: int
    resource: int
    kind: int
    begin: int
    end: int
    is_fact: int
    """An absence or a past operation. Facts may overload a resource among themselves."""
    first_units: int
    """Into ``units``, which has an entry for each of the operation's modes."""


class Resource(NamedTuple):
    """A group of interchangeable machines, or one of the problem's resources."""

    capacity: int
    first_member: int
    end_member: int
    calendar: int
    setup_center: int
    """Its work centre if that has setups, else NONE."""
    family: int
    twin: int
    """The next machine that is just like this one, or NONE."""


class Pair(NamedTuple):
    """Two holds that cannot overlap if they need more than ``capacity`` together."""

    one_end: int
    other_begin: int
    other_end: int
    one_begin: int
    one: int
    other: int
    capacity: int


@dataclass(frozen=True)
class Network:
    arrays: ShopArrays
    pooled: bool
    """Equal machines without setups form one resource. Otherwise each operation chooses among them."""
    earliest: Ticks
    latest: Ticks
    arcs: Ticks
    """Rows (tail, head, delay): the head is at least ``delay`` after the tail."""
    ops: Table
    modes: Table
    mode_cost: Floats
    holds: Table
    hold_block: Ticks
    """A block is the operations that arcs tie together both ways. No arc leads to a block with a lower number."""
    units: Ticks
    resources: Table
    machine_resource: Ticks
    members: Ticks
    """The holds, by resource."""
    pairs: Table
    """Both ways round, sorted by ``one_end``."""
    job_first_last: Ticks
    last_end: Ticks
    """The ends that may be their job's last."""


@dataclass(frozen=True)
class Grid:
    """The instants ``origin + k * step``, for ``k < samples``, at which capacity has a price.

    A time lies in the slot of the first such instant at or after it. The slot ``samples`` holds all later times.
    """

    origin: int
    step: int
    cell: int
    """So many instants in a row share a price."""
    cells: int
    open_before: Floats
    """By resource, how many instants before each slot it is open at. The others are free of charge."""
    room: Floats
    """By resource and cell, the capacity that pins and absences leave at its open instants."""
    shift: Ticks
    """By mode, the slots from start to end if that is constant and nothing else depends on the slot. Else NONE."""
    table_row: Ticks
    """For the other modes, their row in the next two tables."""
    finish: NDArray[np.int32]
    """By slot of the start, the first slot in which the mode can end."""
    own_cost: Floats
    """By slot of the start, the least cost of a job that the mode closes. Infinite where it cannot start."""

    @property
    def samples(self) -> int:
        return self.cell * self.cells
