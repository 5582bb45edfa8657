"""Which resources can hold work back."""

from __future__ import annotations

import numpy as np

from lrcore.shop.arrays import NONE, ShopArrays
from lrcore.shop.features import Feature


def binding_features(arrays: ShopArrays) -> Feature:
    """Return the problem's features, without those of resources that never run short."""
    of_resources = arrays.features & (Feature.RESOURCES | Feature.SETUP_NEEDS)
    return arrays.features & ~of_resources if of_resources and _are_ample(arrays) else arrays.features


def _are_ample(arrays: ShopArrays) -> bool:
    """Tell whether every resource is always there, and could serve all machines at once at their greatest needs."""
    if arrays.resource_calendar.any() or len(arrays.absence_units) or (arrays.option_center == NONE).any():
        return False
    machines, first_need = np.diff(arrays.center_first_machine), arrays.needs_first_need
    center = np.append(arrays.option_center, np.arange(arrays.center_count)).astype(np.int64)
    needs = np.concatenate((arrays.option_needs, arrays.center_setup_needs))
    greatest = np.zeros((arrays.center_count, arrays.resource_count))
    for pair in np.unique(needs.astype(np.int64) * arrays.center_count + center).tolist():
        need_set, at = divmod(pair, arrays.center_count)
        held = slice(first_need[need_set], first_need[need_set + 1])
        np.maximum.at(greatest[at], arrays.need_resource[held], arrays.need_units[held])
    return bool((machines @ greatest <= arrays.resource_capacity).all())
