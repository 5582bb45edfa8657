"""Where setups weigh much, the grid has a row for each family of a work centre. Its machines supply those rows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lrcore.shop.arrays import NONE, Floats, Indices, ShopArrays

LEAST_SETUP_SHARE = 0.45
"""Of a work centre's mean duration. Shorter setups are better seen as a part of each operation."""
MOST_FAMILIES = 30
LEAST_OPERATIONS_PER_FAMILY = 3
MOST_ODD_SHARE = 0.1
"""Of the operations, that have no family or leave another. Campaigns do not see what these do to a machine."""


class Families(NamedTuple):
    """One entry for each family of each such work centre, in the order of the centres."""

    center: Indices
    family: Indices
    setup_time: Floats
    """The mean, over the centre's other families, of the change to this one."""
    setup_cost: Floats

    @classmethod
    def none(cls) -> Families:
        return cls(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0), np.zeros(0))

    def machines(self, arrays: ShopArrays) -> Indices:
        return np.flatnonzero(np.isin(arrays.machine_center, self.center)).astype(np.int32)

    def of_options(self, arrays: ShopArrays) -> Indices:
        """Return the entry that each option works in, or NONE."""
        entry = np.full((arrays.center_count + 1, arrays.family_count + 1), NONE, np.int32)
        entry[self.center, self.family] = np.arange(len(self.center))
        return entry[arrays.option_center, np.repeat(arrays.op_family, np.diff(arrays.op_first_option))]


def weighty_families(arrays: ShopArrays, ticks_per_cost: float) -> Families:
    """List the families of the work centres whose setups are long or dear."""
    if not arrays.has_setups:
        return Families.none()
    option_op = np.repeat(np.arange(arrays.op_count), np.diff(arrays.op_first_option))
    parts = [Families.none()]
    for center in np.flatnonzero(arrays.setup_row.any(axis=1)).tolist():
        options = np.flatnonzero((arrays.option_center == center) & (arrays.option_duration > 0))
        family, leaves = arrays.op_family[option_op[options]], arrays.op_leaves[option_op[options]]
        families = np.unique(family[family != NONE])
        if not 2 <= len(families) <= min(MOST_FAMILIES, len(options) / LEAST_OPERATIONS_PER_FAMILY):
            continue
        if ((family == NONE) | (leaves != family)).mean() > MOST_ODD_SHARE:
            continue
        entries = arrays.setup_row[center, families + 1] + families[:, None]
        shares = (1 - np.eye(len(families))) / (len(families) - 1)
        time, cost = ((values[entries] * shares).sum(axis=1) for values in (arrays.setup_time, arrays.setup_cost))
        if (time + ticks_per_cost * cost).mean() >= LEAST_SETUP_SHARE * arrays.option_duration[options].mean():
            parts.append(Families(np.full(len(families), center, np.int32), families, time, cost))
    return Families(*map(np.concatenate, zip(*parts, strict=True)))
