"""Check a proof that no schedule exists. Jobs and work centres are counted from 0, in the problem's order."""

from __future__ import annotations

import math
from typing import Any

from lrcore.shop.arrays import NEVER, ShopArrays
from lrshop.bounds.time_windows import Demand, TimeWindows
from lrshop.model import fields
from lrshop.model.errors import VerificationError


def recompute_bound(arrays: ShopArrays, certificate: dict[str, Any]) -> float:
    """Return infinity, or raise VerificationError if the proof does not hold."""
    windows = TimeWindows(arrays)
    if certificate["kind"] == "late_job":
        job = fields.whole(certificate.get("job"), "job", 0, arrays.job_count - 1)
        if windows.find_late_operation(job) is None:
            raise VerificationError("the certificate does not hold: alone, its job can keep its deadline and pins")
        return math.inf
    demands: list[Demand] = []
    for job in _indices(certificate, "jobs", arrays.job_count):
        if windows.find_late_operation(job) is not None:
            return math.inf
        demands += windows.demands(job)
    start, end = (fields.whole(certificate.get(key), key, 0, NEVER) for key in ("start", "end"))
    if windows.overload(demands, _indices(certificate, "centers", arrays.center_count), start, end) is None:
        raise VerificationError(f"the certificate does not hold: there is no overload between {start} and {end}")
    return math.inf


def _indices(certificate: dict[str, Any], key: str, count: int) -> frozenset[int]:
    return frozenset(fields.whole(item, key, 0, count - 1) for item in fields.items(certificate.get(key), key))
