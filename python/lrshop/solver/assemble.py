"""Turn what the monitor holds into a Result, in the user's names."""

from __future__ import annotations

import math
from bisect import bisect_left
from itertools import repeat
from time import perf_counter

import numpy as np

from lrcore.shop.arrays import NEVER, Plan, ShopArrays
from lrshop.arrays.changeovers import changeovers
from lrshop.arrays.flatten import FlatProblem
from lrshop.model.allocation import collector_paused
from lrshop.model.prices import Prices
from lrshop.model.problem import Problem
from lrshop.model.result import Result, ScheduledOperation, ScheduledSetup, Status
from lrshop.solver.monitor import Monitor

_MOST_NAMED = 10


def assembly_seconds(arrays: ShopArrays) -> float:
    """Return roughly how long it takes to finish the step under way, collect the workers' plans, and ``assemble``."""
    return arrays.op_count * (5e-6 if arrays.has_setups else 2.2e-6)


@collector_paused()
def assemble(problem: Problem, flat: FlatProblem | None, monitor: Monitor) -> Result:
    plan, final = monitor.plan, monitor.record()
    schedule: tuple[ScheduledOperation, ...] = ()
    setups: tuple[ScheduledSetup, ...] = ()
    status: Status = "unknown"
    message = "Stopped before the first schedule was made."
    certificate = monitor.bound.certificate()
    if flat is not None and flat.arrays.calendar_end < NEVER:
        certificate = {"calendar_end": flat.arrays.calendar_end, **certificate}
    if flat is not None and plan is not None:
        if not plan.violation:
            schedule, setups = _rows(flat, plan), _setups(flat, plan)
            status, message = "optimal" if monitor.proven_optimal else "feasible", ""
        elif monitor.bound.value == math.inf:
            status, message = "infeasible", monitor.message or f"No schedule exists. {_misses(problem, flat, plan)}"
        else:
            message = f"No feasible schedule was found, and none was ruled out. {_misses(problem, flat, plan)}"
    names = (center.name for center in problem.workcenters)
    return Result(
        status=status,
        stop_reason=monitor.stop_reason,
        cost=None if final.cost is None else _plain(final.cost),
        lower_bound=_plain(final.lower_bound),
        schedule=schedule,
        certificate=certificate,
        setups=setups,
        setup_cost=_plain(math.fsum(setup.cost for setup in setups)),
        prices=Prices(dict(zip(names, monitor.prices, strict=False))),
        iterations=monitor.iteration,
        history=tuple(monitor.history),
        message=message,
        timeline=problem.timeline,
        commitments=problem.commitments,
        runtime=perf_counter() - monitor.rules.started,
    )


def _plain(value: float) -> float:
    """Return whole numbers as integers, so that they print and save as such."""
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else value


def _rows(flat: FlatProblem, plan: Plan) -> tuple[ScheduledOperation, ...]:
    machines = map(flat.machine_names.__getitem__, plan.machine.tolist())
    places = zip(machines, plan.start.tolist(), plan.end.tolist(), strict=True)
    # Every loop here runs in C, which matters at 100,000 rows.
    return tuple(map(tuple.__new__, repeat(ScheduledOperation), map(tuple.__add__, flat.op_names, places)))


def _setups(flat: FlatProblem, plan: Plan) -> tuple[ScheduledSetup, ...]:
    """List every change of family in the work centres that have setups."""
    arrays = flat.arrays
    if not arrays.has_setups:
        return ()
    ops, free, before, entry = changeovers(arrays, plan)
    machine, family = plan.machine[ops], arrays.op_family[ops]

    down = arrays.down_start.tolist(), arrays.down_end.tolist()
    first_span, calendars = arrays.calendar_first_span.tolist(), arrays.machine_calendar.tolist()
    families = [*flat.family_names, None]
    columns = (
        ops,
        machine,
        before,
        family,
        free,
        plan.start[ops],
        arrays.setup_time[entry],
        arrays.setup_charge[entry],
    )
    setups = []
    for op, on, old, new, floor, end, work, cost in zip(*(column.tolist() for column in columns), strict=True):
        start = end - work
        if calendars[on] and work:
            spans = range(first_span[calendars[on]], first_span[calendars[on] + 1])
            start, end = _last_fit(*down, spans, end, work, resumable=bool(arrays.op_resumable[op]))
        # Only a reported past can leave a setup too little room.
        start, end = max(start, floor), max(end, floor)
        setups.append(
            ScheduledSetup(
                flat.machine_names[on],
                start,
                end,
                _plain(cost),
                families[old],
                flat.family_names[new],
                *flat.op_names[op],
            )
        )
    return tuple(setups)


def _last_fit(
    down_start: list[int], down_end: list[int], spans: range, end: int, work: int, *, resumable: bool
) -> tuple[int, int]:
    """Return the latest span that holds the work and is over by ``end``."""
    span = bisect_left(down_start, end, spans.start, spans.stop) - 1
    while span >= spans.start and down_end[span] > end - (1 if resumable else work):
        end = down_start[span]
        span -= 1
    start = end - work
    while span >= spans.start and down_end[span] > start:
        start -= down_end[span] - down_start[span]
        span -= 1
    return start, end


def _misses(problem: Problem, flat: FlatProblem, plan: Plan) -> str:
    """Say which deadlines the best attempt missed."""
    arrays = flat.arrays
    ends = np.maximum.reduceat(plan.end, arrays.job_first_op[:-1])
    late = np.flatnonzero(ends > arrays.job_deadline).tolist()
    if not late:
        return "The best attempt could not fit the predecessors or the setup of a pinned operation before its start."
    timeline = problem.timeline
    instant = timeline.tick_to_instant if timeline else int
    misses = [
        f"job {problem.jobs[job].name!r} (ends at {instant(int(ends[job]))}, "
        f"deadline {instant(int(arrays.job_deadline[job]))})"
        for job in late[:_MOST_NAMED]
    ]
    others = f" and {len(late) - _MOST_NAMED} more" if len(late) > _MOST_NAMED else ""
    return f"The best attempt missed the deadline of {', '.join(misses)}{others}."
