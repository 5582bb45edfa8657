"""Turn what the monitor holds into a Result, in the user's names."""

from __future__ import annotations

import math
from time import perf_counter
from typing import Any

import numpy as np

from lrcore.shop.arrays import NEVER, Plan, ShopArrays
from lrcore.shop.features import LIMITS_WAITING, Feature
from lrshop.arrays.flatten import FlatProblem
from lrshop.arrays.rows import chosen_options, operation_rows, plain, setup_rows
from lrshop.model.prices import Prices
from lrshop.model.problem import Problem
from lrshop.model.result import Result, ScheduledOperation, ScheduledSetup, Status
from lrshop.solver.monitor import Monitor

_MOST_NAMED = 10


def assembly_seconds(arrays: ShopArrays) -> float:
    """Return roughly how long it takes to finish the step under way, collect the workers' plans, and ``assemble``."""
    return arrays.op_count * (5e-6 if arrays.has_setups else 2.2e-6)


def assemble(
    problem: Problem, flat: FlatProblem | None, monitor: Monitor, repaired_cost: float | None = None
) -> Result:
    plan, final = monitor.plan, monitor.record()
    schedule: tuple[ScheduledOperation, ...] = ()
    setups: tuple[ScheduledSetup, ...] = ()
    option_cost = 0.0
    status: Status = "unknown"
    message = "Stopped before the first schedule was made."
    certificate = monitor.bound.certificate()
    if flat is not None and flat.arrays.calendar_end < NEVER:
        certificate = {"calendar_end": flat.arrays.calendar_end, **certificate}
    if flat is not None and plan is not None:
        if not plan.violation:
            schedule, setups = operation_rows(problem, flat, plan), setup_rows(flat, plan)
            if Feature.OPTION_COST in flat.arrays.features:
                option_cost = math.fsum(flat.arrays.option_cost[chosen_options(flat.arrays, plan)])
            status, message = "optimal" if monitor.proven_optimal else "feasible", ""
        elif monitor.bound.value == math.inf:
            status, message = (
                "infeasible",
                monitor.message
                or _clash(problem, flat, certificate)
                or f"No schedule exists. {_misses(problem, flat, plan)}",
            )
        else:
            message = f"No feasible schedule was found, and none was ruled out. {_misses(problem, flat, plan)}"
    return Result(
        status=status,
        stop_reason=monitor.stop_reason,
        cost=None if final.cost is None else plain(final.cost),
        lower_bound=plain(final.lower_bound),
        schedule=schedule,
        certificate=certificate,
        setups=setups,
        setup_cost=plain(math.fsum(setup.cost for setup in setups)),
        option_cost=plain(option_cost),
        prices=Prices.of(problem, monitor.prices),
        iterations=monitor.iteration,
        history=tuple(monitor.history),
        repaired_cost=None if repaired_cost is None else plain(repaired_cost),
        message=message,
        timeline=problem.timeline,
        commitments=problem.commitments,
        runtime=perf_counter() - monitor.rules.started,
    )


def _clash(problem: Problem, flat: FlatProblem, certificate: dict[str, Any]) -> str:
    from lrshop.exact.infeasibility import explain_clash

    return explain_clash(problem, flat.arrays, certificate)


def _misses(problem: Problem, flat: FlatProblem, plan: Plan) -> str:
    """Say which deadlines the best attempt missed."""
    arrays = flat.arrays
    ends = np.maximum.reduceat(plan.end, arrays.job_first_op[:-1])
    late = np.flatnonzero(ends > arrays.job_deadline).tolist()
    if not late:
        return (
            "The best attempt could not keep every pin, maximum lag and blocked machine."
            if arrays.features & LIMITS_WAITING
            else "The best attempt could not fit the predecessors or the setup of a pinned operation before its start."
        )
    timeline = problem.timeline
    instant = timeline.tick_to_instant if timeline else int
    misses = [
        f"job {problem.jobs[job].name!r} (ends at {instant(int(ends[job]))}, "
        f"deadline {instant(int(arrays.job_deadline[job]))})"
        for job in late[:_MOST_NAMED]
    ]
    others = f" and {len(late) - _MOST_NAMED} more" if len(late) > _MOST_NAMED else ""
    return f"The best attempt missed the deadline of {', '.join(misses)}{others}."
