"""Checks of links, and of whether all the time lags can hold together.

The lags are a simple temporal network over the starts and ends of operations (Dechter, Meiri and Pearl, 1991). It
has a solution unless some cycle has a positive length, which the Bellman-Ford method finds.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.jobs import LINK_TYPES, Job, Link
from lrshop.model.limits import MAX_TIME

if TYPE_CHECKING:
    from lrshop.model.problem import Problem

Point = tuple[str, str | None, str]
"""Job, operation (None for the whole job), and "start" or "end"."""
Arc = tuple[Point, Point, int]
"""The second point is at least this long after the first."""

# A network that takes more steps than this is not examined to the end: the solver finds out instead.
_MOST_STEPS = 20_000_000


def link_label(link: Link) -> str:
    return f"the link from {fields.shown(link.source)} to {fields.shown(link.target)}"


def plain_links(value: Any, jobs: tuple[Job, ...]) -> tuple[Link, ...]:
    links = tuple(plain_link(fields.instance(item, Link, "a link")) for item in fields.items(value, "links"))
    names = {job.name: {op.name for op in job.operations} for job in jobs} if links else {}
    for link in links:
        for job, operation in (link.source, link.target):
            if job not in names:
                raise fields.located(link_label(link), fields.unknown("job", job, names))
            if operation not in names[job]:
                raise fields.located(link_label(link), fields.unknown("operation", operation, sorted(names[job])))
    return links


def plain_link(link: Link) -> Link:
    try:
        if not isinstance(link.type, str) or link.type not in LINK_TYPES:
            raise InputError(f"{fields.unknown('type', link.type, LINK_TYPES)}: use one of {', '.join(LINK_TYPES)}")
        least = fields.whole(link.min, "min", -MAX_TIME)
        most = None if link.max is None else fields.whole(link.max, "max", -MAX_TIME)
        if most is not None and most < least:
            raise InputError(f"its max of {most} is below its min of {least}")
        return Link(_plain_side(link.source, "from"), _plain_side(link.target, "to"), link.type, least, most)
    except InputError as error:
        raise fields.located(link_label(link), error) from None


def _plain_side(value: Any, field: str) -> tuple[str, str]:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise InputError(f"{field!r} must name a job and its operation, not {fields.shown(value)}")
    return fields.name(value[0], "job"), fields.name(value[1], "operation")


def check_lags(problem: Problem) -> None:
    """Raise InputError, naming the cycle, if the lags and durations contradict each other."""
    index: dict[Point, int] = {}
    arcs: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for first, second, delay in _arcs(problem):
        arcs[index.setdefault(first, len(index))].append((index.setdefault(second, len(index)), delay))
    if cycle := _positive_cycle([arcs[n] for n in range(len(index))]):
        points = list(index)
        steps = zip(cycle, [*cycle[1:], cycle[0]], strict=True)
        excess = sum(max(delay for other, delay in arcs[first] if other == second) for first, second in steps)
        path = fields.path_text([_point_text(points[n]) for n in [*cycle, cycle[0]]])
        raise InputError(f"the lags and durations contradict each other, by {excess}, in the cycle: {path}")


def _point_text(point: Point) -> str:
    job, operation, side = point
    return f"{side} of job {job!r}" if operation is None else f"{side} of {job!r}/{operation!r}"


def _arcs(problem: Problem) -> Iterator[Arc]:
    """Yield the rules that could lie on a cycle. Those that lead to a past operation do not hold."""
    pins = {(pin.job, pin.operation): pin for pin in problem.commitments.pins}
    past = {key for key, pin in pins.items() if pin.start < problem.commitments.now}
    linked = {side[0] for link in problem.links for side in (link.source, link.target)}
    ordered = {name for job in problem.jobs if job.after for name in (job.name, *job.after)} if linked else set()
    for job in problem.jobs:
        if job.name not in linked and job.name not in ordered and not _may_contradict_itself(job):
            continue
        predecessors = job.predecessors()
        for op in job.operations:
            start, end, pin = (job.name, op.name, "start"), (job.name, op.name, "end"), pins.get((job.name, op.name))
            lengths = [pin.end - pin.start] if pin and pin.end is not None else [time for _, time in op.options]
            yield start, end, min(lengths)
            if not op.resumable:
                yield end, start, -max(lengths)
            if job.name in ordered:
                yield end, (job.name, None, "end"), 0
            if (job.name, op.name) not in past:
                if job.after:
                    yield (job.name, None, "start"), start, 0
                for name in predecessors[op.name]:
                    yield from _both_ways((job.name, name, "end"), start, op.lag, op.max_lag)
        for name in job.after if linked else ():
            yield (name, None, "end"), (job.name, None, "start"), 0
    for link in problem.links:
        if link.target not in past:
            first, second = link.type.split("_")
            yield from _both_ways((*link.source, first), (*link.target, second), link.min, link.max)


def _both_ways(first: Point, second: Point, least: int, most: int | None) -> list[Arc]:
    return [(first, second, least)] if most is None else [(first, second, least), (second, first, -most)]


def _may_contradict_itself(job: Job) -> bool:
    """In a chain, only an operation's own two lags can."""
    for op in job.operations:
        if op.max_lag is not None:
            return any(o.after is not None or (o.max_lag is not None and o.max_lag < o.lag) for o in job.operations)
    return False


def _positive_cycle(arcs: list[list[tuple[int, int]]]) -> list[int]:
    """Sweep forwards and backwards in turn (Yen, 1970), until nothing moves or the parents form a cycle."""
    order = _forward_order(arcs)
    time, parent, moved = [0] * len(arcs), [-1] * len(arcs), [True] * len(arcs)
    for _ in range(2 + _MOST_STEPS // (1 + len(arcs) + sum(map(len, arcs)))):
        for point in order:
            if moved[point]:
                moved[point] = False
                for other, delay in arcs[point]:
                    if time[point] + delay > time[other]:
                        time[other], parent[other], moved[other] = time[point] + delay, point, True
        if not any(moved):
            break
        if cycle := _cycle_of(parent):
            return cycle
        order.reverse()
    return []


def _forward_order(arcs: list[list[tuple[int, int]]]) -> list[int]:
    """Return the reverse postorder of a depth-first search along the arcs that do not lead back in time."""
    seen, order = [False] * len(arcs), []
    stack = list(range(len(arcs)))
    while stack:
        point = stack.pop()
        if point < 0:
            order.append(~point)
        elif not seen[point]:
            seen[point] = True
            stack += [~point, *(other for other, delay in arcs[point] if delay >= 0 and not seen[other])]
    return order[::-1]


def _cycle_of(parent: list[int]) -> list[int]:
    walk = [-1] * len(parent)
    for first in range(len(parent)):
        point = first
        while point >= 0 and walk[point] < 0:
            walk[point], point = first, parent[point]
        if point >= 0 and walk[point] == first:
            cycle = [point]
            while parent[cycle[-1]] != point:
                cycle.append(parent[cycle[-1]])
            return [point, *cycle[:0:-1]]
    return []
