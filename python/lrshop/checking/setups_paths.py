"""Recompute the bound of machines' paths from its certificate, as docs/setup-bound.md defines it."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from lrcore.shop.arrays import NONE, Floats, ShopArrays
from lrshop.checking.setups import RemainingShop, rounded_up
from lrshop.checking.setups_pool import BatchPrices, PoolPaths, TaskCosts
from lrshop.model import fields
from lrshop.model.errors import VerificationError

MOST_CELLS = 100_000
MOST_WORK = 500_000_000
MOST_NODES = 20_000_000
LATEST_TIME = 1 << 58
MOST_PERIODS = 64
MOST_UNITS = 1 << 32
HIGHEST_PRICE = 1e100


class _Prices(NamedTuple):
    """The last three sum each task's window prices, by (period, task)."""

    task: Floats
    group: Floats
    start_price: Floats
    """Windows that hold the period: the task pays this to start then."""
    entry: Floats
    """Windows that have not ended: a batch of the task's group earns this by beginning then."""
    exit: Floats
    """Windows that have not begun: the batch gives this back by ending then."""


def recompute_bound(arrays: ShopArrays, certificate: dict[str, Any]) -> float:
    """Return the bound that the certificate proves. Raise VerificationError if it is malformed."""
    shop = RemainingShop(arrays)
    ops = _indices(certificate.get("operations"), "operations", arrays.op_count)
    groups = _groups(shop, ops)
    period = fields.whole(certificate.get("period"), "period", 1, MOST_CELLS)
    periods = fields.whole(certificate.get("periods"), "periods", 1, MOST_PERIODS)
    cells = period * periods
    step = fields.whole(certificate.get("step"), "step", 1, LATEST_TIME // cells)
    _require(
        all(not arrays.op_pinned[op] and min(time for _, time in shop.options[op]) >= step for op in ops),
        "an operation is pinned, or takes a machine for less than a cell",
    )
    _require((arrays.op_leaves == arrays.op_family).all(), "an operation leaves its machine in another family")
    costs = TaskCosts(arrays, ops)
    pools = [PoolPaths(shop, costs, machines) for machines in _read_pools(shop, certificate.get("pools"), ops)]
    _require(
        cells * len(pools) <= MOST_CELLS
        and cells * sum(pool.work_per_cell for pool in pools) <= MOST_WORK
        and all(cells * len(pool.families) <= MOST_NODES for pool in pools),
        "it has too many cells",
    )

    prices = _read_prices(certificate, len(ops), len(groups), periods)
    late_cost = np.min([pool.late_costs(step * cells) for pool in pools], axis=0)
    batch_prices: dict[tuple[int, int], BatchPrices] = {}
    paid = []
    for (family, members), price in zip(groups, prices.group, strict=True):
        centers = {center for task in members for center, _ in shop.options[ops[task]]}
        entry_price, exit_price = prices.entry[:, members].sum(axis=1), prices.exit[:, members].sum(axis=1)
        needs_setup = family != NONE and not any(family in shop.held[center] for center in centers)
        _require(needs_setup or not price, "it prices a setup that may not be needed")
        _require(family != NONE or not entry_price.any(), "it prices a window of an operation that has no family")
        for center in centers:
            batch_prices[center, family] = BatchPrices(price + entry_price, exit_price, entry_price[0])
        some_in_grid = price + np.minimum(prices.task[members], late_cost[members]).sum()
        all_after_grid = max(shop.op_entry_cost(ops[task]) for task in members) + late_cost[members].sum()
        paid.append(min(some_in_grid, all_after_grid))

    paths = math.fsum(pool.total(step, period, prices.task - prices.start_price, batch_prices) for pool in pools)
    unpriced = (shop.entry_cost(*place) for place in shop.forced - batch_prices.keys())
    constant = math.fsum([shop.past_cost, *costs.least_job_cost, *costs.least_option_cost, *unpriced])
    all_prices = np.abs(prices.task).sum() + prices.group.sum() + prices.entry[0].sum()
    size = constant + abs(paths) + all_prices * (1 + sum(len(pool.machines) for pool in pools))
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


def _read_prices(certificate: dict[str, Any], tasks: int, groups: int, periods: int) -> _Prices:
    scale = fields.amount(certificate.get("scale"), "scale", 0, HIGHEST_PRICE)

    def listed(name: str, count: int, lowest: int) -> Floats:
        numbers = [fields.whole(value, name, lowest, MOST_UNITS) for value in fields.items(certificate.get(name), name)]
        _require(len(numbers) == count, f"{name!r} has {len(numbers)} prices where {count} are needed")
        return np.array([number * scale for number in numbers], float)

    start_price, entry_price, exit_price = np.zeros((3, periods, tasks))
    for row in fields.items(certificate.get("window_prices"), "window_prices"):
        _require(len(fields.items(row, "a window")) == 4, "a window must be [task, first period, last period, price]")
        task = fields.whole(row[0], "a window's task", 0, tasks - 1)
        first = fields.whole(row[1], "a window's first period", 0, periods - 1)
        last = fields.whole(row[2], "a window's last period", first, periods - 1)
        price = fields.whole(row[3], "a window's price", 0, MOST_UNITS)
        start_price[first : last + 1, task] += price
        entry_price[: last + 1, task] += price
        exit_price[:first, task] += price
    task_price, group_price = listed("task_prices", tasks, -MOST_UNITS), listed("group_prices", groups, 0)
    return _Prices(task_price, group_price, start_price * scale, entry_price * scale, exit_price * scale)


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
