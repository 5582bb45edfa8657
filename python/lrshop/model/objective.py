"""The terms of an objective."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Literal, get_args

from lrshop.model import fields
from lrshop.model.errors import InputError

Objective = Literal["tardiness", "squared_tardiness", "tardy_jobs", "flow_time"]
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)
"""The terms that are sums over jobs, and never fall when a job ends later."""
Term = Literal[Objective, "earliness", "makespan", "max_tardiness", "setup_time"]
TERMS: tuple[Term, ...] = get_args(Term)

Mix = tuple[tuple[str, float], ...]
"""(term, factor) pairs."""
AnyObjective = str | Mapping[str, float] | Iterable[tuple[str, float]]
"""An objective as it may be given: a term's name, or terms with their factors."""


def plain_objective(value: Any) -> Term | Mix:
    """Return the name of a lone term with a factor of 1, and else the pairs."""
    is_mix = isinstance(value, Mapping | tuple | list)
    terms: dict[Term, float] = {}
    for term, factor in fields.entries(value, "objective", "term and factor") if is_mix else [(value, 1)]:
        if not isinstance(term, str) or term not in TERMS:
            raise InputError(f"{fields.unknown('objective', term, TERMS)}: use one of {', '.join(TERMS)}")
        if term in terms:
            raise InputError(f"the objective lists {term!r} twice")
        terms[TERMS[TERMS.index(term)]] = fields.amount(factor, f"the objective's factor of {term}")
    return next(iter(terms)) if list(terms.values()) == [1] else tuple(terms.items())


def terms_of(objective: str | Mix) -> dict[str, float]:
    return {objective: 1} if isinstance(objective, str) else dict(objective)
