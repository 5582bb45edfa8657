"""Groups: tasks of one family, any of which needs the same first setup."""

from __future__ import annotations

import numpy as np

from lrcore.shop.arrays import NONE, Indices, Ticks
from lrshop.bounds.setups.changeovers import Changeovers
from lrshop.bounds.setups.tasks import Tasks


class Groups:
    """A group is a family's tasks in one work centre, or in all of them if any of its tasks has a choice of centre.

    Groups are in order of family, then centre. The tasks with no family form groups that need no setup.
    """

    def __init__(self, changeovers: Changeovers, tasks: Tasks) -> None:
        arrays = changeovers.arrays
        self._center_count = arrays.center_count
        self.visited = changeovers.families_of(np.isin(changeovers.option_op, tasks.ops))
        """Marks each (work centre, family + 1) where a task can run."""
        family = arrays.op_family[tasks.ops]
        self._has_choice = np.zeros(arrays.family_count + 1, bool)
        self._has_choice[family[np.diff(arrays.op_first_option)[tasks.ops] > 1] + 1] = True
        center = arrays.option_center[arrays.op_first_option[tasks.ops]]
        self._keys, first, group = np.unique(self._key(center, family), return_index=True, return_inverse=True)
        self.of_task = group.astype(np.int32)
        self.is_batched = (family[first] != NONE) & (np.bincount(group) > 1)
        """True where several tasks can share a setup."""

        held_center, held_column = np.nonzero(self.visited & changeovers.held)
        self.needs_setup = (family[first] != NONE) & ~np.isin(self._keys, self._key(held_center, held_column - 1))
        """True where no machine that can run one of the group's tasks starts in its family."""
        self.entry_cost = np.zeros(len(self))
        """The least that the group's setups cost."""
        np.maximum.at(self.entry_cost, self.of_task, changeovers.op_entry_cost()[tasks.ops])

    def __len__(self) -> int:
        return len(self._keys)

    def of_states(self, center: int, families: Indices) -> Ticks:
        """Return the group of each family in a centre, or the number of groups where it has no task there."""
        group = np.searchsorted(self._keys, self._key(center, families))
        return np.where(self.visited[center, families + 1], group, len(self))

    def _key(self, center: int | Indices | Ticks, family: Indices | Ticks) -> Ticks:
        return family.astype(np.int64) * self._center_count + np.where(self._has_choice[family + 1], 0, center)
