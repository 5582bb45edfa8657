"""Validate a whole problem: its parts, then what only shows when they are put together."""

from __future__ import annotations

from lrshop.model import fields
from lrshop.model.calendars import Timeline
from lrshop.model.downtime import has_recurring_downtime, machine_calendars
from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_HORIZON, MAX_SETUP_ENTRIES
from lrshop.model.problem import OBJECTIVES, Commitments, Problem
from lrshop.model.validation.commitments import check_commitments, plain_commitments
from lrshop.model.validation.jobs import plain_jobs
from lrshop.model.validation.windows import check_windows
from lrshop.model.validation.workcenters import plain_workcenters


def validate(problem: Problem) -> None:
    """Check a problem that is being made, and put its fields in plain form."""
    check_settings(problem.objective, problem.timeline)
    centers = plain_workcenters(problem.workcenters, problem.timeline)
    object.__setattr__(problem, "workcenters", centers)
    object.__setattr__(problem, "jobs", plain_jobs(problem.jobs, dict.fromkeys(center.name for center in centers)))
    object.__setattr__(problem, "commitments", plain_commitments(problem.commitments))
    _check_horizon(problem)
    _check_setup_tables(problem)
    recurs = has_recurring_downtime(problem)
    if recurs or problem.commitments != Commitments():
        calendars = machine_calendars(problem)
        check_commitments(problem, calendars)
        if recurs:
            check_windows(problem, calendars)


def check_settings(objective: object, timeline: object) -> None:
    if not isinstance(objective, str) or objective not in OBJECTIVES:
        raise InputError(f"{fields.unknown('objective', objective, OBJECTIVES)}: use one of {', '.join(OBJECTIVES)}")
    if timeline is not None:
        fields.instance(timeline, Timeline, "timeline")


def _check_horizon(problem: Problem) -> None:
    """Bound the end of any schedule without needless waits: the last given time, then all the work in a row."""
    centers, commitments = problem.workcenters, problem.commitments
    machines = [machine for center in centers for machine in center.machines]
    horizon = max(
        commitments.now,
        *(pin.end or pin.start for pin in commitments.pins),
        *(machine.available_from for machine in machines),
        *(end for center in centers for _, end in center.downtime),
        *(end for machine in machines for _, end in machine.downtime),
        max((job.release for job in problem.jobs), default=0),
    )
    longest_setup = {center.name: max((setup.time for setup in center.setups), default=0) for center in centers}
    for job in problem.jobs:
        for op in job.operations:
            longest = 0
            for center, duration in op.options:
                if duration + longest_setup[center] > longest:
                    longest = duration + longest_setup[center]
            horizon += op.lag + longest
        if horizon >= MAX_HORIZON:
            raise InputError(
                f"job {job.name!r}: with it the durations, lags and setups add up past the limit of 2**53 ticks; "
                "use a coarser time unit"
            )


def _check_setup_tables(problem: Problem) -> None:
    centers = problem.workcenters
    families = {op.family or job.family for job in problem.jobs for op in job.operations}
    families |= {machine.initial_family for center in centers for machine in center.machines}
    families.discard(None)
    rows = sum(1 + len({s.from_family for s in center.setups if s.from_family in families}) for center in centers)
    if rows * len(families) > MAX_SETUP_ENTRIES:
        raise InputError(
            f"{len(families):,} families over {len(centers):,} work centres need setup tables of "
            f"{rows * len(families):,} entries, past the limit of {MAX_SETUP_ENTRIES:,}; "
            "merge families that share their setups"
        )
