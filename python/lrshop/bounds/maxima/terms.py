"""The terms of the objective that are a maximum over the jobs, in one form."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lrcore.shop.arrays import NEVER, Floats, Indices, Plan, ShopArrays, Ticks

MOST_LATENESS = 1 << 57


class MaximumTerm(NamedTuple):
    """The largest ``weight * (end - due)`` of these jobs, or 0."""

    name: str
    jobs: Indices
    due: Ticks
    weight: Floats

    def of_plan(self, arrays: ShopArrays, plan: Plan) -> float:
        ends = np.maximum.reduceat(plan.end, arrays.job_first_op[:-1])
        return float((self.weight * (ends[self.jobs] - self.due)).max(initial=0))

    def deadlines(self, arrays: ShopArrays, limit: float) -> Ticks:
        """Return by when each job must end if the term is to stay within a limit."""
        deadlines = np.full(arrays.job_count, NEVER)
        deadlines[self.jobs] = self.due + self._lateness(limit)
        return deadlines

    def value_within(self, limit: float) -> float:
        """Return the most that the term can be if every job meets its deadline."""
        return float((self.weight * self._lateness(limit)).max())

    def value_beyond(self, limit: float) -> float:
        """Return the least that the term can be if some job misses its deadline."""
        return float((self.weight * (self._lateness(limit) + 1)).min())

    def _lateness(self, limit: float) -> Ticks:
        with np.errstate(over="ignore"):
            return np.minimum(limit / self.weight, MOST_LATENESS).astype(np.int64)


def maximum_terms(arrays: ShopArrays) -> list[MaximumTerm]:
    count, curve = arrays.job_count, arrays.job_curve
    forms = {
        "makespan": (np.zeros(count, np.int64), np.full(count, arrays.makespan_factor)),
        "max_tardiness": (curve["due"], curve["peak"]),
    }
    jobs = {
        name: np.flatnonzero((weight > 0) & (due < NEVER)).astype(np.int32) for name, (due, weight) in forms.items()
    }
    return [MaximumTerm(name, own, *(part[own] for part in forms[name])) for name, own in jobs.items() if len(own)]
