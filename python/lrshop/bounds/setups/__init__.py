"""Lower bounds that count setups. docs/setup-bound.md gives the method."""

from __future__ import annotations

from lrcore.shop.arrays import Plan, ShopArrays
from lrcore.shop.features import Feature
from lrshop.bounds.protocol import Relaxation
from lrshop.bounds.setups.changeovers import Changeovers
from lrshop.bounds.setups.floor import FlooredCapacity
from lrshop.bounds.setups.paths import PathRelaxation
from lrshop.model.prices import PriceCurve

__all__ = ["setup_relaxations"]


def setup_relaxations(arrays: ShopArrays, incumbent: Plan, warm: list[PriceCurve] | None = None) -> list[Relaxation]:
    """Return relaxations to step in turn. The best of their bounds holds, and the first always has prices."""
    changeovers = Changeovers(arrays)
    floor = FlooredCapacity(changeovers, incumbent, warm)
    return [floor] if arrays.features & Feature.LEAVES else [floor, PathRelaxation(changeovers, incumbent, floor)]
