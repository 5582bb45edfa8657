"""Recompute a capacity-price bound from its certificate, as docs/bounds.md defines it. No kernel is used."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from lrcore.shop.arrays import FROM_END, NEVER, Floats, ShopArrays
from lrshop.checking.capacity_jobs import Grid, RelaxedJob, Windows
from lrshop.checking.capacity_network import RelaxedShop
from lrshop.model.errors import VerificationError

MOST_CELLS = 1 << 20
LATEST_TIME = 1 << 58
HIGHEST_PRICE = 1e150
ROUNDING = 2.0**-52


def recompute_bound(arrays: ShopArrays, certificate: dict[str, Any]) -> float:
    """Return the bound that the certificate proves. Raise VerificationError if it is malformed."""
    grid, shop = _read_grid(arrays, certificate), read_shop(arrays, certificate)
    trees = _read_trees(shop, certificate.get("joins", []))
    jobs, pools = [RelaxedJob(shop, grid, job, ops) for job, ops in enumerate(trees)], shop.pools
    options = np.minimum.reduceat(arrays.option_cost, arrays.op_first_option[:-1]).tolist()
    least_cost = math.fsum([*(job.least_cost() for job in jobs), *options]) * (1 - 8 * ROUNDING)

    gain = math.inf
    for windows, leaf in _leaves(certificate.get("nodes"), arrays.op_count, grid):
        for pool, prices in zip(pools, _read_prices(leaf, len(pools), grid), strict=True):
            pool.set_prices(prices, grid.origin, grid.step, grid.cells)
        paid = math.fsum(job.least_payment(windows) for job in jobs)
        if paid < math.inf:
            worth, totals = math.fsum(pool.worth() for pool in pools), [float(pool.paid[-1]) for pool in pools]
            machines = len(shop.centers)
            dearest = max(totals[:machines], default=0) + float(arrays.resource_capacity @ totals[machines:])
            scale = (grid.cells + 32) * (arrays.op_count + arrays.machine_count + arrays.resource_count) * dearest
            gain = min(gain, paid - worth - ROUNDING * (scale + (arrays.op_count + 32) * paid))
    return _rounded_up(arrays, grid.unit, least_cost + max(gain, 0))


def read_shop(arrays: ShopArrays, certificate: dict[str, Any]) -> RelaxedShop:
    """Return the relaxed problem with the certificate's pools."""
    groups: Any = certificate.get("pools")
    _require(
        isinstance(groups, list)
        and all(isinstance(group, list) and group and all(type(m) is int for m in group) for group in groups)
        and sorted(machine for group in groups for machine in group) == list(range(arrays.machine_count)),
        "'pools' must be lists that hold each machine's number once",
    )
    _require(all(len(set(arrays.machine_center[group].tolist())) == 1 for group in groups), "a pool mixes work centres")
    return RelaxedShop(arrays, groups)


def _rounded_up(arrays: ShopArrays, unit: int, bound: float) -> float:
    """Return the least cost from ``bound`` on that a schedule on multiples of ``unit`` can have."""
    curve = arrays.job_curve
    late = math.gcd(unit, *(due for due in curve["due"].tolist() if due < NEVER))
    measures = {"linear": late, "squared": late**2, "step": 1, "flow": unit, "early": late}
    parts = [(np.unique(curve[name]), measure) for name, measure in measures.items()]
    parts.append((np.unique(arrays.option_cost), 1))
    if bound >= 2**53 or any((factors % 1).any() for factors, _ in parts):
        return bound
    granule = math.gcd(*(int(factor) * measure for factors, measure in parts for factor in factors)) or 1
    return float(math.ceil(Fraction(bound) / granule) * granule)


def _require(holds: object, complaint: str) -> None:
    if not holds:
        raise VerificationError(f"the capacity certificate is malformed: {complaint}")


def _whole_number(source: dict[str, Any], key: str, least: int, most: int) -> int:
    value: Any = source.get(key)
    _require(type(value) is int and least <= value <= most, f"{key!r} must be a whole number from {least} to {most}")
    return int(value)


