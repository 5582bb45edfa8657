"""The record of a proof, from which its certificate is written."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from lrcore.shop.arrays import Floats

ROOT = -1
SIDES = ("earlier", "later")


class Step(NamedTuple):
    """One operation on the relaxation. Steps form a tree, in which a split is followed by its two sides."""

    before: int
    """The index of the step that it follows, or ROOT."""
    kind: str
    numbers: tuple[int, ...] = ()
    prices: Floats | None = None


def certificate(steps: list[Step], count: int, scale: float) -> dict[str, Any]:
    """Write the first ``count`` steps in depth-first order."""
    following: dict[int, list[int]] = defaultdict(list)
    for index, step in enumerate(steps[:count]):
        following[step.before].append(index)
    written: list[list[Any]] = []
    stack: list[int | None] = [*following[ROOT]]
    while stack:
        if (at := stack.pop()) is None:
            written.append(["end"])
            continue
        step = steps[at]
        if step.kind in SIDES:
            stack.append(None)
        else:
            prices = [] if step.prices is None else step.prices.astype(np.int64).tolist()
            written.append([step.kind, *step.numbers, *prices])
        stack += reversed(following[at])
    return {"kind": "one_stage", "scale": scale, "steps": written}
