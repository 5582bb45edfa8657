"""Check a branch-and-bound proof that every schedule costs more than a limit, or that there is none."""

from __future__ import annotations

import base64
import math
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from lrcore.checker.replay import Replay
from lrcore.shop.arrays import NEVER, ShopArrays
from lrshop.checking.tree_model import TreeModel
from lrshop.model import fields
from lrshop.model.errors import InputError, VerificationError
from lrshop.model.limits import MAX_HORIZON

# These bound the memory of a check, and its time for each byte of the certificate.
MOST_OPERATIONS = 1_000
MOST_MODES = 4_000
MOST_HOLDS = 8_000
MOST_TABLE_ENTRIES = 4_000_000
MOST_COMPRESSION = 16


def recompute_bound(arrays: ShopArrays, certificate: dict[str, Any]) -> float:
    """Return the least cost above the certificate's limit, or raise VerificationError if the proof does not hold."""
    limit = certificate.get("limit", "missing")
    limit = math.inf if limit is None else float(fields.amount(limit, "limit", high=1e100))
    pooled = certificate.get("pooled")
    if not isinstance(pooled, bool):
        raise InputError(f"pooled must be true or false, not {fields.shown(pooled)}")
    _check_size(arrays, pooled)
    model = TreeModel(_as_claimed(arrays, certificate), pooled)
    replay = Replay(model, limit, _grid(arrays, model, certificate))
    for piece in _pieces(certificate):
        place = 0
        while place < len(piece):
            try:
                place = replay.feed(piece, place)
            except ValueError as fault:
                raise VerificationError(f"the certificate does not hold: {fault}") from None
    if not replay.is_complete:
        raise VerificationError("the certificate does not hold: its tree has a branch that is never closed")
    return _next_cost(arrays, limit)


def _as_claimed(arrays: ShopArrays, certificate: dict[str, Any]) -> ShopArrays:
    """A proof that lists jobs may use no other job's deadline, maximum lags or links' maxima."""
    if "jobs" not in certificate:
        return arrays
    counts = np.zeros(arrays.job_count, bool)
    counts[[fields.whole(job, "jobs", 0, len(counts) - 1) for job in fields.items(certificate["jobs"], "jobs")]] = True
    waived = np.flatnonzero(arrays.arc_is_maximum & ~counts[arrays.op_job[arrays.arc_from]])
    arcs: dict[str, Any] = {
        f"arc_{name}": np.delete(getattr(arrays, f"arc_{name}"), waived) for name in ("from", "to", "delay", "kind")
    }
    return replace(arrays, job_deadline=np.where(counts, arrays.job_deadline, NEVER), **arcs)


def _check_size(arrays: ShopArrays, pooled: bool) -> None:
    """Refuse a problem far larger than any for which such a proof is made, before its model is built."""
    machines = np.append(np.diff(arrays.center_first_machine), 1)
    needs = np.diff(arrays.needs_first_need)
    holds = needs[arrays.option_needs].sum() + needs[arrays.center_setup_needs].max(initial=0) * arrays.op_count
    holds += np.count_nonzero(arrays.absence_end > arrays.now)
    modes = machines[arrays.option_center].sum()
    if arrays.op_count > MOST_OPERATIONS or modes > MOST_MODES or modes + holds > MOST_HOLDS:
        raise InputError("the problem is too large for a proof of this kind")


def _grid(arrays: ShopArrays, model: TreeModel, certificate: dict[str, Any]) -> tuple[int, ...] | None:
    if "cells" not in certificate:
        return None
    most = MOST_TABLE_ENTRIES // max(len(model.ways), len(model.capacities))
    cell = fields.whole(certificate.get("cell"), "cell", 1, most)
    cells = fields.whole(certificate.get("cells"), "cells", 1, most // cell)
    step = fields.whole(certificate.get("step"), "step", 1, 8 * MAX_HORIZON // (cell * cells))
    origin = max(arrays.now, min(arrays.op_release[arrays.op_pinned == 0].tolist(), default=0))
    return origin, step, cell, cells


def _pieces(certificate: dict[str, Any]) -> Iterator[bytes]:
    for text in fields.items(certificate.get("records"), "records"):
        try:
            packed, unpacker = base64.b64decode(text, validate=True), zlib.decompressobj()
            piece = unpacker.decompress(packed, MOST_COMPRESSION * len(packed) + 1)
        except (TypeError, ValueError, zlib.error):
            raise InputError("a piece of records is not Base64 of zlib data") from None
        if not unpacker.eof or unpacker.unused_data:
            raise InputError("a piece of records is cut short, runs on, or is compressed too far")
        yield piece


def _next_cost(arrays: ShopArrays, limit: float) -> float:
    """Where every price is a whole number, every cost is a multiple of their greatest common divisor."""
    rates = [arrays.job_curve[name] for name in ("linear", "squared", "step", "flow", "early", "peak")]
    prices = np.unique(np.concatenate([*rates, arrays.option_cost, arrays.setup_cost, [arrays.makespan_factor]]))
    if limit >= 2**52 or (prices % 1).any():
        return limit
    divisor = math.gcd(*map(int, prices.tolist())) or 1
    return float((int(limit) // divisor + 1) * divisor)
