"""Recompute a lower bound from its certificate."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from lrshop.checking.indexing import index_problem
from lrshop.model import fields
from lrshop.model.downtime import has_recurring_downtime
from lrshop.model.errors import InputError, VerificationError
from lrshop.model.limits import MAX_HORIZON
from lrshop.model.problem import Problem

# One line for each kind. Its module has ``recompute_bound(arrays, certificate) -> float``, which gives infinity for a
# proof of infeasibility and raises VerificationError if the certificate is malformed.
CHECKERS = {
    "branch_and_bound": "lrshop.checking.tree",
    "capacity": "lrshop.checking.capacity",
    "late_job": "lrshop.checking.infeasibility",
    "one_stage": "lrshop.checking.one_stage",
    "maxima": "lrshop.checking.maxima",
    "overload": "lrshop.checking.infeasibility",
    "setup_floor": "lrshop.checking.setups",
    "setup_paths": "lrshop.checking.setups_paths",
}


def certified_bound(problem: Problem, certificate: dict[str, Any]) -> float:
    """Return the bound that the certificate proves. No cost is negative, so an empty one proves 0."""
    if not isinstance(certificate, dict):
        raise VerificationError(f"the certificate must be a dict, not {fields.shown(certificate)}")
    kind = certificate.get("kind") if certificate else "none"
    if kind == "none":
        return 0.0
    if not isinstance(kind, str) or kind not in CHECKERS:
        raise VerificationError(f"the certificate is of unknown kind {fields.shown(kind)}")
    try:
        calendar_end = certificate.get("calendar_end", 0) if has_recurring_downtime(problem) else 0
        arrays = index_problem(problem, fields.whole(calendar_end, "calendar_end", 0, 4 * MAX_HORIZON))
        bound: float = import_module(CHECKERS[kind]).recompute_bound(arrays, certificate)
    except InputError as error:
        raise VerificationError(f"the certificate is malformed: {error}") from None
    if bound != bound:
        raise VerificationError("the certificate is malformed: its bound is not a number")
    return max(bound, 0.0)
