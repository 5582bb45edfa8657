"""The objective of a table: its notation, and its scale under a finer tick."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.objective import Mix, Term, plain_objective
from lrshop.model.problem import Job

if TYPE_CHECKING:
    from lrshop.readers.tables.grid import Findings
    from lrshop.readers.tables.options import TableOptions

_POWERS = {"tardy_jobs": 0, "squared_tardiness": 2}
_NUMBER = r"\d*\.?\d+(?:e-?\d+)?"
_PART = re.compile(rf"(?:({_NUMBER}) ?\*? ?)?([a-z][a-z_ -]*?)(?: ?[=:*] ?({_NUMBER}))?")


def parse_objective(given: Any) -> Term | Mix:
    """Accept what ``Problem`` does, and text such as ``tardiness=1,makespan=0.1`` or ``tardiness + 0.1 makespan``."""
    if not isinstance(given, str):
        return plain_objective(given)
    terms: dict[str, float] = {}
    for part in re.split(r"[,;+]", given.lower()):
        match = _PART.fullmatch(part.strip())
        if match is None or (match[1] and match[3]) or (name := re.sub("[ -]", "_", match[2])) in terms:
            raise InputError(
                f"--objective takes a term, or a mix such as tardiness=1,makespan=0.1, not {fields.shown(given)}"
            )
        factor = float(match[1] or match[3] or 1)
        terms[name] = int(factor) if factor.is_integer() else factor
    return plain_objective(next(iter(terms)) if list(terms.values()) == [1] else terms)


def time_power(terms: Collection[str]) -> int:
    """Return the power of time that the cost counts in. A mix of several counts in time itself."""
    powers = {_POWERS.get(term, 1) for term in terms}
    return powers.pop() if len(powers) == 1 else 1


def scaled_objective(options: TableOptions, jobs: Sequence[Job], scale: Fraction, findings: Findings) -> Term | Mix:
    """Return the objective with its terms in the balance that they have in the table's own numbers."""
    terms = options.terms
    if "earliness" not in terms and any(job.earliness_weight for job in jobs):
        if options.objective is None:
            findings.notice("the jobs have earliness weights, so the objective is tardiness + earliness")
            return plain_objective({"tardiness": 1, "earliness": 1})
        findings.notice("the earliness weights have no effect, since the objective has no term earliness")
    factors = {term: scale ** (time_power(terms) - _POWERS.get(term, 1)) for term in terms}
    if set(factors.values()) == {1}:
        return options.objective or "tardiness"
    return plain_objective({term: float(factor * factors[term]) for term, factor in terms.items()})
