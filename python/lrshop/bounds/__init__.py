"""Lower bounds: relaxations that the solver improves a step at a time."""

from __future__ import annotations

from lrcore.shop.arrays import Plan, ShopArrays
from lrcore.shop.features import Feature
from lrshop.bounds.protocol import Relaxation
from lrshop.model.prices import PriceCurve

__all__ = ["relaxations_for"]


def relaxations_for(arrays: ShopArrays, incumbent: Plan, warm: list[PriceCurve] | None = None) -> list[Relaxation]:
    """Return the relaxations to step in turn, of which there may be none. The best of their bounds holds.

    ``incumbent`` need not be feasible. ``warm`` holds earlier prices: a curve per work centre, then per resource.
    """
    if arrays.features & (Feature.MIXED_COST | Feature.NO_MACHINE):
        return []
    if arrays.has_setups and not arrays.features & (Feature.LEAVES | Feature.REPEATED_CENTER):
        from lrshop.bounds.setups import setup_relaxations

        return setup_relaxations(arrays, incumbent, warm)
    from lrshop.bounds.capacity import CapacityRelaxation

    return [CapacityRelaxation(arrays, incumbent, warm)]
