"""What every schedule must spend on setups, whatever its sequence."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from lrcore.shop.arrays import NEVER, NONE, Floats, Indices, ShopArrays, Ticks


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
        self.option_occupies = (arrays.option_duration > 0) & (arrays.op_past[self.option_op] == 0)
        """True where the option would take up a machine from now on."""
        self.machine_family = arrays.machine_family.copy()
        first_setup = np.where(arrays.machine_setup_family == NONE, arrays.now, arrays.machine_setup_start)
        self.machine_ready = np.maximum(arrays.machine_available, np.minimum(first_setup, arrays.now))
        """No further setup or operation starts before this."""
        self.past_cost = self._replay_past()
        self.has_whole_costs = not ((arrays.job_weight % 1).any() or (arrays.setup_cost % 1).any())

        # These are indexed by (work centre, family + 1), so that column 0 is for no family.
        shape = arrays.setup_row.shape
        self.wanted = self.families_of(self.option_occupies)
        self.held = np.zeros(shape, bool)
        self.held[arrays.machine_center, self.machine_family + 1] = True
        self.entry_cost = np.zeros(shape)
        """The least cost of having the family on some machine of the centre."""
        for center in np.flatnonzero(arrays.setup_row.any(axis=1)).tolist():
            sources = np.flatnonzero(self.held[center] | self.wanted[center]).astype(np.int32) - 1
            sources = sources if self.held[center, 0] else sources[sources != NONE]
            targets = np.flatnonzero(self.wanted[center, 1:] & ~self.held[center, 1:]).astype(np.int32)
            self.entry_cost[center, targets + 1] = cheapest_changes(arrays, center, sources, targets)[1]
        has_no_choice = np.diff(arrays.op_first_option)[self.option_op] == 1
        self.forced_cost = self.entry_cost * self.families_of(self.option_occupies & has_no_choice)
        """The entry cost where some operation has nowhere else to go, and otherwise 0."""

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
        past = self.option_op[(arrays.option_duration > 0) & ~self.option_occupies]
        np.maximum.at(self.machine_ready, arrays.op_pin_machine[past], arrays.op_pin_end[past])
        past = past[arrays.op_family[past] != NONE]
        if not len(past):
            return 0.0
        past = past[np.lexsort((arrays.op_pin_start[past], arrays.op_pin_machine[past]))]
        machine, family = arrays.op_pin_machine[past], arrays.op_family[past]
        is_first = np.diff(machine, prepend=NONE) != 0
        before = np.where(is_first, self.machine_family[machine], np.roll(family, 1))
        is_last = np.roll(is_first, -1)
        self.machine_family[machine[is_last]] = family[is_last]
        costs = arrays.setup_cost[arrays.setup_row[arrays.machine_center[machine], before + 1] + family]
        return float(costs[before != family].sum())
