"""A model's timing constraints and time windows, as least and greatest distances between points in time."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

from lrshop.readers.pyjobshop.shop import Shop
from lrshop.readers.pyjobshop.source import Source

TIMING_CONSTRAINTS = tuple(
    f"{first}_{relation}_{second}"
    for first in ("start", "end")
    for relation in ("before", "at")
    for second in ("start", "end")
)


class Point(NamedTuple):
    task: int
    side: str
    """``start`` or ``end``."""


class Range(NamedTuple):
    least: float = -math.inf
    most: float = math.inf

    def meet(self, least: float, most: float) -> Range:
        return Range(max(self.least, least), min(self.most, most))


class Timing:
    """The rules of time, with ``allow_idle`` and ``no_idle`` expressed in them."""

    def __init__(self, source: Source, shop: Shop) -> None:
        self._source, self._shop, self._data = source, shop, source.data
        self.distances: dict[tuple[Point, Point], Range] = {}
        """From the first point to the second. Between an end and a start, the end comes first."""
        self.windows: dict[Point, Range] = defaultdict(Range)
        self.blocked_until: dict[int, int] = {}
        """For a task that keeps its machine, the task whose start releases it."""
        self.unbroken: list[tuple[int, list[int], int]] = []
        """Each machine that is never idle, its tasks, and their total work."""

        for kind in TIMING_CONSTRAINTS:
            first_side, relation, second_side = kind.split("_")
            for first, second, delay in getattr(self._data.constraints, kind):
                most = delay if relation == "at" else math.inf
                self._require(Point(first, first_side), Point(second, second_side), delay, most)
        self._check_same_sequences()
        self._read_no_idle()
        self._read_blocking()
        self._read_windows()
        self._check_other_idling()

    def _require(self, first: Point, second: Point, least: float, most: float) -> None:
        if (first.side, second.side) == ("start", "end") or (second, first) in self.distances:
            first, second, least, most = second, first, -most, -least
        if first != second or not least <= 0 <= most:
            self.distances[first, second] = self.distances.get((first, second), Range()).meet(least, most)

    def _has_one_mode_with_work(self, task: int) -> bool:
        modes = self._source.modes_of(task)
        return len(modes) == 1 and modes[0].duration > 0

    def _check_same_sequences(self) -> None:
        """No task can overtake where each goes on to the second machine after the same fixed delay."""
        for first, second, first_tasks, second_tasks in self._data.constraints.same_sequence:
            tasks = first_tasks or self._source.tasks_on(first), second_tasks or self._source.tasks_on(second)
            delays = {
                self.distances.get((Point(a, "end"), Point(b, "start")), Range()) for a, b in zip(*tasks, strict=True)
            }
            is_rigid = len(delays) <= 1 and all(least == most for least, most in delays)
            if not (is_rigid and all(map(self._has_one_mode_with_work, [*tasks[0], *tasks[1]]))):
                names = self._source.resource_names
                self._source.refuse(f"same_sequence of {names[first]!r} and {names[second]!r}, where tasks can wait")

    def _read_no_idle(self) -> None:
        """Tasks that fit in a span as long as their total work leave no gap."""
        with_setups = {machine for machine, _, _, time in self._data.constraints.setup_times if time}
        for machine in self._data.machine_idcs:
            tasks = self._source.tasks_on(machine) if self._data.resources[machine].no_idle else []
            if len(tasks) < 2:
                continue
            if machine in with_setups or not all(
                self._has_one_mode_with_work(n) and not self._data.tasks[n].allow_idle and self._fixed_length(n)
                for n in tasks
            ):
                name = self._source.resource_names[machine]
                self._source.refuse(f"machine {name!r}: no_idle with setups, or tasks whose mode or length can vary")
            self.unbroken.append((machine, tasks, sum(self._source.modes_of(n)[0].duration for n in tasks)))

    def _fixed_length(self, task: int) -> int | None:
        modes, resources = self._source.modes_of(task), self._data.resources
        pauses = self._data.tasks[task].allow_breaks and any(resources[n].breaks for m in modes for n in m.resources)
        return None if pauses or len({mode.duration for mode in modes}) > 1 else int(modes[0].duration)

    def _read_blocking(self) -> None:
        """A task that may idle, and ends when the next starts, blocks. Its end there is the next one's start here."""
        tasks = self._data.tasks
        for (first, second), distance in self.distances.items():
            if (
                (first.side, second.side) == ("end", "start")
                and distance.most <= 0 <= distance.least
                and tasks[first.task].allow_idle
                and first.task != second.task
                and tasks[first.task].job == tasks[second.task].job
                and not any(units for option in self._shop.options[first.task] for _, units in option.needs)
            ):
                self.blocked_until.setdefault(first.task, second.task)
        given, self.distances = self.distances, {}
        for (first, second), distance in given.items():
            self._require(self._here(first), self._here(second), *distance)
        for task, following in self.blocked_until.items():
            self._require(Point(task, "end"), Point(following, "start"), 0, math.inf)

    def _here(self, point: Point) -> Point:
        is_moved = point.side == "end" and point.task in self.blocked_until
        return Point(self.blocked_until[point.task], "start") if is_moved else point

    def _read_windows(self) -> None:
        unlimited = self._source.library.MAX_VALUE
        for n, task in enumerate(self._data.tasks):
            for side in ("start", "end"):
                point, latest = self._here(Point(n, side)), getattr(task, f"latest_{side}")
                earliest = getattr(task, f"earliest_{side}")
                self._limit(point, earliest if earliest > 0 else -math.inf, latest if latest < unlimited else math.inf)

    def _limit(self, point: Point, earliest: float, latest: float) -> None:
        """Where the length is known, a window becomes an earliest start and a latest end, which need no link."""
        start, end = point._replace(side="start"), point._replace(side="end")
        length = None if self._may_idle(point.task) else self._fixed_length(point.task)
        if length is None:
            self.windows[point] = self.windows[point].meet(earliest, latest)
        else:
            before = length if point == end else 0
            self.windows[start] = self.windows[start].meet(earliest - before, math.inf)
            self.windows[end] = self.windows[end].meet(-math.inf, latest - before + length)

    def _may_idle(self, task: int) -> bool:
        return self._data.tasks[task].allow_idle and task not in self.blocked_until

    def _check_other_idling(self) -> None:
        """Idling is of no use to a task unless something wants it to end later."""
        pushed = {point for point, window in self.windows.items() if window.least > 0}
        for (first, second), (least, most) in self.distances.items():
            pushed.update([second] * (least > -math.inf) + [first] * (most < math.inf))
        rewards_delay = self._data.objective.weight_total_earliness > 0
        for n, task in enumerate(self._data.tasks):
            if self._may_idle(n) and (Point(n, "end") in pushed or (rewards_delay and task.job is not None)):
                self._source.refuse_task(n, "allow_idle, other than to block one machine until its job's next task")
