"""Lay out the jobs over the pools for the kernels: the modes of each operation, and the trees that they form."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lrcore.capacity.network import MODE, POOL_SET, USE, JobNetwork
from lrcore.shop.arrays import FROM_END, NEVER, NONE, Indices, ShopArrays, Ticks
from lrcore.shop.features import Feature
from lrshop.bounds.capacity.pools import closed_for, expanded
from lrshop.bounds.clocks import NO_SPANS, Clock, Spans
from lrshop.bounds.costs import cheapest_options

if TYPE_CHECKING:
    from lrshop.bounds.capacity.pools import Pool


def job_network(arrays: ShopArrays, pools: list[Pool]) -> JobNetwork:
    """Give each option a mode for each pool of its work centre. A pinned or empty option has one that uses nothing."""
    option_op = np.repeat(np.arange(arrays.op_count, dtype=np.int32), np.diff(arrays.op_first_option))
    duration = np.where(arrays.op_pinned[option_op], 0, arrays.option_duration)
    key = (arrays.option_center + 1 + (arrays.center_count + 1) * arrays.option_needs.astype(np.int64)) * (duration > 0)
    keys, kind = np.unique(key, return_inverse=True) if arrays.resource_count else (range(arrays.center_count + 1), key)
    sets = _PoolSets(arrays, pools)
    first_set = np.array([*(sets.add(*divmod(int(key), arrays.center_count + 1)) for key in keys), len(sets.rows)])
    count = np.diff(first_set)[kind]
    option, pool_set = expanded(first_set[kind], count)
    modes = np.zeros(len(option), MODE)
    modes["duration"], modes["pool_set"] = duration[option], pool_set
    if arrays.option_cost.any():
        modes["cost"] = (arrays.option_cost - cheapest_options(arrays)[option_op])[option]
    first_mode = np.append(0, np.cumsum(count))[arrays.op_first_option].astype(np.int32)
    uses, pool_sets = np.array(sets.uses, USE), np.array(sets.rows, POOL_SET)
    network = JobNetwork(arrays, pools, sets.spans, np.array(sets.clocks, np.int32), uses, pool_sets, modes, first_mode)
    if arrays.features & (Feature.LINKS | Feature.CYCLES) == Feature.LINKS:
        network.join(_joins(arrays, network.column("parent")))
    return network


class _PoolSets:
    """The sets of pools that modes use. Equal clocks share a number, which lets the kernel see that they agree."""

    def __init__(self, arrays: ShopArrays, pools: list[Pool]) -> None:
        self._arrays, self._pools = arrays, pools
        self._numbers: dict[bytes, int] = {}
        self._joint_clocks: dict[tuple[int, int], int] = {}
        self.spans: list[Ticks] = []
        self.uses: list[tuple[float, int]] = []
        self.rows: list[tuple[int, int, int, bool, bool]] = []
        self._number(NO_SPANS)
        self.clocks = [self._number(pool.clock.closed) for pool in pools]
        self._by_owner: dict[int, list[int]] = {NONE: [NONE]}
        for index, pool in enumerate(pools):
            self._by_owner.setdefault(pool.owner, []).append(index)
        calendar = arrays.machine_calendar.tolist()
        self._has_one_calendar = [len({calendar[machine] for machine in pool.machines}) <= 1 for pool in pools]

    def add(self, needs: int, center_from_one: int) -> int:
        """Add a set for each pool of a work centre, and return the number of the first."""
        arrays, first = self._arrays, len(self.rows)
        held = []
        for need in range(*arrays.needs_first_need[needs : needs + 2]):
            (pool,) = self._by_owner[arrays.center_count + arrays.need_resource[need]]
            if arrays.need_units[need]:
                held.append((arrays.need_units[need] / self._pools[pool].lot, pool))
        for pool in self._by_owner[center_from_one - 1]:
            uses = held if pool == NONE else [(1.0, pool), *held]
            clock = self._joint_clock(pool, int(arrays.joint_calendar[needs, 0]))
            shared, exact = all(self.clocks[n] == clock for _, n in uses), pool == NONE or self._has_one_calendar[pool]
            self.rows.append((clock, len(self.uses), len(self.uses) + len(uses), shared, exact))
            self.uses += uses
        return first

    def _joint_clock(self, pool: int, calendar: int) -> int:
        if (pool, calendar) not in self._joint_clocks:
            closed = closed_for(self._arrays, None if pool == NONE else self._pools[pool], calendar)
            self._joint_clocks[pool, calendar] = self._number(closed)
        return self._joint_clocks[pool, calendar]

    def _number(self, closed: Spans) -> int:
        number = self._numbers.setdefault(closed.tobytes(), len(self.spans))
        if number == len(self.spans):
            self.spans.append(np.ascontiguousarray(np.vstack((closed, Clock(closed).pauses[:-1]))))
        return number


def _joins(arrays: ShopArrays, parent: Indices) -> Indices:
    """Return arcs by which a job that feeds another hangs in that one's tree, and gives up its own cost.

    That pays if the job is due no sooner than the one that it feeds, as a part that has no due date of its own.
    """
    curve, source, target = arrays.job_curve, arrays.op_job[arrays.arc_from], arrays.op_job[arrays.arc_to]
    due = np.where(curve["linear"] + curve["squared"] + curve["step"] > 0, curve["due"], NEVER)
    arcs = np.flatnonzero(
        (arrays.arc_kind == FROM_END)
        & (arrays.arc_is_maximum == 0)
        & (parent[arrays.arc_from] >= arrays.op_count)
        & (arrays.op_pinned[arrays.arc_to] == 0)
        & (source != target)
        & (due[source] >= due[target])
        & (curve["flow"] + curve["early"] == 0)[source]
    )
    arcs = arcs[np.argsort(due[target[arcs]], kind="stable")]
    joins: Indices = arcs[np.unique(arrays.arc_from[arcs], return_index=True)[1]].astype(np.int32)
    return joins
