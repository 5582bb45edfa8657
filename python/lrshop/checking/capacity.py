"""Recompute a capacity-price bound from its certificate, as docs/bounds.md defines it. No kernel is used."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from lrcore.shop.arrays import FLOW_TIME, NEVER, NONE, SQUARED_TARDINESS, TARDINESS, TARDY_JOBS, Floats, ShopArrays
from lrshop.checking.capacity_jobs import Grid, RelaxedJob, Windows
from lrshop.checking.capacity_pools import PricedPool
from lrshop.model.errors import VerificationError

MOST_CELLS = 1 << 20
LATEST_TIME = 1 << 58
HIGHEST_PRICE = 1e150
ROUNDING = 2.0**-52


def recompute_bound(arrays: ShopArrays, certificate: dict[str, Any]) -> float:
    """Return the bound that the certificate proves. Raise VerificationError if it is malformed."""
    grid = _read_grid(arrays, certificate)
    pools, center_pools = _read_pools(arrays, certificate.get("pools"))
    jobs = [RelaxedJob(arrays, job, center_pools) for job in range(arrays.job_count)]
    least_cost = math.fsum(job.least_cost() for job in jobs) * (1 - 4 * ROUNDING)

    gain = math.inf
    for windows, leaf in _leaves(certificate.get("nodes"), arrays.op_count, grid):
        for pool, prices in zip(pools, _read_prices(leaf, len(pools), grid), strict=True):
            pool.set_prices(prices, grid.origin, grid.step, grid.cells)
        paid = math.fsum(job.least_payment(grid, windows) for job in jobs)
        if paid < math.inf:
            worth = math.fsum(pool.worth() for pool in pools)
            dearest = max((float(pool.paid[-1]) for pool in pools), default=0.0)
            scale = (grid.cells + 32) * (arrays.op_count + arrays.machine_count) * dearest
            gain = min(gain, paid - worth - ROUNDING * (scale + (arrays.op_count + 32) * paid))
    return _rounded_up(arrays, grid.unit, least_cost + max(gain, 0))


def _rounded_up(arrays: ShopArrays, unit: int, bound: float) -> float:
    """Return the least cost from ``bound`` on that a schedule on multiples of ``unit`` can have."""
    if bound >= 2**53 or (arrays.job_weight % 1).any():
        return bound
    lateness = math.gcd(unit, *(due for due in arrays.job_due.tolist() if due < NEVER))
    measure = {TARDINESS: lateness, SQUARED_TARDINESS: lateness**2, TARDY_JOBS: 1, FLOW_TIME: unit}[arrays.objective]
    granule = measure * (math.gcd(*map(int, arrays.job_weight)) or 1)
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
    pinned = arrays.op_pin_machine != NONE
    times = (
        np.array([origin, step, arrays.now]),
        arrays.job_release,
        arrays.op_lag,
        arrays.option_duration,
        arrays.op_pin_start[pinned],
        arrays.op_pin_end[pinned],
        arrays.machine_available,
        arrays.down_start,
        arrays.down_end,
    )
    _require(not any((column % unit).any() for column in times), f"'unit' {unit} does not divide every time")
    return Grid(unit, origin, step, cells)


def _read_pools(arrays: ShopArrays, groups: Any) -> tuple[list[PricedPool], list[list[PricedPool]]]:
    _require(
        isinstance(groups, list)
        and all(isinstance(group, list) and group and all(type(m) is int for m in group) for group in groups)
        and sorted(machine for group in groups for machine in group) == list(range(arrays.machine_count)),
        "'pools' must be lists that hold each machine's number once",
    )
    option_op = np.repeat(np.arange(arrays.op_count), np.diff(arrays.op_first_option))
    pausing = set(arrays.option_center[arrays.op_resumable[option_op] > 0].tolist())
    pools: list[PricedPool] = []
    center_pools: list[list[PricedPool]] = [[] for _ in range(arrays.center_count)]
    for group in groups:
        center, *others = set(arrays.machine_center[group].tolist())
        _require(not others, "a pool mixes work centres")
        pools.append(PricedPool(arrays, group, downtime_is_absence=center not in pausing))
        center_pools[center].append(pools[-1])
    return pools, center_pools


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
