"""Validate a whole problem: its parts, then what only shows when they are put together."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lrshop.model import fields
from lrshop.model.calendars import Timeline
from lrshop.model.commitments import Commitments
from lrshop.model.downtime import JointCalendars, has_recurring_downtime
from lrshop.model.notes import plain_notes
from lrshop.model.objective import plain_objective
from lrshop.model.validation.commitments import check_commitments, plain_commitments
from lrshop.model.validation.jobs import plain_jobs
from lrshop.model.validation.links import check_lags, plain_links
from lrshop.model.validation.resources import plain_resources
from lrshop.model.validation.sizes import check_sizes
from lrshop.model.validation.windows import check_windows
from lrshop.model.validation.workcenters import plain_workcenters

if TYPE_CHECKING:
    from lrshop.model.problem import Problem


def validate(problem: Problem) -> None:
    """Check a problem that is being made, and put its fields in plain form."""
    check_settings(problem.objective, problem.timeline)
    resources = plain_resources(problem.resources, problem.timeline)
    centers = plain_workcenters(problem.workcenters, problem.timeline, resources)
    jobs = plain_jobs(problem.jobs, dict.fromkeys(center.name for center in centers), resources)
    vars(problem).update(
        objective=plain_objective(problem.objective),
        resources=tuple(resources.values()),
        workcenters=centers,
        jobs=jobs,
        links=plain_links(problem.links, jobs),
        commitments=plain_commitments(problem.commitments),
        notes=plain_notes(problem.notes),
    )
    check_sizes(problem)
    check_lags(problem)
    recurs = has_recurring_downtime(problem)
    if recurs or problem.commitments != Commitments():
        calendars = JointCalendars(problem)
        check_commitments(problem, calendars)
        if recurs:
            check_windows(problem, calendars)


def check_settings(objective: object, timeline: object) -> None:
    plain_objective(objective)
    if timeline is not None:
        fields.instance(timeline, Timeline, "timeline")
