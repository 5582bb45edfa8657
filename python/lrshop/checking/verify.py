"""Check everything that a result claims."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from lrshop.checking.certificates import certified_bound
from lrshop.checking.past import check_past
from lrshop.checking.rows import check_pin, label
from lrshop.checking.schedule import Changeover, ScheduleCheck
from lrshop.model import fields
from lrshop.model.carryover import as_solved
from lrshop.model.errors import InputError, VerificationError
from lrshop.model.plans import plan_rows
from lrshop.model.problem import Commitments, Problem
from lrshop.model.result import OPTIMALITY_TOLERANCE, Result, ScheduledOperation, ScheduledSetup

# Sums of floats may differ by this share when they are added up in another order.
_SUM_TOLERANCE = 1e-12


class Verified(NamedTuple):
    """What ``verify`` recomputed. The cost is None without a schedule, and the bound infinite if there can be none.

    Examples:
        >>> problem = lrshop.from_arrays([4], due=1)
        >>> lrshop.verify(problem, lrshop.solve(problem, iterations=5)).cost
        3.0
    """

    cost: float | None
    lower_bound: float


def check_plan(
    problem: Problem, plan: Result | Iterable[ScheduledOperation], *, setups: Iterable[ScheduledSetup] | None = None
) -> float:
    """Check a plan of your own against every rule of the problem.

    Args:
        problem: What the plan is for.
        plan: A result, a frame as from ``to_frame``, or rows of ``(job, operation, machine, start, end)`` in ticks.
            A row may be a dict with those keys. It has a sixth value, ``option``, where the machine does not tell.
        setups: Where setups hold resources: a ScheduledSetup for each, or a dict of its job, operation, start and end.
            Without them, a time for each such setup is looked for.

    Returns:
        The plan's cost.

    Raises:
        VerificationError: Naming the first rule that the plan breaks.

    Examples:
        >>> problem = lrshop.from_arrays([4, 2], due=3)
        >>> lrshop.check_plan(problem, [("0", "1", "W0#1", 0, 4), ("1", "1", "W0#1", 4, 6)])
        4.0
    """
    fields.instance(problem, Problem, "problem")
    if isinstance(plan, Result) and setups is None:
        setups = plan.setups or None
    return ScheduleCheck(problem, plan_rows(plan, problem), setups).cost


def verify(problem: Problem, result: Result) -> Verified:
    """Check a result's schedule, cost, setups, bound and status.

    Args:
        problem: What was solved.
        result: A rescheduled one is checked with its own ``commitments``, on top of the problem's.

    Returns:
        The cost, recomputed from the schedule, and the bound, recomputed from the certificate.

    Raises:
        VerificationError: Saying which claim does not hold.

    Examples:
        >>> problem = lrshop.from_arrays([4, 2], due=3)
        >>> result = lrshop.solve(problem, iterations=20)
        >>> lrshop.verify(problem, dataclasses.replace(result, cost=2))
        Traceback (most recent call last):
        lrshop.model.errors.VerificationError: the cost is 3, not the stated 2
    """
    fields.instance(problem, Problem, "problem")
    fields.instance(result, Result, "result")
    if result.timeline is not None and result.timeline != problem.timeline:
        raise VerificationError(f"the result counts time by {result.timeline}, the problem by {problem.timeline}")
    check_past(problem, result)
    own_pins = problem.commitments.pins
    try:
        problem, result = as_solved(problem, replace(result, commitments=_all_commitments(problem, result)))
    except InputError as error:
        raise VerificationError(f"the result's commitments do not fit the problem: {error}") from None

    cost = None
    if result.status in ("optimal", "feasible"):
        check = ScheduleCheck(problem, result.schedule, result.setups)
        for pin in own_pins:
            check_pin(pin, check.rows[pin.job, pin.operation])
        cost = check.cost
        _check_costs(result, check)
    elif result.status not in ("infeasible", "unknown"):
        raise VerificationError(f"the status {result.status!r} is not one of optimal, feasible, infeasible, unknown")
    elif result.schedule or result.cost is not None:
        raise VerificationError(f"the status is {result.status}, but the result has a schedule or a cost")
    return Verified(cost, _check_bound(problem, result, cost))


def _all_commitments(problem: Problem, result: Result) -> Commitments:
    ours, theirs = problem.commitments, result.commitments
    if theirs in (ours, Commitments()):
        return ours
    pinned = {(pin.job, pin.operation) for pin in theirs.pins}
    pins = (*theirs.pins, *(pin for pin in ours.pins if (pin.job, pin.operation) not in pinned))
    return Commitments(max(ours.now, theirs.now), pins, theirs.setups_under_way)


def _number(value: float) -> str:
    return f"{value:.15g}"


def _agree(claimed: float, true: float) -> bool:
    return math.isclose(claimed, true, rel_tol=_SUM_TOLERANCE)


def _check_costs(result: Result, check: ScheduleCheck) -> None:
    if result.cost is not None and not _agree(result.cost, check.cost):
        raise VerificationError(f"the cost is {_number(check.cost)}, not the stated {_number(result.cost)}")
    if result.option_cost and not _agree(result.option_cost, check.option_cost):
        raise VerificationError(
            f"the option cost is {_number(check.option_cost)}, not the stated {_number(result.option_cost)}"
        )
    # Only the setups that hold resources must be listed. A result that says more must say it all.
    in_full = result.setup_cost or any((setup.job, setup.operation) not in check.crew_spans for setup in result.setups)
    if in_full and not _agree(result.setup_cost, check.setup_cost):
        raise VerificationError(
            f"the setup cost is {_number(check.setup_cost)}, not the stated {_number(result.setup_cost)}"
        )
    changes = {(change.row.job, change.row.operation): change for change in check.changeovers}
    for setup in result.setups:
        change = changes.pop((setup.job, setup.operation), None)
        if change is None:
            raise VerificationError(
                f"a setup is listed for job {setup.job!r}, operation {setup.operation!r}, which needs none or no other"
            )
        _check_listed_setup(setup, change, check, past=change.row.start < result.commitments.now)
    for change in changes.values() if in_full else ():
        if change.cost or (change.time and change.row.start >= result.commitments.now):
            raise VerificationError(f"the setup for {label(change.row)} is missing from the list of setups")


def _check_listed_setup(setup: ScheduledSetup, change: Changeover, check: ScheduleCheck, *, past: bool) -> None:
    row = change.row
    if (setup.machine, setup.from_family, setup.to_family, setup.cost) != (
        row.machine,
        change.from_family,
        change.to_family,
        change.cost,
    ):
        raise VerificationError(
            f"the setup for {label(row)} is listed wrongly: it changes {row.machine!r} "
            f"from {change.from_family!r} to {change.to_family!r} at a cost of {_number(change.cost)}"
        )
    if not past and not (
        change.earliest <= setup.start <= setup.end <= row.start
        and check.room_for(change, setup.start, setup.end) == change.time
    ):
        raise VerificationError(
            f"the setup for {label(row)} is listed from {setup.start} to {setup.end}, "
            f"but it needs {change.time} of working time between {change.earliest} and {row.start}"
        )


def _check_bound(problem: Problem, result: Result, cost: float | None) -> float:
    claimed = result.lower_bound
    if cost is not None and not claimed <= cost * (1 + _SUM_TOLERANCE):
        raise VerificationError(f"the lower bound {_number(claimed)} is above the cost {_number(cost)}")
    bound = certified_bound(problem, result.certificate)
    if not claimed <= bound:
        raise VerificationError(f"the certificate proves a lower bound of {bound!r}, not the stated {claimed!r}")
    if result.status == "infeasible" and bound < math.inf:
        raise VerificationError("the status is infeasible, but the certificate does not prove it")
    if result.status == "optimal" and cost is not None and bound < cost * (1 - OPTIMALITY_TOLERANCE - _SUM_TOLERANCE):
        raise VerificationError(
            f"the status is optimal, but the certificate proves only {_number(bound)} of the cost {_number(cost)}"
        )
    return bound
