"""Search for a proof that the deadlines and pins cannot all be kept."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from lrcore.shop.arrays import NEVER, Floats, ShopArrays, Ticks
from lrshop.exact.time_windows import Demand, LateOperation, MachineGroup, Overload, TimeWindows
from lrshop.model.calendars import Span
from lrshop.model.problem import Problem

Proof = tuple[str, dict[str, Any]]

# These keep the search near linear in the number of operations.
_MOST_CENTER_SETS = 32
_MOST_EXTRA_VISITS = 100_000
_MOST_NAMES = 8


def prove_infeasible(problem: Problem, arrays: ShopArrays) -> Proof | None:
    """Return a message in plain words and a certificate, or None if no proof is found.

    It tries each job alone, then each work centre, or set of alternative ones, in its most crowded span of time.
    """
    jobs = _constrained_jobs(arrays)
    if not jobs:
        return None
    windows, demands = TimeWindows(arrays), []
    calendar = {"calendar_end": arrays.calendar_end} if arrays.calendar_end < NEVER else {}
    late = {job: found for job in jobs if (found := windows.find_late_operation(job))}
    if late:
        return _explain_late_jobs(problem, arrays, late), {"kind": "late_job", "job": next(iter(late)), **calendar}
    for job in jobs:
        demands += windows.demands(job)
    spans_per_set = _MOST_EXTRA_VISITS // max(len(demands), 1)
    for centers, group in _groups(demands):
        groups = [machines for center in centers for machines in windows.groups[center]]
        for start, end in _suspect_spans(group, groups, min(spans_per_set, 64)):
            if overload := windows.overload(group, centers, start, end):
                at_fault = sorted({int(arrays.op_job[demand.op]) for demand in overload.demands})
                message = _explain_overload(problem, overload, at_fault, centers, (start, end))
                facts = {"centers": sorted(centers), "start": start, "end": end, "jobs": at_fault}
                return message, {"kind": "overload", **facts, **calendar}
    return None


def explain_clash(problem: Problem, arrays: ShopArrays, certificate: dict[str, Any]) -> str:
    """Put a branch-and-bound proof of infeasibility into words. Any other certificate gives an empty text."""
    if certificate.get("kind") != "branch_and_bound":
        return ""
    jobs = [problem.jobs[job] for job in certificate["jobs"]]
    if not jobs:
        rules = {
            "links": problem.links,
            "pins": problem.commitments.pins,
            "blocking operations": arrays.op_blocking.any(),
        }
        causes = " and ".join(name for name, is_used in rules.items() if is_used) or "operations"
        return f"No schedule exists, whatever the deadlines: the {causes} do not fit the machines and resources."
    waiting = set(arrays.op_job[arrays.arc_from[arrays.arc_is_maximum > 0]].tolist()) & set(certificate["jobs"])
    deadlines = [f"{job.name!r} by {_instant(problem, job.deadline)}" for job in jobs if job.deadline is not None]
    limits = " and ".join(["deadlines"] * bool(deadlines) + ["maximum waits"] * bool(waiting))
    message = f"No schedule keeps the {limits} of {_listed('job', [job.name for job in jobs])}"
    if len(jobs) < arrays.job_count:
        message += ", however late the other jobs are"
    return f"{message} ({', '.join(deadlines)})." if 0 < len(deadlines) <= _MOST_NAMES else f"{message}."


def _constrained_jobs(arrays: ShopArrays) -> list[int]:
    """Return the jobs with a deadline, or with a pin that unpinned work must end before."""
    constrained, pinned = arrays.job_deadline < NEVER, arrays.op_pinned > 0
    if pinned.any():
        successor = np.repeat(np.arange(arrays.op_count), np.diff(arrays.op_first_pred))
        waits = pinned[successor] & (arrays.op_past[successor] == 0) & ~pinned[arrays.pred_op]
        constrained[arrays.op_job[successor[waits]]] = True
    jobs: list[int] = np.flatnonzero(constrained).tolist()
    return jobs


def _groups(demands: list[Demand]) -> Iterator[tuple[frozenset[int], list[Demand]]]:
    """Yield sets of work centres with the work confined to them: single ones, alternatives, and chains of those."""
    by_centers = defaultdict(list)
    for demand in demands:
        by_centers[demand.centers].append(demand)
    yield from ((centers, group) for centers, group in by_centers.items() if len(centers) == 1)
    loads = Counter({centers: sum(d.work for d in group) for centers, group in by_centers.items() if len(centers) > 1})
    linked: dict[int, frozenset[int]] = {}
    for centers in loads:
        if not centers <= linked.get(min(centers), frozenset()):
            union = centers.union(*(linked.get(center, ()) for center in centers))
            linked |= dict.fromkeys(union, union)
    heaviest = [centers for centers, _ in loads.most_common(_MOST_CENTER_SETS)]
    for centers in dict.fromkeys([*heaviest, *list(dict.fromkeys(linked.values()))[:_MOST_CENTER_SETS]]):
        yield centers, [demand for part, group in by_centers.items() if part <= centers for demand in group]


def _suspect_spans(demands: list[Demand], groups: list[MachineGroup], extra: int) -> Iterator[Span]:
    """Yield a span with more work than time, if there is one, then a few to try for setups and long operations."""
    starts, ends, work = np.array([demand[:3] for demand in sorted(demands, key=lambda d: d.start)], np.int64).T
    opens, closes = _capacity_before(groups, starts), _capacity_before(groups, ends)
    if (missed := _first_miss(opens.tolist(), closes.tolist(), work.tolist())) is not None:
        due = ends <= ends[missed]
        excess = np.cumsum(work[due][::-1], dtype=np.float64)[::-1] + opens[due]
        yield int(starts[due][excess.argmax()]), int(ends[missed])
    distinct_ends = np.unique(ends)[::-1]
    for end in distinct_ends[:: -(-len(distinct_ends) // extra)][::-1].tolist() if extra else ():
        yield from ((start, end) for start in sorted({0, int(starts[ends <= end][0])}))


def _capacity_before(groups: list[MachineGroup], times: Ticks) -> Floats:
    total = np.zeros(len(times))
    for machines in groups:
        edges = [0, *(edge for span in machines.free.blocked for edge in span)]
        free = [machines.free.before(edge) for edge in edges]
        total += machines.size * (np.interp(times, edges, free) + np.maximum(times - edges[-1], 0))
    return total


def _first_miss(opens: list[float], closes: list[float], work: list[int]) -> int | None:
    """Run the work, earliest end first and freely interrupted, on the pooled capacity. Return an item that is late.

    That order is the best there is, so an item is late exactly when some span holds more work than capacity.
    """
    waiting: list[tuple[float, int]] = []
    left = [float(amount) for amount in work]
    for n, (clock, next_opening) in enumerate(zip(opens, [*opens[1:], np.inf], strict=True)):
        heapq.heappush(waiting, (closes[n], n))
        while waiting:
            close, item = waiting[0]
            if clock + left[item] > close:
                return item
            if clock + left[item] > next_opening:
                left[item] -= next_opening - clock
                break
            clock += left[item]
            heapq.heappop(waiting)
    return None


def _instant(problem: Problem, tick: int) -> str:
    try:
        return str(problem.timeline.tick_to_instant(tick) if problem.timeline else tick)
    except ValueError:
        return f"tick {tick}"


def _length(problem: Problem, ticks: int) -> str:
    try:
        return str(problem.timeline.ticks_to_duration(ticks) if problem.timeline else ticks)
    except ValueError:
        return f"{ticks} ticks"


def _listed(kind: str, names: list[str]) -> str:
    shown = [repr(name) for name in names[:_MOST_NAMES]]
    if len(names) > _MOST_NAMES:
        shown.append(f"{len(names) - _MOST_NAMES} more")
    return f"{kind} {shown[0]}" if len(shown) == 1 else f"{kind}s {', '.join(shown[:-1])} and {shown[-1]}"


def _explain_late_jobs(problem: Problem, arrays: ShopArrays, late: dict[int, LateOperation]) -> str:
    (index, found), *others = late.items()
    job = problem.jobs[index]
    centers = list(dict.fromkeys(name for op in job.operations for name, _ in op.options if name is not None))
    first = f", even if it goes first on {_listed('work centre', centers)}" if centers else ""
    if found.pinned:
        start = _instant(problem, int(arrays.op_pin_start[found.op]))
        fault = f"cannot reach its operation that is pinned at {start}: the work before it takes until"
    else:
        fault = f"cannot meet its deadline of {_instant(problem, job.deadline or 0)}: it takes until"
    message = f"Job {job.name!r} {fault} {_instant(problem, found.earliest)} at best{first}."
    if others:
        message += f" The same holds for {_listed('job', [problem.jobs[other].name for other, _ in others])}."
    return message


def _explain_overload(
    problem: Problem, overload: Overload, jobs: list[int], centers: frozenset[int], span: Span
) -> str:
    where = _listed("work centre", [problem.workcenters[center].name for center in sorted(centers)])
    when = f"between {_instant(problem, span[0])} and {_instant(problem, span[1])}"
    if overload.length:
        need = f"{overload.needed} operations of {_length(problem, overload.length)} or longer"
        have = f"the machines have room for {overload.available}"
    else:
        setups = f" (with {_length(problem, overload.setup_time)} for setups)" if overload.setup_time else ""
        need = f"{_length(problem, overload.needed)} of machine time{setups}"
        have = f"there is only {_length(problem, overload.available)}"
    who = _listed("job", [problem.jobs[job].name for job in jobs])
    limits = "deadlines and pins" if problem.commitments.pins else "deadlines"
    return f"The {limits} of {who} overload {where}: they need {need} {when}, and {have}."
