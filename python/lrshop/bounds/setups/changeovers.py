"""What every schedule must spend on setups, whatever its sequence."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from lrcore.shop.arrays import NEVER, NONE, Floats, Indices, ShopArrays, Ticks
from lrshop.bounds.costs import has_whole_sums


def cheapest_changes(arrays: ShopArrays, center: int, sources: Indices, targets: Indices) -> tuple[Ticks, Floats]:
    """Return the least time and the least cost of changing to each target from any other family among ``sources``.

    The sources are distinct, and may include NONE. Where there is no other, the answer is NEVER and infinity.
    """
    rows, first, users = np.unique(arrays.setup_row[center, sources + 1], return_index=True, return_counts=True)
    entries = rows[:, None] + targets
    usable = (users > 1)[:, None] | (sources[first, None] != targets)
    return (
        np.min(arrays.setup_time[entries], axis=0, where=usable, initial=NEVER),
        np.min(arrays.setup_cost[entries], axis=0, where=usable, initial=np.inf),
    )


class Changeovers:
    """The machines as the past leaves them, and the setups that the remaining work cannot avoid."""

    def __init__(self, arrays: ShopArrays) -> None:
        self.arrays = arrays
        self.option_op = np.repeat(np.arange(arrays.op_count, dtype=np.int32), np.diff(arrays.op_first_option))
        self.option_family = arrays.op_family[self.option_op]
        self._takes_machine = (arrays.option_duration > 0) & (arrays.option_center != NONE)
        self.option_occupies = self._takes_machine & (arrays.op_past[self.option_op] == 0)
        """True where the option would take up a machine from now on."""
        self.machine_family = arrays.machine_family.copy()
        first_setup = np.where(arrays.machine_setup_family == NONE, arrays.now, arrays.machine_setup_start)
        self.machine_ready = np.maximum(arrays.machine_available, np.minimum(first_setup, arrays.now))
        """No further setup or operation starts before this."""
        self.past_cost = self._replay_past()
        self.has_whole_costs = has_whole_sums(arrays)

        # These are indexed by (work centre, family + 1), so that column 0 is for no family.
        shape = arrays.setup_row.shape
        self.wanted = self.families_of(self.option_occupies)
        holders = self._count(arrays.machine_center, self.machine_family)
        self.held = holders > 0
        leaves = arrays.op_leaves[self.option_op]
        left = self._count(arrays.option_center[self.option_occupies], leaves[self.option_occupies]) > 0
        left[:, 0] = False
        change_cost = np.zeros(shape)
        for center in np.flatnonzero(arrays.setup_row.any(axis=1)).tolist():
            sources = np.flatnonzero(self.held[center] | left[center]).astype(np.int32) - 1
            targets = np.flatnonzero(self.wanted[center, 1:]).astype(np.int32)
            change_cost[center, targets + 1] = cheapest_changes(arrays, center, sources, targets)[1]

        # An operation that leaves another family than its own uses up one stay in its own, and gives one in the other.
        converts = self.option_occupies & (leaves != self.option_family)
        supply = holders + self._count(arrays.option_center[converts], leaves[converts])
        self.entry_cost = np.where(supply > 0, 0, change_cost)
        """The least cost of having the family on some machine of the centre."""
        has_no_choice = np.diff(arrays.op_first_option)[self.option_op] == 1
        converts &= has_no_choice
        changes = self._count(arrays.option_center[converts], self.option_family[converts]) - supply
        changes = np.maximum(changes, self.families_of(self.option_occupies & has_no_choice) & (supply == 0))
        self.forced_cost = changes * np.where(changes > 0, change_cost, 0)
        """The least cost of the changes to the family for the operations that have nowhere else to go."""

    def _count(self, centers: Indices, families: Indices) -> Ticks:
        shape = self.arrays.setup_row.shape
        return np.bincount(centers.astype(np.int64) * shape[1] + families + 1, None, shape[0] * shape[1]).reshape(shape)

    def families_of(self, options: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Mark each (work centre, family + 1) that one of the marked options has."""
        marks = np.zeros(self.arrays.setup_row.shape, bool)
        marks[self.arrays.option_center[options], self.option_family[options] + 1] = True
        return marks

    def op_entry_cost(self) -> Floats:
        """Return, for each operation, the entry cost of its family in the cheapest of its work centres."""
        costs = self.entry_cost[self.arrays.option_center, self.option_family + 1] * self.option_occupies
        return np.minimum.reduceat(costs, self.arrays.op_first_option[:-1])

    def floor(self) -> float:
        """Return a lower bound on the total setup cost."""
        per_family = self.forced_cost.sum(axis=0)
        np.maximum.at(per_family, self.arrays.op_family + 1, self.op_entry_cost())
        return self.past_cost + float(per_family.sum())

    def first_work(self) -> Ticks:
        """Return when each machine can start an operation, given that it may have to be set up first."""
        arrays = self.arrays
        available = arrays.machine_available.copy()
        unpinned = np.ones(arrays.machine_count, bool)
        unpinned[arrays.op_pin_machine[arrays.op_pin_machine != NONE]] = False
        can_start = self.wanted[arrays.machine_center, 0] | self.wanted[arrays.machine_center, self.machine_family + 1]
        rows = arrays.setup_row[arrays.machine_center, self.machine_family + 1]
        waiting = unpinned & ~can_start & (rows > 0)
        for row in np.unique(rows[waiting]):
            machines = np.flatnonzero(waiting & (rows == row))
            targets = np.flatnonzero(self.wanted[arrays.machine_center[machines[0]], 1:])
            if len(targets) and (shortest := arrays.setup_time[row + targets].min()):
                available[machines] = self.machine_ready[machines] + shortest
        return available

    def _replay_past(self) -> float:
        """Move each machine on to the end of its past operations, and return what their setups cost."""
        arrays = self.arrays
        past = self.option_op[self._takes_machine & ~self.option_occupies]
        np.maximum.at(self.machine_ready, arrays.op_pin_machine[past], arrays.op_pin_end[past])
        past = past[arrays.op_leaves[past] != NONE]
        if not len(past):
            return 0.0
        past = past[np.lexsort((arrays.op_pin_start[past], arrays.op_pin_machine[past]))]
        machine, family, leaves = arrays.op_pin_machine[past], arrays.op_family[past], arrays.op_leaves[past]
        is_first = np.diff(machine, prepend=NONE) != 0
        before = np.where(is_first, self.machine_family[machine], np.roll(leaves, 1))
        is_last = np.roll(is_first, -1)
        self.machine_family[machine[is_last]] = leaves[is_last]
        costs = arrays.setup_cost[arrays.setup_row[arrays.machine_center[machine], before + 1] + family]
        return float(costs[(before != family) & (family != NONE)].sum())
