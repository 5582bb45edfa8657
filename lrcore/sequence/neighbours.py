"""Which operations follow which cheaply: the tables that steer a descent on a small shop with setups."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrcore.sequence.hinges import hinges_of
from lrcore.shop.arrays import NEVER, NONE, Flags, Indices, ShopArrays

LINK = np.dtype([("node", np.int32), ("length", np.float32)])
MOST_FOLLOWERS = 24
REDUCTIONS = 4


class Links(NamedTuple):
    """The tables only choose which moves are tried, so they need not be exact."""

    length: NDArray[np.float32]
    """In mean setups. Rows are the operations and then the machines' starts; columns, the operations and the end."""
    followers: NDArray[np.void]
    """Each row's shortest links, the shortest first."""
    is_costless: Flags
    """The operations that cost nothing wherever they run. They go last, so a link to one is a link to the end."""


def link_tables(arrays: ShopArrays, movable: Indices, ticks_per_cost: float) -> Links:
    count = arrays.op_count
    before, after = np.append(arrays.op_leaves, arrays.machine_family)[:, None], arrays.op_family
    center = arrays.option_center[arrays.op_first_option[:count]]
    entry = np.where((after == NONE) | (after == before), 0, arrays.setup_row[center, before + 1] + after)
    length = np.zeros((len(before), count + 1))
    length[:, :count] = arrays.setup_time[entry] + ticks_per_cost * arrays.setup_cost[entry]
    length /= length.mean() or 1
    length[range(count), range(count)] = length.max()

    is_costless = _costless_operations(arrays)
    urgent = movable[~is_costless[movable]]
    rows = [*urgent.tolist(), *range(count, len(before))]
    # A constant on a row or a column cancels in every move. Without it, a short link is one that a good tour uses.
    for _ in range(REDUCTIONS if len(urgent) > 2 else 0):
        length -= np.partition(length[:, urgent], 1)[:, :2].mean(axis=1, keepdims=True)
        length -= np.partition(length[rows], 1, axis=0)[:2].mean(axis=0)
    costless = np.flatnonzero(is_costless)
    length[costless, :count] = 1
    length[:, costless] = length[:, count:]

    nearest = urgent[np.argsort(length[:, urgent], kind="stable")[:, :MOST_FOLLOWERS]]
    followers = np.empty(nearest.shape, LINK)
    followers["node"], followers["length"] = nearest, np.take_along_axis(length, nearest, 1)
    return Links(length.astype(np.float32), followers, is_costless.astype(np.uint8))


def _costless_operations(arrays: ShopArrays) -> NDArray[np.bool_]:
    is_free = hinges_of(arrays.job_curve).weight == 0
    is_costless: NDArray[np.bool_] = is_free & (arrays.job_deadline == NEVER) & (not arrays.setup_cost.any())
    return is_costless[arrays.op_job]
