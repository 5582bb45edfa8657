"""Lower bounds: relaxations that the solver improves a step at a time."""

from __future__ import annotations

from lrcore.shop.arrays import Plan, ShopArrays
from lrcore.shop.features import Feature
from lrshop.bounds.costs import SUMMED
from lrshop.bounds.protocol import Relaxation
from lrshop.model.prices import PriceCurve

__all__ = ["relaxations_for"]


def relaxations_for(arrays: ShopArrays, incumbent: Plan, warm: list[PriceCurve] | None = None) -> list[Relaxation]:
    """Return the relaxations to step in turn. The best of their bounds holds, and the first always has prices.

    ``incumbent`` need not be feasible. ``warm`` holds earlier prices: a curve per work centre, then per resource.
    """
    if not arrays.features & (Feature.MAKESPAN | Feature.MAX_TARDINESS):
        return _of_sums(arrays, incumbent, warm)
    from lrshop.bounds.maxima import WithMaxima, without_maxima

    costs = [arrays.option_cost, arrays.setup_cost, *(arrays.job_curve[name] for name in SUMMED)]
    has_sums = any(column.any() for column in costs)
    return [
        WithMaxima(arrays, incumbent, _of_sums(arrays, without_maxima(arrays, incumbent), warm) if has_sums else [])
    ]


def _of_sums(arrays: ShopArrays, incumbent: Plan, warm: list[PriceCurve] | None) -> list[Relaxation]:
    if arrays.has_setups:
        from lrshop.bounds.setups import setup_relaxations

        return setup_relaxations(arrays, incumbent, warm)
    from lrshop.bounds.capacity import CapacityRelaxation

    return [CapacityRelaxation(arrays, incumbent, warm)]
