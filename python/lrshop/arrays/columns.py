"""Make the typed columns of ``ShopArrays`` from lists."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrcore.shop.arrays import NONE, Flags, Indices, Ticks

Columns = dict[str, NDArray[Any]]


def ticks(values: Sequence[int]) -> Ticks:
    return np.array(values, np.int64)


def indices(values: Sequence[int]) -> Indices:
    return np.array(values, np.int32)


def flags(values: Sequence[bool]) -> Flags:
    return np.array(values, np.uint8)


def offsets(counts: Iterable[int]) -> Indices:
    return indices(list(accumulate(counts, initial=0)))


def family_index(families: dict[str, int], name: str | None) -> int:
    """Return the family's index, giving it the next one if it is new."""
    return NONE if name is None else families.setdefault(name, len(families))
