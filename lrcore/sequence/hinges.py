"""Cost curves of the commonest shape, which the sequence kernels evaluate from two numbers."""

from typing import NamedTuple

import numpy as np

from lrcore.shop.arrays import NEVER, Floats, Ticks
from lrcore.shop.curves import Curves


class Hinges(NamedTuple):
    """Each job's cost as ``weight * max(end - due, 0)``. The weight is 0 only if the job never costs anything."""

    due: Ticks
    weight: Floats
    are_exact: bool


def hinges_of(curves: Curves) -> Hinges:
    tardy = (curves["linear"] + curves["squared"] + curves["step"] + curves["early"]) * (curves["due"] != NEVER)
    # No job ends before its release, so flow time is tardiness against the release.
    due = np.where((tardy == 0) & (curves["flow"] > 0), curves["release"], curves["due"])
    is_bent = curves["squared"] + curves["step"] + curves["early"] + curves["flow"] > 0
    return Hinges(due, tardy + curves["flow"], not (is_bent & (tardy > 0)).any())
