"""How many units of a resource are taken over time."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate

Hold = tuple[int, int, int]
"""Start, end and units."""


class Load:
    """A step function: ``levels[i]`` units are taken from ``times[i]`` until the next time."""

    def __init__(self, holds: Iterable[Hold]) -> None:
        changes: dict[int, int] = defaultdict(int)
        for start, end, units in holds:
            changes[start] += units
            changes[end] -= units
        self.times = sorted(changes)
        self.levels = list(accumulate(changes[time] for time in self.times))

    def first_above(self, level: int, start: int, end: int) -> Hold | None:
        """Return the first step within ``[start, end)`` in which more than ``level`` units are taken."""
        for n in range(max(bisect_right(self.times, start) - 1, 0), bisect_left(self.times, end)):
            if self.levels[n] > level:
                return max(self.times[n], start), self.times[n + 1], self.levels[n]
        return None

    def add(self, start: int, end: int, units: int) -> None:
        first = self._split(start)
        for n in range(first, self._split(end)):
            self.levels[n] += units

    def _split(self, time: int) -> int:
        n = bisect_left(self.times, time)
        if n == len(self.times) or self.times[n] != time:
            self.times.insert(n, time)
            self.levels.insert(n, self.levels[n - 1] if n else 0)
        return n


def first_overload(capacity: int, holds: list[Hold], facts: Iterable[Hold] = ()) -> tuple[int, int] | None:
    """Return the first time at which the holds take part in an overload, and the units then taken with the facts."""
    total = Load([*holds, *facts])
    if max(total.levels, default=0) <= capacity:
        return None
    own = Load(holds)
    for n, level in enumerate(total.levels):
        if level > capacity and (step := own.first_above(0, total.times[n], total.times[n + 1])):
            return step[0], level
    return None
