"""When machines and resources are open, in a form that answers many questions quickly."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrshop.model.calendars import Span
from lrshop.model.downtime import gaps_between, machine_downtime, merge_spans, resource_downtime
from lrshop.model.problem import Problem


def length(spans: Iterable[Span]) -> int:
    return sum(end - start for start, end in spans)


def steps(holds: Iterable[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
    """Add up (start, end, units) rows into disjoint ones, in order of time, leaving out those of no units."""
    changes: Counter[int] = Counter()
    for start, end, units in holds:
        changes[start] += units
        changes[end] -= units
    level, summed = 0, []
    for start, end in pairwise(sorted(time for time, change in changes.items() if change)):
        if level := level + changes[start]:
            summed.append((start, end, level))
    return summed


class Spans:
    """A set of times, kept as sorted and disjoint spans."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self.spans = merge_spans(spans)
        self._ends = [end for _, end in self.spans]

    def outside(self, start: int, end: int) -> list[Span]:
        """Return the parts of ``[start, end)`` that are not in the set."""
        first = bisect_right(self._ends, start)
        return gaps_between(map(self.spans.__getitem__, range(first, len(self.spans))), start, end)

    def inside(self, start: int, end: int) -> list[Span]:
        return gaps_between(self.outside(start, end), start, end)

    def split(self, spans: Sequence[Span]) -> tuple[list[Span], list[Span]]:
        """Return the parts of the spans that are in the set, and those that are not."""
        return [p for span in spans for p in self.inside(*span)], [p for span in spans for p in self.outside(*span)]


class Closed(Spans):
    """The times at which something cannot work."""

    def working_time(self, times: Any) -> NDArray[np.int64]:
        """Return each time on a clock that stands still while it is closed."""
        times = np.asarray(times, np.int64)
        if not self.spans:
            return times  # type: ignore[no-any-return]
        starts, ends = np.array(self.spans, np.int64).T
        last = np.maximum(np.searchsorted(starts, times, "right") - 1, 0)
        before = np.cumsum(ends - starts) - (ends - starts)
        return times - before[last] - np.clip(times - starts[last], 0, (ends - starts)[last])  # type: ignore[no-any-return]

    def earliest_end(self, ready: int, work: int, resumable: bool) -> int:
        """Return when work that is ready then could end. Beyond the known spans it is taken to be open."""
        for index in range(bisect_right(self._ends, ready), len(self.spans)):
            start, end = self.spans[index]
            if max(0, start - ready) >= work:
                break
            if resumable:
                work -= max(0, start - ready)
            ready = end
        return ready + work


class ShopCalendars:
    """The closed time of any machine together with any resources, from 0 to ``until``. Equal calendars are shared."""

    def __init__(self, problem: Problem, until: int) -> None:
        self._until = until
        self._shared: dict[tuple[Span, ...], Closed] = {}
        self._joint: dict[tuple[str | None, tuple[str, ...]], Closed] = {}
        self.machines: dict[str, Closed] = {}
        for center in problem.workcenters:
            known: dict[object, Closed] = {}
            for machine in center.machines:
                key = (machine.available_from, machine.downtime, machine.periodic_downtime, machine.shifts)
                if key not in known:
                    spans = machine_downtime(center, machine, problem.timeline, until)
                    known[key] = self._closed([(0, machine.available_from), *spans])
                self.machines[machine.name] = known[key]
        self.resources = {
            resource.name: self._closed(resource_downtime(resource, problem.timeline, until))
            for resource in problem.resources
        }

    def _closed(self, spans: Iterable[Span]) -> Closed:
        key = tuple(merge_spans((start, min(end, self._until)) for start, end in spans if start < self._until))
        if key not in self._shared:
            self._shared[key] = Closed(key)
        return self._shared[key]

    def of(self, machine: str | None, resources: Iterable[str] = ()) -> Closed:
        if machine is not None and not resources:
            return self.machines[machine]
        key = machine, tuple(resources)
        if key not in self._joint:
            parts = [self.resources[name] for name in key[1]] + ([] if machine is None else [self.machines[machine]])
            self._joint[key] = self._closed(span for part in parts for span in part.spans)
        return self._joint[key]

    def mostly_closed(self) -> list[Span]:
        """Return when over half of the machines are closed or, in a shop without any, over half of the resources."""
        counts = Counter((self.machines or self.resources).values())
        levels = steps((*span, count) for closed, count in counts.items() for span in closed.spans)
        return merge_spans((start, end) for start, end, level in levels if 2 * level > counts.total())