def _read_grid(arrays: ShopArrays, certificate: dict[str, Any]) -> Grid:
    cells = _whole_number(certificate, "cells", 1, MOST_CELLS)
    step = _whole_number(certificate, "step", 1, LATEST_TIME // cells)
    unit = _whole_number(certificate, "unit", 1, step)
    origin = _whole_number(certificate, "origin", 0, LATEST_TIME)
    working_time, curve, pinned = certificate.get("working_time", False), arrays.job_curve, arrays.op_pinned > 0
    _require(isinstance(working_time, bool), "'working_time' must be true or false")
    times = [np.array([origin, step, arrays.now]), curve["release"], arrays.op_release, arrays.op_lag, arrays.arc_delay]
    times += [arrays.option_duration, arrays.op_pin_start[pinned], arrays.op_pin_end[pinned], arrays.machine_available]
    times += [arrays.down_start, arrays.down_end, arrays.absence_start, arrays.absence_end]
    if curve["early"].any():
        times += [column[column < NEVER] for column in (curve["due"], arrays.job_deadline)]
    _require(not any((column % unit).any() for column in times), f"'unit' {unit} does not divide every time")
    limits_waits = curve["early"].any() or (arrays.op_max_lag[arrays.succ_op] < NEVER).any()
    pauses = arrays.op_resumable.any() and (len(arrays.down_start) or arrays.calendar_end < NEVER)
    _require(unit == 1 or not (limits_waits and pauses), "'unit' must be 1 if work can pause and waits are limited")
    return Grid(unit, origin, step, cells, working_time)


def _read_trees(shop: RelaxedShop, joins: Any) -> list[list[int]]:
    """Hang operations in other jobs' trees, and return each tree's operations, each before its parent."""
    steps, count = shop.steps, shop.arrays.op_count
    _require(isinstance(joins, list), "'joins' must be a list")
    arcs, rank = (set(shop.arcs), {op: n for n, op in enumerate(shop.order)}) if joins else (set(), {})
    for join in joins:
        _require(
            isinstance(join, list) and all(type(number) is int for number in join) and (*join, FROM_END) in arcs,
            "a join must be an arc from an end to a start, as [from, to, delay]",
        )
        op, parent, delay = join
        _require(steps[op].parent >= count and rank[op] < rank.get(parent, -1), "a join does not make a tree")
        steps[op].parent, steps[op].lag, steps[op].wait = parent, delay, None
    trees: list[list[int]] = [[] for _ in steps[count:]]
    tree_of = dict(enumerate(trees, count))
    for op in reversed(shop.order):
        tree_of[op] = tree_of[steps[op].parent]
        tree_of[op].append(op)
    return [tree[::-1] for tree in trees]


def _leaves(nodes: Any, op_count: int, grid: Grid) -> list[tuple[Windows, dict[str, Any]]]:
    """Walk the case split, which is listed depth first, and return each leaf with the windows that lead to it."""
    _require(isinstance(nodes, list) and all(isinstance(node, dict) for node in nodes), "'nodes' must list objects")
    open_cases: list[Windows] = [{}]
    leaves = []
    for node in nodes:
        _require(open_cases, "'nodes' goes on after its last case")
        windows = open_cases.pop()
        if "operation" in node:
            op, cell = _whole_number(node, "operation", 0, op_count - 1), _whole_number(node, "cell", 0, grid.cells - 1)
            first, last = windows.get(op, (0, grid.cells))
            open_cases += [windows | {op: (max(first, cell + 1), last)}, windows | {op: (first, min(last, cell))}]
        else:
            leaves.append((windows, node))
    _require(not open_cases, "'nodes' leaves a case without prices")
    return leaves


def _read_prices(leaf: dict[str, Any], pool_count: int, grid: Grid) -> list[Floats]:
    scale: Any = leaf.get("scale")
    rows: Any = leaf.get("prices")
    _require(isinstance(rows, list) and len(rows) == pool_count, "'prices' must hold one list for each pool")
    _require(all(isinstance(row, list) and len(row) <= grid.cells for row in rows), "a pool has more prices than cells")
    for numbers in ([scale], *rows):
        _require(
            all(type(number) in (int, float) and 0 <= number <= HIGHEST_PRICE for number in numbers),
            f"'scale' and each price must be a number from 0 to {HIGHEST_PRICE:g}",
        )
    prices = [np.array(row, float) * scale for row in rows]
    _require(all((row <= HIGHEST_PRICE).all() for row in prices), f"a scaled price is above {HIGHEST_PRICE:g}")
    return prices
