"""The one table that turns an objective into cost curves."""

from __future__ import annotations

import numpy as np

from lrcore.shop.arrays import NEVER
from lrcore.shop.curves import CURVE
from lrshop.arrays.columns import Columns, offsets, ticks
from lrshop.model.problem import Problem

COEFFICIENT_OF_TERM = {
    "tardiness": "linear",
    "squared_tardiness": "squared",
    "tardy_jobs": "step",
    "flow_time": "flow",
    "earliness": "early",
    "max_tardiness": "peak",
}
"""The other terms are not a job's: ``makespan`` stays a factor, and ``setup_time`` joins the setups' costs."""


def job_columns(problem: Problem) -> Columns:
    jobs, terms = problem.jobs, problem.terms
    weight = np.array([job.weight for job in jobs], np.float64)
    release, due = ticks([job.release for job in jobs]), ticks([NEVER if job.due is None else job.due for job in jobs])
    curve = np.zeros(len(jobs), CURVE)
    curve["release"], curve["due"] = release, due
    for term in terms.keys() & COEFFICIENT_OF_TERM.keys():
        curve[COEFFICIENT_OF_TERM[term]] = terms[term] * weight
    if "earliness" in terms:
        own = [job.weight if job.earliness_weight is None else job.earliness_weight for job in jobs]
        curve["early"] = terms["earliness"] * np.array(own, np.float64) * (due != NEVER)
    return {
        "job_first_op": offsets([len(job.operations) for job in jobs]),
        "job_curve": curve,
        "job_weight": weight,
        "job_release": release,
        "job_due": due,
        "job_deadline": ticks([NEVER if job.deadline is None else job.deadline for job in jobs]),
    }
