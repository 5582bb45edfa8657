"""Recompute a bound that has parts for the makespan and the maximum tardiness, as docs/bounds.md defines it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from lrcore.shop.arrays import NEVER, Floats, ShopArrays, Ticks
from lrshop.checking import capacity, setups, setups_paths
from lrshop.checking.capacity_network import RelaxedShop
from lrshop.model import fields
from lrshop.model.errors import VerificationError

CHECKERS_OF_SUMS = {"capacity": capacity, "setup_floor": setups, "setup_paths": setups_paths}
MOST_LATENESS = 1 << 57


def recompute_bound(arrays: ShopArrays, certificate: dict[str, Any]) -> float:
    """Return the bound that the certificate proves. Raise VerificationError if it is malformed."""
    count, curve = arrays.job_count, arrays.job_curve
    terms = {
        "makespan": (np.zeros(count, np.int64), np.full(count, arrays.makespan_factor)),
        "max_tardiness": (curve["due"], curve["peak"]),
    }
    parts = [_maximum(arrays, *terms[name], certificate[name]) for name in terms if name in certificate]
    if "sums" in certificate:
        sums = certificate["sums"]
        kind = sums.get("kind") if isinstance(sums, dict) else None
        _require(isinstance(kind, str) and kind in CHECKERS_OF_SUMS, "'sums' must be a certificate of prices")
        parts.append(max(CHECKERS_OF_SUMS[str(kind)].recompute_bound(arrays, sums), 0))
    return math.fsum(parts)


def _require(holds: object, complaint: str) -> None:
    if not holds:
        raise VerificationError(f"the certificate of maxima is malformed: {complaint}")


def _maximum(arrays: ShopArrays, due: Ticks, weight: Floats, proof: Any) -> float:
    """Return a bound on the largest ``weight * (end - due)``, from a proof that it cannot stay within a limit."""
    counts = (weight > 0) & (due < NEVER)
    _require(isinstance(proof, dict) and counts.any(), "a part must be an object, for a term of the objective")
    with np.errstate(over="ignore"):
        limit = fields.amount(proof.get("limit"), "limit", 0, 1e300)
        lateness = np.minimum(limit / weight[counts], MOST_LATENESS).astype(np.int64)
    deadlines, curve = np.full(arrays.job_count, NEVER), np.zeros_like(arrays.job_curve)
    deadlines[counts], curve["due"] = due[counts] + lateness, NEVER
    # With no costs left, any bound above 0 shows that no schedule meets the deadlines.
    limited = replace(arrays, job_curve=curve, option_cost=np.zeros_like(arrays.option_cost), job_deadline=deadlines)
    if "nodes" in proof:
        is_refuted = capacity.recompute_bound(limited, proof) > 0
    else:
        shop = capacity.read_shop(limited, proof)
        is_refuted = _is_overloaded(shop, proof) if "overloaded" in proof else not shop.meets_deadlines
    return float((weight[counts] * (lateness + 1)).min()) if is_refuted else 0.0


def _is_overloaded(shop: RelaxedShop, proof: dict[str, Any]) -> bool:
    """Tell whether the operations that must lie within a span need more of some pools than these have."""
    arrays = shop.arrays
    resources = range(arrays.center_count, arrays.center_count + arrays.resource_count)
    owners = {
        fields.whole(n, "overloaded", 0, resources.stop - 1) for n in fields.items(proof["overloaded"], "overloaded")
    }
    span = [fields.whole(time, "span", 0, capacity.LATEST_TIME) for time in fields.items(proof.get("span"), "span")]
    _require(len(span) == 2 and span[0] <= span[1], "'span' must be a start and an end")
    pools = {pool for pool, owner in enumerate([*shop.centers, *resources]) if owner in owners}
    work = sum(
        min(mode.duration * sum(units for pool, units in mode.place.uses if pool in pools) for mode in step.modes)
        for step in shop.steps
        if step.modes and span[0] <= step.head and step.latest_end <= span[1]
    )
    return work > sum(shop.pools[pool].capacity_between(*span) for pool in pools)
