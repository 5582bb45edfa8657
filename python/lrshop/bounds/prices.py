"""Arithmetic on price curves."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lrcore.shop.arrays import Floats, ShopArrays
from lrshop.model.prices import PriceCurve


def no_prices(arrays: ShopArrays) -> list[PriceCurve]:
    """Return a curve of 0 for each work centre and resource."""
    return [PriceCurve(np.zeros(1, np.int64), np.zeros(0))] * (arrays.center_count + arrays.resource_count)


def weighted_sum(curves: Sequence[PriceCurve], weights: Sequence[float] | Floats) -> PriceCurve:
    if len(curves) == 1:
        return PriceCurve(curves[0].times, weights[0] * curves[0].values)
    times = np.unique(np.concatenate([curve.times for curve in curves]))
    return PriceCurve(times, np.asarray(weights, float) @ [curve.at(times[:-1]) for curve in curves])
