"""Refuse a problem whose times would overflow, or whose tables would fill the memory."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lrshop.model.downtime import has_calendar
from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_HORIZON, MAX_JOINT_ENTRIES, MAX_LINKS, MAX_SETUP_ENTRIES, MAX_UNIT_TICKS

if TYPE_CHECKING:
    from lrshop.model.problem import Problem

# What a recurring rule is taken to unfold into, before the length of the schedule is known.
_RECURRING_SPANS = 100


def check_sizes(problem: Problem) -> None:
    horizon = _check_horizon(problem)
    _check_setup_tables(problem)
    _check_link_count(problem)
    for resource in problem.resources:
        if resource.capacity * horizon >= MAX_UNIT_TICKS:
            raise InputError(
                f"resource {resource.name!r}: its capacity times the length of the schedule may pass the limit of "
                "2**62; use coarser units"
            )
    if problem.resources:
        _check_joint_calendars(problem)


def _check_horizon(problem: Problem) -> int:
    """Bound the end of any schedule without needless waits: the last given time, then all the work in a row."""
    commitments, centers, resources = problem.commitments, problem.workcenters, problem.resources
    machines = [machine for center in centers for machine in center.machines]
    given = max(
        commitments.now,
        *(pin.end or pin.start for pin in commitments.pins),
        *(machine.available_from for machine in machines),
        *(end for parts in (centers, machines, resources) for part in parts for _, end in part.downtime),
        *(end for resource in resources for _, end, _ in resource.absences),
        *(job.due or 0 for job in (problem.jobs if "earliness" in problem.terms else ())),
        max((job.release for job in problem.jobs), default=0),
    )
    work = sum(max(link.min, 0) + max(-(link.max or 0), 0) for link in problem.links)
    longest_setup = {None: 0} | {center.name: max((s.time for s in center.setups), default=0) for center in centers}
    for job in problem.jobs:
        for op in job.operations:
            longest = 0
            for option in op.options:
                if (length := option[1] + longest_setup[option[0]]) > longest:
                    longest = length
            work += op.lag + longest
            if op.release > given:
                given = op.release
        if given + work >= MAX_HORIZON:
            raise InputError(
                f"job {job.name!r}: with it the durations, lags and setups add up past the limit of 2**53 ticks; "
                "use a coarser time unit"
            )
    return given + work


def _check_setup_tables(problem: Problem) -> None:
    centers = problem.workcenters
    families = {op.family or job.family for job in problem.jobs for op in job.operations}
    families |= {op.leaves for job in problem.jobs for op in job.operations if op.leaves}
    families |= {machine.initial_family for center in centers for machine in center.machines}
    families.discard(None)
    rows = sum(1 + len({s.from_family for s in center.setups if s.from_family in families}) for center in centers)
    if rows * len(families) > MAX_SETUP_ENTRIES:
        raise InputError(
            f"{len(families):,} families over {len(centers):,} work centres need setup tables of "
            f"{rows * len(families):,} entries, past the limit of {MAX_SETUP_ENTRIES:,}; "
            "merge families that share their setups"
        )


def _check_link_count(problem: Problem) -> None:
    count = len(problem.links)
    if followers := [job for job in problem.jobs if job.after]:
        graphs = {job.name: job.predecessors() for job in problem.jobs}
        lasts = {name: len(graph.keys() - set().union(*graph.values())) for name, graph in graphs.items()}
        for job in followers:
            count += sum(not after for after in graphs[job.name].values()) * sum(lasts[name] for name in job.after)
    if count > MAX_LINKS:
        raise InputError(f"links and the jobs' 'after' join {count:,} pairs, past the limit of {MAX_LINKS:,}")


def _check_joint_calendars(problem: Problem) -> None:
    centers = problem.workcenters
    needs = {op.needs_with(option) for job in problem.jobs for op in job.operations for option in op.options}
    needs |= {center.setup_needs for center in centers}
    spans = {r.name: len(r.downtime) or _RECURRING_SPANS for r in problem.resources if has_calendar(r)}
    combinations = {frozenset(name for name, _ in entries if name in spans) for entries in needs} - {frozenset()}
    calendars = {
        (center.downtime + m.downtime, center.periodic_downtime + m.periodic_downtime, m.shifts or center.shifts)
        for center in centers
        for m in center.machines
    }
    own = sum(len(listed) + _RECURRING_SPANS * (len(rules) + bool(shifts)) for listed, rules, shifts in calendars)
    size = len(needs) * len(calendars)
    size += sum(own + (1 + len(calendars)) * sum(spans[name] for name in names) for names in combinations)
    if size > MAX_JOINT_ENTRIES:
        raise InputError(
            f"{len(needs):,} different needs on {len(calendars):,} different machine calendars make joint calendars of "
            f"{size:,} entries, past the limit of {MAX_JOINT_ENTRIES:,}; let machines or resources share calendars"
        )
