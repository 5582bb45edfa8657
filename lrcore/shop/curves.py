"""A job's cost as a function of its end. Kernels see these curves, and never an objective's name."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

CURVE = np.dtype(
    [("release", np.int64), ("due", np.int64)]
    + [(name, np.float64) for name in ("linear", "squared", "step", "flow", "early", "peak")]
)
"""With ``late = max(end - due, 0)``, a job costs

    linear * late + squared * late ** 2 + step * (late > 0) + flow * (end - release) + early * max(due - end, 0)

The schedule also pays the largest ``peak * late`` of any job. No coefficient is negative.
"""
Curves = NDArray[np.void]


def costs_at(curves: Curves, ends: NDArray[Any]) -> NDArray[np.float64]:
    """Return what each job costs at its end, without the peak. The arguments are broadcast."""
    late, early = np.maximum(ends - curves["due"], 0.0), np.maximum(curves["due"] - ends, 0.0)
    tardy = late * (curves["linear"] + curves["squared"] * late) + curves["step"] * (late > 0)
    return np.asarray(tardy + curves["flow"] * (ends - curves["release"]) + curves["early"] * early, np.float64)
