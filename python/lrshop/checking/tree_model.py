"""The points, modes and holds that a branch-and-bound proof speaks of, numbered as docs/proofs.md says."""

from __future__ import annotations

from collections import namedtuple
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrcore.shop.arrays import FROM_END, NEVER, NONE, TO_END, ShopArrays

BY_WORK, BY_MACHINE, BY_CREW, BY_ABSENCE = range(4)

# The rows of lrcore/checker/domains.pxi. There an operation is a task, a mode a way, and a hold a use.
Way = namedtuple("Way", "task work calendar may_pause available machine_hold setup_calendar setup_from")
Use = namedtuple("Use", "task kind resource begin end is_fact units_from")


class TreeModel:
    """Every schedule gives the points times that keep the edges, and each task a way whose uses fit the capacities."""

    def __init__(self, arrays: ShopArrays, pooled: bool) -> None:
        self._arrays = a = arrays
        self.now, self.calendar_end, self.makespan, self.jobs = a.now, a.calendar_end, a.makespan_factor, a.job_curve
        self.calendar_from, self.down_start, self.down_end = _whole(a.calendar_first_span), a.down_start, a.down_end
        self.setup_row, self.setup_time, self.setup_price = a.setup_row, a.setup_time, a.setup_cost
        self._windows: list[tuple[int, int, int]] = []
        self._ways: list[Way] = []
        self._way_cost: list[float] = []
        self._uses: list[Use] = []
        self._units: list[int] = []
        self._capacities: list[list[int]] = []
        self._capacity_of: dict[int, int] = {}
        """By machine. Of those that form one pool, only the first is listed."""
        self.edges: list[tuple[int, int, int]] = []
        self._list_machines(pooled)
        self._first_resource = len(self._capacities)
        for units, calendar in zip(a.resource_capacity.tolist(), a.resource_calendar.tolist(), strict=True):
            self._capacities.append([units, calendar, NONE, NONE, NONE])
        tasks = [self._task(op) for op in range(a.op_count)]
        self._list_absences()
        for tail, head, delay, kind in np.column_stack((a.arc_from, a.arc_to, a.arc_delay, a.arc_kind)).tolist():
            self.edges.append((tasks[tail][bool(kind & FROM_END)], tasks[head][bool(kind & TO_END)], delay))
        for op, (_, end, _, _, free, *_) in enumerate(tasks):
            self.edges += [(tasks[later][0], free, 0) for later in self._successors(op) if free != end]

        self.lower, latest, self.point_task = _whole(self._windows).T.copy()
        self.upper = np.minimum(latest, self._horizon())
        self.tasks, self.ways, self.uses = _rows(tasks, 17), _rows(self._ways, 8), _rows(self._uses, 7)
        self.units, self.way_cost = _whole(self._units), np.array(self._way_cost)
        self._index_uses()

    def _horizon(self) -> int:
        """Once all dates are past, each tick of a best schedule can be taken to hold work, a setup or a forced wait."""
        a = self._arrays
        dates = [a.now, 0 if a.calendar_end == NEVER else a.calendar_end + 1]
        for column in (a.op_release, a.op_pin_end, a.machine_available, a.down_end, a.absence_end):
            dates.append(int(column.max(initial=0)))
        dates += a.job_curve["due"][a.job_curve["early"] > 0].tolist()
        longest = dict(sorted((way.task, way.work) for way in self._ways))
        waits = sum(delay for delay in a.arc_delay.tolist() if delay > 0)
        return min(max(dates) + sum(longest.values()) + a.op_count * int(a.setup_time.max()) + waits, NEVER // 2)

    def _list_machines(self, pooled: bool) -> None:
        a, pinned = self._arrays, set(self._arrays.op_pin_machine.tolist())
        last_alike: dict[object, list[int]] = {}
        for machine, center in enumerate(a.machine_center.tolist()):
            has_setups, calendar = bool(a.setup_row[center].any()), int(a.machine_calendar[machine])
            family = int(a.machine_family[machine]) if has_setups else NONE
            traits = center, calendar, family, max(int(a.machine_available[machine]), a.now)
            key = machine if machine in pinned or a.machine_setup_family[machine] != NONE else traits
            if key in last_alike and pooled and not has_setups:
                last_alike[key][0] += 1
                continue
            if key in last_alike:
                last_alike[key][4] = len(self._capacities)
            self._capacity_of[machine] = len(self._capacities)
            last_alike[key] = [1, calendar, center if has_setups else NONE, family, NONE]
            self._capacities.append(last_alike[key])

    def _list_absences(self) -> None:
        a = self._arrays
        owners = np.repeat(np.arange(a.resource_count), np.diff(a.resource_first_absence))
        for resource, start, end, units in np.column_stack(
            (owners, a.absence_start, a.absence_end, a.absence_units)
        ).tolist():
            if start < end and a.now < end:
                points = self._point(start, start), self._point(end, end)
                self._uses.append(Use(NONE, BY_ABSENCE, self._first_resource + resource, *points, 1, len(self._units)))
                self._units.append(units)

    def _point(self, earliest: int = 0, latest: int = NEVER, task: int = NONE) -> int:
        self._windows.append((earliest, latest, task))
        return len(self._windows) - 1

    def _successors(self, op: int) -> list[int]:
        a = self._arrays
        return [int(later) for later in a.succ_op[a.op_first_succ[op] : a.op_first_succ[op + 1]]]

    def _demands(self, kind: int, needs: int) -> dict[tuple[int, int], int]:
        a = self._arrays
        rows = range(a.needs_first_need[needs], a.needs_first_need[needs + 1])
        return {(kind, self._first_resource + int(a.need_resource[row])): int(a.need_units[row]) for row in rows}

    def _places(self, op: int) -> list[tuple[int, int, int]]:
        """Return the option, machine and work of each way. Work of no length needs no machine."""
        a, first = self._arrays, int(self._arrays.op_first_option[op])
        if a.op_pinned[op]:
            work = int(a.op_pin_end[op] - a.op_pin_start[op])
            return [(first, int(a.op_pin_machine[op]) if work else NONE, work)]
        places = []
        for option in range(first, a.op_first_option[op + 1]):
            center, work = a.option_center[option], int(a.option_duration[option])
            if center == NONE or work == 0:
                places.append((option, NONE, work))
            else:
                machines = range(a.center_first_machine[center], a.center_first_machine[center + 1])
                places += [(option, machine, work) for machine in machines if machine in self._capacity_of]
        return places

    def _way(self, op: int, option: int, machine: int, work: int) -> tuple[Way, dict[tuple[int, int], int], bool]:
        """Return the way, the units that it takes by kind and capacity, and whether it may need a setup."""
        a, past = self._arrays, self._arrays.op_past[op]
        holds_resources = work > 0 and (not past or a.op_pin_end[op] > a.now)
        demands = self._demands(BY_WORK, a.option_needs[option]) if holds_resources else {}
        calendar = available = setup_calendar = setup_from = 0
        sets_up = False
        if machine != NONE:
            demands[BY_MACHINE, self._capacity_of[machine]] = 1
        if machine != NONE and not past:
            center, family, calendar = a.machine_center[machine], a.op_family[op], a.machine_calendar[machine]
            available, crew = a.machine_available[machine], a.center_setup_needs[center]
            continues = family != NONE and a.machine_setup_family[machine] == family
            setup_from = max(available, a.machine_setup_start[machine] if continues else a.now)
            setup_calendar = a.joint_calendar[crew, calendar]
            if sets_up := bool(family != NONE and self._capacities[self._capacity_of[machine]][2] != NONE):
                demands |= self._demands(BY_CREW, crew)
        follows_calendar = work > 0 and not a.op_pinned[op]
        calendar = a.joint_calendar[a.option_needs[option], calendar] if follows_calendar else 0
        may_pause = bool(follows_calendar and a.op_resumable[op] and (calendar or a.calendar_end != NEVER))
        return Way(op, work, calendar, may_pause, available, NONE, setup_calendar, setup_from), demands, sets_up

    def _task(self, op: int) -> tuple[int, ...]:
        a, job, places, successors = self._arrays, self._arrays.op_job[op], self._places(op), self._successors(op)
        ways, demands, sets_up = zip(*(self._way(op, *place) for place in places), strict=True)
        kinds = sorted({key for demand in demands for key in demand})
        earliest, latest = max(a.now, a.op_release[op]), NEVER
        if a.op_pinned[op]:
            latest = a.op_pin_start[op]
            earliest = latest if a.op_past[op] else max(earliest, latest)
        is_plain = len(ways) == 1 and not (sets_up[0] or ways[0].calendar or ways[0].may_pause)
        owner = NONE if is_plain else op
        start, end = self._point(earliest, latest, owner), self._point(earliest, a.job_deadline[job], owner)
        take = self._point(task=owner) if any(sets_up) else start
        ready = self._point(task=owner) if any(kind == BY_CREW for kind, _ in kinds) else start
        free = self._point() if a.op_blocking[op] and successors else end
        self.edges += [(one, other, 0) for one, other in ((take, ready), (ready, start), (end, free)) if one != other]

        first_way, first_use = len(self._ways), len(self._uses)
        for kind, capacity in kinds:
            begin, finish = (take, ready) if kind == BY_CREW else (start, end)
            if kind == BY_MACHINE:
                begin, finish = start if self._capacities[capacity][2] == NONE else take, free
            self._uses.append(Use(op, kind, capacity, begin, finish, a.op_past[op], len(self._units)))
            self._units += [demand.get((kind, capacity), 0) for demand in demands]
        for way, (option, machine, _) in zip(ways, places, strict=True):
            hold = NONE if machine == NONE else first_use + kinds.index((BY_MACHINE, self._capacity_of[machine]))
            self._ways.append(way._replace(machine_hold=hold))
            self._way_cost.append(a.option_cost[option])
        movable = [later for later in successors if not (a.op_pinned[later] or a.op_pinned[op])]
        parent, lag = (movable[0], a.op_lag[movable[0]]) if movable else (NONE, 0)
        ends_job = all(a.op_past[later] for later in successors)
        traits = a.op_family[op], a.op_leaves[op], a.op_resumable[op], a.op_pinned[op], ends_job, parent, lag
        return start, end, take, ready, free, job, *traits, first_way, len(self._ways), first_use, len(self._uses)

    def _index_uses(self) -> None:
        task, _, capacity, begin, end, is_fact, units_from = _whole(self._uses).reshape(-1, 7).T
        self.use_of, limits = _grouped(capacity, len(self._capacities))
        self.capacities = _rows([(*row, *limits[n : n + 2]) for n, row in enumerate(self._capacities)], 7)
        by_point, self.point_uses_from = _grouped(np.append(begin, end), len(self.lower))
        self.point_use = by_point % max(len(task), 1)
        most = np.maximum.reduceat(self.units, units_from) if len(task) else self.units
        room = _whole([row[0] for row in self._capacities])[capacity] - most
        is_rival = (capacity[:, None] == capacity) & (task[:, None] != task) & (most[:, None] > room)
        one, other = np.nonzero(is_rival & ~np.outer(is_fact > 0, is_fact > 0))
        self.rival, self.rivals_from = _whole(other), _grouped(one, len(task))[1]


def _whole(values: Any) -> NDArray[np.int64]:
    return np.array(values, np.int64)


def _rows(rows: Any, width: int) -> NDArray[np.void]:
    return _whole(rows).reshape(-1).view([("", np.int64)] * width)


def _grouped(keys: NDArray[Any], count: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the items in the order of their keys, and where those of each key begin."""
    return _whole(np.argsort(keys, kind="stable")), _whole([0, *np.cumsum(np.bincount(keys, minlength=count))])
