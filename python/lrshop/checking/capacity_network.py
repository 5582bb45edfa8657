"""The relaxed problem behind a capacity certificate: pools, modes, time windows and trees."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lrcore.shop.arrays import FROM_END, NEVER, NONE, TO_END, Indices, ShopArrays
from lrshop.checking.capacity_pools import (
    WALL_CLOCK,
    Clock,
    PricedPool,
    depth,
    downtime,
    edges_of,
    machine_pool,
    resource_pool,
)

MOST_SWEEPS = 200
LATEST_HEAD = NEVER >> 3


class Place(NamedTuple):
    """Where a mode runs. It works while ``clock`` runs, and uses some units of each of these pools, by number."""

    clock: Clock
    uses: tuple[tuple[int, int], ...]
    has_one_calendar: bool = True


class Mode(NamedTuple):
    place: Place
    duration: int
    cost: float
    """Above that of the operation's cheapest option."""


@dataclass(slots=True)
class Step:
    """An operation, or the end of a job. A pinned operation has no modes."""

    modes: list[Mode]
    resumable: bool = False
    head: int = 0
    earliest_end: int = 0
    latest_start: int = NEVER
    latest_end: int = NEVER
    parent: int = NONE
    lag: int = 0
    wait: int | None = None
    """How much longer than the lag its parent may wait."""


