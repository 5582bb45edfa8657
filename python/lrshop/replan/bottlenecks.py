"""Rank the work centres and resources by what more of them would save."""

from __future__ import annotations

import threading
from itertools import zip_longest
from typing import Literal, NamedTuple

from lrshop.model.problem import Problem
from lrshop.model.result import Result
from lrshop.replan.capacity_changes import AddMachine, AddUnits
from lrshop.replan.changes import Scenario
from lrshop.replan.estimate import estimates, refusal
from lrshop.replan.variants import job_ends
from lrshop.replan.what_if import check_plan_of

Kind = Literal["workcenter", "resource"]

# Each candidate costs a changed problem and its trials, so their number falls as the problem grows.
_MOST_CANDIDATES = 12
_FEWEST_CANDIDATES = 3
_OPERATIONS_IN_ALL = 10_000


class Saving(NamedTuple):
    """What one more machine of a work centre, or one more unit of a resource, is estimated to save."""

    name: str
    kind: Kind
    saving: float


class Ranking(NamedTuple):
    """The savings, largest first, and a sentence on what is left out."""

    savings: tuple[Saving, ...]
    note: str = ""


def rank_bottlenecks(problem: Problem, result: Result, *, cancel: threading.Event | None = None) -> Ranking:
    """Estimate what one more machine in each work centre, or one more unit of each resource, would save.

    Unlike ``Prices.bottlenecks``, this tries each on the schedule, so it holds where the prices are weak.

    Args:
        problem: The problem.
        result: Its plan, which needs no prices.
        cancel: Set it to stop.

    Returns:
        The savings that stand out from the noise of the search. If none does, ``note`` says why.

    Raises:
        InputError: If the result is of another problem.

    Example:
        >>> import lrshop
        >>> cut = lrshop.Operation("cut", (lrshop.Option("saw", 5),))
        >>> drill = lrshop.Operation("drill", (lrshop.Option("drill", 1),))
        >>> centers = [lrshop.Workcenter(name, (lrshop.Machine(name),)) for name in ("saw", "drill")]
        >>> problem = lrshop.Problem(centers, [lrshop.Job(name, (cut, drill), due=7) for name in "AB"])
        >>> rank_bottlenecks(problem, lrshop.solve(problem, iterations=5)).savings
        (Saving(name='saw', kind='workcenter', saving=4),)
    """
    result = check_plan_of(problem, result)
    if result.cost == 0:
        return Ranking((), "The plan costs nothing, so there is nothing to save.")
    if reason := refusal(problem, result):
        return Ranking((), f"The bottlenecks are not ranked: {reason}.")
    every = _by_promise(problem, result)
    tried = every[: min(_MOST_CANDIDATES, max(_FEWEST_CANDIDATES, _OPERATIONS_IN_ALL // max(1, len(result.schedule))))]
    scenarios: list[Scenario] = [AddUnits(name) if kind == "resource" else AddMachine(name) for name, kind in tried]
    found = estimates(problem, result, [scenario.apply(problem) for scenario in scenarios], cancel)
    savings = [Saving(*part, -e.change) for part, e in zip(tried, found, strict=True) if e.change and e.change < 0]
    unclear = [name for (name, _), estimate in zip(tried, found, strict=True) if estimate.change is None]
    notes = []
    if unclear and len(unclear) == len(tried):
        notes.append(f"The bottlenecks are not ranked: {found[0].note}.")
    elif unclear:
        notes.append(f"Quick trials could not tell what more of these would save: {', '.join(unclear)}.")
    elif not savings:
        notes.append("Quick trials found no single machine or unit more that would lower the cost.")
    if len(tried) < len(every) and len(unclear) < len(tried):
        notes.append(f"Only the {len(tried)} likeliest of {len(every)} were tried.")
    return Ranking(tuple(sorted(savings, key=lambda saving: -saving.saving)), " ".join(notes))


def _by_promise(problem: Problem, result: Result) -> list[tuple[str, Kind]]:
    """Return the work centres in which late jobs wait longest first, in turn with the resources."""
    jobs = {job.name: job for job in problem.jobs}
    waited = dict.fromkeys((center.name for center in problem.workcenters), (0.0, 0))
    ends = job_ends(result)
    for name, waits in result.waits(problem).items():
        due = jobs[name].due
        weight = jobs[name].weight if due is None or ends[name] > due else 0
        for wait in waits:
            if wait.workcenter in waited:
                late, any_job = waited[wait.workcenter]
                waited[wait.workcenter] = late + weight * wait.duration, any_job + wait.duration
    resources: list[tuple[str, Kind]] = [(r.name, "resource") for r in problem.resources]
    centers: list[tuple[str, Kind]] = [(n, "workcenter") for n in sorted(waited, key=waited.__getitem__, reverse=True)]
    return [part for pair in zip_longest(centers, resources) for part in pair if part]
