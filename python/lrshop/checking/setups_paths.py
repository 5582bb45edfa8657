"""Recompute the bound of machines' paths from its certificate, as docs/setup-bound.md defines it."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

import numpy as np

from lrcore.arrays import NONE, Floats, ShopArrays
from lrshop import fields
from lrshop.checking.setups import RemainingShop, rounded_up
from lrshop.checking.setups_pool import PoolPaths, TaskCosts
from lrshop.errors import VerificationError

MOST_CELLS = 100_000
MOST_WORK = 500_000_000
MOST_NODES = 20_000_000
LATEST_TIME = 1 << 58
HIGHEST_PRICE = 1e100


def recompute_bound(arrays: ShopArrays, certificate: dict[str, Any]) -> float:
    """Return the bound that the certificate proves. Raise VerificationError if it is malformed."""
    shop = RemainingShop(arrays)
    ops = _indices(certificate.get("operations"), "operations", arrays.op_count)
    groups = _groups(shop, ops)
    task_price, group_price, early_price = _read_prices(certificate, len(ops), len(groups))
    period = fields.whole(certificate.get("period"), "period", 1, MOST_CELLS)
    cells = period * (len(early_price) + 1)
    step = fields.whole(certificate.get("step"), "step", 1, LATEST_TIME // cells)
    _require(
        all(arrays.op_pin_machine[op] == NONE and min(time for _, time in shop.options[op]) >= step for op in ops),
        "an operation is pinned, or shorter than a cell",
    )
    costs = TaskCosts(arrays, ops)
    pools = [PoolPaths(shop, costs, machines) for machines in _read_pools(shop, certificate.get("pools"), ops)]
    _require(
        cells * len(pools) <= MOST_CELLS
        and cells * sum(pool.work_per_cell for pool in pools) <= MOST_WORK
        and all(cells * len(pool.families) <= MOST_NODES for pool in pools),
        "it has too many cells",
    )

    # toll[k, j] is what task j pays to start in period k. Its group's setups earn it by ending in that period or before.
    toll = np.array([early_price[first:].sum(axis=0) for first in range(len(early_price) + 1)])
    rewards: dict[tuple[int, int], Floats] = {}
    late_cost = np.min([pool.late_costs(step * cells) for pool in pools], axis=0)
    paid = []
    for (family, members), price in zip(groups, group_price, strict=True):
        centers = {center for task in members for center, _ in shop.options[ops[task]]}
        if family == NONE or any(family in shop.held[center] for center in centers):
            _require(not price and not toll[0, members].any(), "it prices a setup that may not be needed")
        rewards |= {(center, family): price + toll[:, members].sum(axis=1) for center in centers}
        some_in_grid = price + np.minimum(task_price[members], late_cost[members]).sum()
        all_after_grid = max(shop.op_entry_cost(ops[task]) for task in members) + late_cost[members].sum()
        paid.append(min(some_in_grid, all_after_grid))

    paths = math.fsum(pool.total(step, period, task_price - toll, rewards) for pool in pools)
    unpriced = (shop.entry_cost(*place) for place in shop.forced - rewards.keys())
    constant = math.fsum([shop.past_cost, *costs.least_job_cost, *unpriced])
    prices = np.abs(task_price).sum() + group_price.sum() + early_price.sum()
    size = constant - paths + prices * (1 + sum(len(pool.machines) for pool in pools))
    return rounded_up(arrays, constant + paths + math.fsum(paid) - size * (cells + arrays.op_count + 16) * 2.0**-50)


def _require(holds: object, complaint: str) -> None:
    if not holds:
        raise VerificationError(f"the setup certificate is malformed: {complaint}")


def _indices(values: Any, name: str, count: int) -> list[int]:
    indices = [fields.whole(value, name, 0, count - 1) for value in fields.items(values, name)]
    _require(indices and len(set(indices)) == len(indices), f"{name!r} must list at least one number, and none twice")
    return indices


def _groups(shop: RemainingShop, ops: list[int]) -> list[tuple[int, list[int]]]:
    """Return each group's family and tasks, in the order of the certificate's prices."""
    _require(all(shop.options[op] for op in ops), "an operation is in the past")
    has_choice = {shop.family[op] for op in ops if len(shop.options[op]) > 1}
    members = defaultdict(list)
    for task, op in enumerate(ops):
        family = shop.family[op]
        members[family, NONE if family in has_choice else shop.options[op][0][0]].append(task)
    return [(family, tasks) for (family, _), tasks in sorted(members.items())]


def _read_prices(certificate: dict[str, Any], tasks: int, groups: int) -> tuple[Floats, Floats, Floats]:
    scale = fields.amount(certificate.get("scale"), "scale", 0, HIGHEST_PRICE)

    def row(values: Any, name: str, count: int, lowest: float) -> Floats:
        numbers = [fields.amount(value, name, lowest, HIGHEST_PRICE) for value in fields.items(values, name)]
        _require(len(numbers) == count, f"{name!r} has {len(numbers)} prices where {count} are needed")
        return np.array(numbers, float) * scale

    early = fields.items(certificate.get("early_prices"), "early_prices")
    _require(len(early) < 256, "it has too many periods")
    return (
        row(certificate.get("task_prices"), "task_prices", tasks, -HIGHEST_PRICE),
        row(certificate.get("group_prices"), "group_prices", groups, 0),
        np.array([row(values, "early_prices", tasks, 0) for values in early]).reshape(-1, tasks),
    )


def _read_pools(shop: RemainingShop, lists: Any, ops: list[int]) -> list[list[int]]:
    center_of = shop.arrays.machine_center
    pools = [_indices(machines, "pools", len(center_of)) for machines in fields.items(lists, "pools")]
    centers = list({center for op in ops for center, _ in shop.options[op]})
    _require(
        sorted(machine for pool in pools for machine in pool) == np.flatnonzero(np.isin(center_of, centers)).tolist(),
        "'pools' must hold, once each, the machines that can run one of the operations",
    )
    _require(all(len(set(center_of[pool])) == 1 for pool in pools), "a pool mixes work centres")
    return pools
