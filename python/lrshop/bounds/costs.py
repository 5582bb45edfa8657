"""What the cost curves say before any price: each job's least cost, and the steps in which costs come."""

from __future__ import annotations

import numpy as np

from lrcore.shop.arrays import Floats, ShopArrays, Ticks
from lrcore.shop.curves import Curves, costs_at

SUMMED = ("linear", "squared", "step", "flow", "early")
"""The coefficients of a curve that add up over the jobs."""


def least_costs_from(curves: Curves, ends: Ticks) -> Floats:
    """Return the least that each job costs if it ends no sooner than given. The arguments are broadcast."""
    falls = curves["early"] > curves["flow"]
    return costs_at(curves, np.where(falls, np.maximum(ends, curves["due"]), ends) if falls.any() else ends)


def least_job_costs(arrays: ShopArrays, earliest_ends: Ticks) -> Floats:
    """Return each job's least cost. One that is wholly pinned cannot wait for its due date."""
    is_fixed = np.minimum.reduceat(arrays.op_pinned, arrays.job_first_op[:-1])
    return np.where(
        is_fixed, costs_at(arrays.job_curve, earliest_ends), least_costs_from(arrays.job_curve, earliest_ends)
    )


def cheapest_options(arrays: ShopArrays) -> Floats:
    """Return the cost of each operation's cheapest option."""
    return np.minimum.reduceat(arrays.option_cost, arrays.op_first_option[:-1])


def are_whole(*columns: Floats) -> bool:
    return not any((column % 1).any() or (column >= 2**62).any() for column in columns)


def has_whole_sums(arrays: ShopArrays) -> bool:
    """Tell whether every schedule's cost is a whole number, its makespan and maximum tardiness aside."""
    return are_whole(arrays.option_cost, arrays.setup_cost, *(arrays.job_curve[name] for name in SUMMED))