class RelaxedShop:
    """``steps`` holds the operations, and then the ends of the jobs. ``pools`` ends with one for each resource."""

    def __init__(self, arrays: ShopArrays, groups: list[list[int]]) -> None:
        self.arrays = arrays
        self._clocks = {WALL_CLOCK.key(arrays.now): WALL_CLOCK}
        self._places: dict[tuple[int, int], list[Place]] = {}
        self._joint_clocks: dict[tuple[Clock, frozenset[int]], Clock] = {}
        self._may_pause = bool(len(arrays.down_start)) or arrays.calendar_end < NEVER
        option_op = np.repeat(np.arange(arrays.op_count), np.diff(arrays.op_first_option))
        pausing = set(arrays.option_center[arrays.op_resumable[option_op] > 0].tolist())
        self.centers: list[int] = [arrays.machine_center.item(group[0]) for group in groups]
        self.pools = [
            machine_pool(arrays, group, downtime_is_absence=center not in pausing)
            for group, center in zip(groups, self.centers, strict=True)
        ]
        self.steps = [self._step(op) for op in range(arrays.op_count)] + [Step([]) for _ in range(arrays.job_count)]
        self.pools += self._resource_pools()
        self.pool_clocks = [self._known(pool.clock) for pool in self.pools]
        """Clocks that run alike are one object, here and in the places."""

        columns = arrays.arc_from, arrays.arc_to, arrays.arc_delay, arrays.arc_kind
        self.arcs: list[tuple[int, int, int, int]] = list(zip(*(column.tolist() for column in columns), strict=True))
        self.order = self._by_precedence()
        self._sweeps = 1 if all(source < target for source, target, _, _ in self.arcs) else MOST_SWEEPS
        self._find_heads()
        self.meets_deadlines = self._find_latest_ends()
        self._choose_parents()

    def _known(self, clock: Clock) -> Clock:
        return self._clocks.setdefault(clock.key(self.arrays.now), clock)

    def _needs(self, option: int) -> list[tuple[int, int]]:
        arrays = self.arrays
        needs = entries(arrays.needs_first_need, arrays.option_needs.item(option))
        return [(arrays.need_resource.item(need), arrays.need_units.item(need)) for need in needs]

    def _places_of(self, option: int) -> list[Place]:
        arrays = self.arrays
        key = center, _ = arrays.option_center.item(option), arrays.option_needs.item(option)
        if key not in self._places:
            needs = self._needs(option)
            calendars = frozenset(arrays.resource_calendar.item(resource) for resource, _ in needs) - {0}
            held = tuple((len(self.centers) + resource, units) for resource, units in needs if units)
            self._places[key] = [
                Place(self._joint_clock(pool.clock, calendars), ((n, 1), *held), pool.has_one_calendar)
                for n, pool in enumerate(self.pools)
                if self.centers[n] == center
            ] or [Place(self._joint_clock(WALL_CLOCK, calendars), held)]
        return self._places[key]

    def _joint_clock(self, clock: Clock, calendars: frozenset[int]) -> Clock:
        if (clock, calendars) not in self._joint_clocks:
            joint = clock
            if calendars:
                down = np.hstack([downtime(self.arrays, calendar) for calendar in calendars])
                edges = edges_of(clock.gaps, down)
                joint = Clock(edges, (depth(edges, clock.gaps) > 0) & (depth(edges, down) == 0))
            self._joint_clocks[clock, calendars] = self._known(joint)
        return self._joint_clocks[clock, calendars]

    def _step(self, op: int) -> Step:
        arrays = self.arrays
        if arrays.op_pinned.item(op):
            start, end = arrays.op_pin_start.item(op), arrays.op_pin_end.item(op)
            return Step([], False, start, end, start, end)
        options, modes = entries(arrays.op_first_option, op), []
        cheapest = min(map(arrays.option_cost.item, options))
        for option in options:
            duration, cost = arrays.option_duration.item(option), arrays.option_cost.item(option) - cheapest
            places = self._places_of(option) if duration else [Place(WALL_CLOCK, ())]
            modes += [Mode(place, duration, cost) for place in places]
        return Step(modes, bool(arrays.op_resumable.item(op)))

    def _resource_pools(self) -> list[PricedPool]:
        arrays = self.arrays
        users: dict[int, set[Clock]] = defaultdict(set)
        for place in (place for places in self._places.values() for place in places):
            for pool, _ in place.uses:
                users[pool - len(self.centers)].add(place.clock)
        pinned: dict[int, dict[int, int]] = defaultdict(dict)
        for op in np.flatnonzero(arrays.op_pinned).tolist() if arrays.resource_count else ():
            for resource, units in self._needs(arrays.op_first_option.item(op)):
                pinned[resource][op] = units
        return [resource_pool(arrays, n, list(users[n]), pinned[n]) for n in range(arrays.resource_count)]

    def _by_precedence(self) -> list[int]:
        """Order the unpinned operations by the most arcs that lead to them. Those in or after a cycle come last."""
        arrays, count = self.arrays, self.arrays.op_count
        arcs = [arc[:2] for arc, is_maximum in zip(self.arcs, arrays.arc_is_maximum, strict=True) if not is_maximum]
        level = [0] * count
        if any(source >= target for source, target in arcs):
            waiting, following = [0] * count, defaultdict(list)
            for source, target in arcs:
                waiting[target] += 1
                following[source].append(target)
            ready = [op for op in range(count) if not waiting[op]]
            for op in ready:
                for target in following[op]:
                    waiting[target] -= 1
                    level[target] = max(level[target], level[op] + 1)
                    ready += [] if waiting[target] else [target]
            level = [count if left else own for left, own in zip(waiting, level, strict=True)]
        return sorted((op for op in range(count) if self.steps[op].modes), key=level.__getitem__)

    def _longest_span(self, step: Step) -> int:
        return NEVER if step.resumable and self._may_pause else max(mode.duration for mode in step.modes)

    def _find_heads(self) -> None:
        arrays, steps, incoming = self.arrays, self.steps, defaultdict(list)
        for arc in self.arcs:
            incoming[arc[1]].append(arc)
        for _ in range(self._sweeps):
            changed = False
            for op in self.order:
                step, ready, least_end = steps[op], max(arrays.op_release.item(op), arrays.now), 0
                for source, _, delay, kind in incoming[op]:
                    point = (steps[source].earliest_end if kind & FROM_END else steps[source].head) + delay
                    if kind & TO_END:
                        least_end = max(least_end, point)
                        point -= self._longest_span(step)
                    ready = max(ready, point)
                fits = [mode.place.clock.first_fit(ready, mode.duration, step.resumable) for mode in step.modes]
                head = min(LATEST_HEAD, *(int(start) for start, _ in fits))
                end = min(LATEST_HEAD, *(max(int(end), least_end) for _, end in fits))
                changed |= (head, end) != (step.head, step.earliest_end)
                step.head, step.earliest_end = head, end
            if not changed:
                break
        for job, (first, end) in enumerate(pairwise(arrays.job_first_op.tolist())):
            steps[arrays.op_count + job].head = max(step.earliest_end for step in steps[first:end])

    def _find_latest_ends(self) -> bool:
        """Pass deadlines and pins back along the arcs, and tell whether all can be met. Those that cannot are eased."""
        arrays, steps, outgoing = self.arrays, self.steps, defaultdict(list)
        for arc in self.arcs:
            outgoing[arc[0]].append(arc)
        deadlines = arrays.job_deadline[arrays.op_job].tolist()
        is_met = all(step.earliest_end <= deadline for step, deadline in zip(steps, deadlines, strict=False))
        for _ in range(self._sweeps):
            changed = False
            for op in reversed(self.order):
                step, start, end = steps[op], NEVER, deadlines[op]
                for _, target, delay, kind in outgoing[op]:
                    limit = steps[target].latest_end if kind & TO_END else steps[target].latest_start
                    if limit < NEVER and kind & FROM_END:
                        end = min(end, limit - delay)
                    elif limit < NEVER:
                        start = min(start, limit - delay)
                if start < NEVER and self._longest_span(step) < NEVER:
                    end = min(end, start + self._longest_span(step))
                is_met &= start >= step.head and end >= step.earliest_end
                end = max(end, step.earliest_end)
                if end < NEVER:
                    clocks = ((mode.place.clock, mode.duration) for mode in step.modes)
                    start = min(start, max(int(clock.instant(clock.reading(end) - time)) for clock, time in clocks))
                start = max(start, step.head)
                changed |= (start, end) != (step.latest_start, step.latest_end)
                step.latest_start, step.latest_end = start, end
            if not changed:
                break
        return is_met

    def _choose_parents(self) -> None:
        arrays, steps = self.arrays, self.steps
        way_to_go: dict[int, int] = {}
        last_ops: dict[int, list[Step]] = defaultdict(list)
        for op in sorted(self.order, reverse=True):
            step, job = steps[op], arrays.op_job.item(op)
            free = [
                after for after in map(arrays.succ_op.item, entries(arrays.op_first_succ, op)) if after in way_to_go
            ]
            step.parent = max(free, key=way_to_go.__getitem__, default=arrays.op_count + job)
            shortest = min(mode.duration for mode in step.modes)
            way_to_go[op] = arrays.op_lag.item(op) + shortest + way_to_go.get(step.parent, 0)
            if free:
                step.lag, most = arrays.op_lag.item(step.parent), arrays.op_max_lag.item(step.parent)
                step.wait = most - step.lag if most < NEVER else None
            else:
                last_ops[job].append(step)
        for job in np.flatnonzero(arrays.job_curve["early"]).tolist():
            if len(last_ops[job]) == 1:
                last_ops[job][0].wait = 0


def entries(firsts: Indices, index: int) -> range:
    return range(firsts.item(index), firsts.item(index + 1))
