"""Which problems the paper covers, and a refusal by name of the rest."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from lrshop.model.errors import InputError
from lrshop.model.problem import Job, Machine, Problem, Workcenter
from lrshop.model.words import objective_text

# The paper prices every tick and tries every start, so its time and memory grow with operations times ticks.
MOST_CELLS = 60_000_000
MOST_TICKS = 1_000_000
CELLS_PER_CENTER_TICK = 6


def longest_horizon(operations: int, workcenters: int) -> int:
    """Return how many ticks can be priced within the limits."""
    return max(1, min(MOST_TICKS, MOST_CELLS // max(1, operations + CELLS_PER_CENTER_TICK * workcenters)))


def check_scope(problem: Problem, *, augmented: bool) -> None:
    """Raise InputError, naming the first thing in the problem that the published method does not cover."""
    for feature in _uncovered(problem, augmented):
        method = "augmented" if augmented else "paper"
        raise InputError(f"method {method!r} does not cover {feature}; method 'auto' does")


def _uncovered(problem: Problem, augmented: bool) -> Iterator[str]:
    if problem.objective not in ("tardiness", "squared_tardiness"):
        is_mix = not isinstance(problem.objective, str)
        yield f"the objective {objective_text(problem.objective) if is_mix else problem.objective!r}"
    if problem.resources:
        yield f"resources ({problem.resources[0].name!r})"
    if problem.links:
        yield f"links (from job {problem.links[0].source[0]!r} to job {problem.links[0].target[0]!r})"
    if problem.commitments.pins:
        yield f"pinned operations (job {problem.commitments.pins[0].job!r})"
    if problem.commitments.now or problem.commitments.setups_under_way:
        yield "rescheduling (commitments with 'now' or a setup under way)"
    interrupted = {center.name for center in problem.workcenters if _has_downtime(center)}
    for job in problem.jobs:
        yield from _uncovered_in_job(job, interrupted)
    used = {op.options[0].workcenter for job in problem.jobs for op in job.operations}
    for center in problem.workcenters:
        if center.name in used and any(setup.time or setup.cost for setup in center.setups):
            yield from _uncovered_with_setups(problem, center, len(used), augmented)
    yield from _too_long(problem)


def _has_downtime(center: Workcenter) -> bool:
    parts: list[Workcenter | Machine] = [center, *center.machines]
    return any(part.downtime or part.periodic_downtime or part.shifts for part in parts)


def _uncovered_in_job(job: Job, interrupted: set[str]) -> Iterator[str]:
    if job.deadline is not None:
        yield f"a hard deadline (job {job.name!r})"
    if job.after:
        yield f"a job that waits for others in 'after' (job {job.name!r})"
    previous: set[str] = set()
    for op in job.operations:
        where = f"(job {job.name!r}, operation {op.name!r})"
        if len(op.options) > 1:
            yield f"alternative work centres in 'options' {where}"
        if op.options[0].workcenter is None:
            yield f"work that needs no machine {where}"
        if op.options[0].cost:
            yield f"an option's 'cost' {where}"
        if op.release > job.release:
            yield f"an operation's own 'release' {where}"
        if op.leaves not in (None, op.family or job.family):
            yield f"a change of family in 'leaves' {where}"
        if op.max_lag is not None and previous:
            yield f"a 'max_lag' {where}"
        if op.blocking and op is not job.operations[-1]:
            yield f"'blocking' {where}"
        if op.after is not None and set(op.after) != previous:
            yield f"precedence in 'after' other than a chain in the listed order {where}"
        if op.lag and previous:
            yield f"a lag {where}"
        if op.resumable and op.options[0].workcenter in interrupted:
            yield f"a resumable operation {where}"
        previous = {op.name}


def _uncovered_with_setups(problem: Problem, center: Workcenter, centers_used: int, augmented: bool) -> Iterator[str]:
    where = f"(work centre {center.name!r})"
    if augmented:
        yield f"setups {where}"
    if centers_used > 1 or any(len(job.operations) > 1 for job in problem.jobs):
        yield f"setups in a job shop, only on one pool of parallel machines with one operation a job {where}"
    if any(setup.from_family is not None for setup in center.setups):
        yield f"sequence-dependent setups, which have a 'from' family {where}"
    if _has_downtime(center):
        yield f"setups together with downtime {where}"


def _too_long(problem: Problem) -> Iterator[str]:
    """Compare the limit with a length that no schedule can be under."""
    if not problem.jobs:
        return
    load: Counter[str | None] = Counter()
    end = 0
    for job in problem.jobs:
        for op in job.operations:
            load[op.options[0].workcenter] += op.options[0].duration
        end = max(end, job.release + sum(op.options[0].duration for op in job.operations))
    ticks = max(
        end - min(job.release for job in problem.jobs),
        *(load[center.name] // len(center.machines) for center in problem.workcenters),
    )
    operations = sum(len(job.operations) for job in problem.jobs)
    most = longest_horizon(operations, len(problem.workcenters))
    if ticks > most:
        yield (
            f"a horizon of {ticks:,} ticks or more: it prices every tick, and can take {most:,} with "
            f"{operations:,} operation(s)"
        )
