"""The value of each term of an objective."""

from __future__ import annotations

import math
from collections.abc import Mapping

from lrshop.model.objective import Mix, terms_of
from lrshop.model.problem import Job, Problem

_LARGEST = ("makespan", "max_tardiness")
"""These terms take the largest part of any job. The others add them up."""


def job_part(term: str, job: Job, end: int) -> float:
    if term == "makespan":
        return end
    if term == "flow_time":
        return job.weight * (end - job.release)
    if job.due is None or term == "setup_time":
        return 0
    if term == "earliness":
        return (job.weight if job.earliness_weight is None else job.earliness_weight) * max(0, job.due - end)
    late = max(0, end - job.due)
    return job.weight * (late * late if term == "squared_tardiness" else min(late, 1) if term == "tardy_jobs" else late)


def job_cost(objective: str | Mix, job: Job, end: int) -> float:
    """Return what a job adds to the terms that are sums over jobs."""
    return sum(
        factor * job_part(term, job, end) for term, factor in terms_of(objective).items() if term not in _LARGEST
    )


def term_values(problem: Problem, job_ends: Mapping[str, int], setup_time: int) -> dict[str, float]:
    """Return the value of each term of the objective, before its factor."""
    values: dict[str, float] = {}
    for term in problem.terms:
        parts = [job_part(term, job, job_ends[job.name]) for job in problem.jobs]
        values[term] = (
            setup_time if term == "setup_time" else max(parts, default=0) if term in _LARGEST else math.fsum(parts)
        )
    return values
