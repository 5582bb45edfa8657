"""Find the changes of family in a plan."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrcore.shop.arrays import NONE, Indices, Plan, ShopArrays, Ticks


class Changeovers(NamedTuple):
    """One entry for each change of family in a work centre that has setups, by machine and then by time."""

    op: NDArray[np.intp]
    """The operation that the machine is set up for."""
    free: Ticks
    """When the operation before it ends."""
    before: Indices
    entry: Ticks
    """Into ``setup_time`` and ``setup_cost``."""


def changeovers(arrays: ShopArrays, plan: Plan) -> Changeovers:
    center_has_setups = np.count_nonzero(arrays.setup_row, axis=1) > 0
    ops = np.flatnonzero(
        (plan.end > plan.start) & np.append(center_has_setups[arrays.machine_center], False)[plan.machine]
    )
    ops = ops[np.lexsort((plan.start[ops], plan.machine[ops]))]
    follows = np.diff(plan.machine[ops], prepend=NONE) == 0
    free = np.where(follows, np.roll(plan.end[ops], 1), 0)
    sets_state = arrays.op_leaves[ops] != NONE
    ops, free = ops[sets_state], free[sets_state]
    machine, family = plan.machine[ops], arrays.op_family[ops]
    before = np.where(
        np.diff(machine, prepend=NONE) == 0, np.roll(arrays.op_leaves[ops], 1), arrays.machine_family[machine]
    )
    entry = arrays.setup_row[arrays.machine_center[machine], before + 1] + family
    changes = (before != family) & (family != NONE)
    return Changeovers(ops[changes], free[changes], before[changes], entry[changes])
