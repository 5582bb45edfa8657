"""The exact method for jobs of one operation in one work centre. docs/one-stage.md describes it."""

from __future__ import annotations

from lrcore.shop.arrays import Plan, ShopArrays
from lrshop.exact.one_stage.instance import Stage, has_one_stage
from lrshop.exact.one_stage.method import OneStageMethod
from lrshop.exact.protocol import ExactMethod
from lrshop.model.prices import PriceCurve


def one_stage_method(arrays: ShopArrays, incumbent: Plan, prices: list[PriceCurve] | None = None) -> ExactMethod | None:
    """Return the method, or None if the problem is of another shape or too large. It has no use for the prices."""
    if not has_one_stage(arrays):
        return None
    stage = Stage(arrays)
    return OneStageMethod(stage, incumbent) if stage.fits else None
