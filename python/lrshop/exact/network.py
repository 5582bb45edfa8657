"""Restate a problem's arrays as the network that the branch and bound works on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from lrcore.exact.network import ABSENCE, CREW, MACHINE, WORK, Hold, Mode, Network, Op, Pair, Resource, Table
from lrcore.shop.arrays import FROM_END, NEVER, NONE, TO_END, ShopArrays, Ticks
from lrcore.shop.features import Feature


def build_network(arrays: ShopArrays, *, pooled: bool = True) -> Network:
    builder = _Builder(arrays, pooled)
    for op in range(arrays.op_count):
        builder.add_operation(op)
    builder.add_absences()
    builder.add_arcs()
    return builder.network()


def _horizon(arrays: ShopArrays, modes: Table, ops: Table) -> int:
    """Return a time by which some optimal schedule ends, if there is any schedule.

    After the last date that the problem names, a tick in which nothing works, is set up or sits out a delay can be
    cut from a schedule. That breaks no rule and raises no cost.
    """
    curves = arrays.job_curve
    dates = (arrays.op_release, arrays.op_pin_end, arrays.machine_available, arrays.down_end, arrays.absence_end)
    last = int(np.concatenate((*dates, curves["due"][curves["early"] > 0])).max(initial=arrays.now))
    if arrays.calendar_end < NEVER:
        last = max(last, arrays.calendar_end + 1)
    work = np.maximum.reduceat(modes["work"], ops["first_mode"])
    setups = arrays.op_count * int(arrays.setup_time.max())
    return min(last + sum(work.tolist()) + setups + sum(np.maximum(arrays.arc_delay, 0).tolist()), NEVER // 2)


def _as_lists(arrays: ShopArrays) -> SimpleNamespace:
    """Return the problem's columns as lists, which are much quicker to read one item at a time."""
    columns = {name: value for name, value in vars(arrays).items() if not name.startswith(("setup_", "down_"))}
    return SimpleNamespace(**{name: v.tolist() if isinstance(v, np.ndarray) else v for name, v in columns.items()})


class _Builder:
    def __init__(self, arrays: ShopArrays, pooled: bool) -> None:
        self.arrays, self.pooled = arrays, pooled
        self.shop = _as_lists(arrays)
        self.windows: list[tuple[int, int]] = []
        self.arcs: list[tuple[int, int, int]] = []
        self.ops: list[Op] = []
        self.modes: list[Mode] = []
        self.holds: list[Hold] = []
        self.units: list[int] = []
        self.has_setups = [bool(row.any()) for row in arrays.setup_row]
        self.resources: list[Resource] = []
        self.machine_resource: list[int] = []
        self.groups: list[dict[int, int]] = []
        """For each work centre, the first machine of each group and the group's resource."""
        for center in range(arrays.center_count):
            self._group_machines(center)
        self.first_resource = len(self.resources)
        for capacity, calendar in zip(self.shop.resource_capacity, self.shop.resource_calendar, strict=True):
            self.resources.append(Resource(capacity, 0, 0, calendar, NONE, NONE, NONE))

    def _group_machines(self, center: int) -> None:
        shop, setups = self.shop, self.has_setups[center]
        groups: dict[int, int] = {}
        latest_of_kind: dict[tuple[int, ...], int] = {}
        for machine in range(*shop.center_first_machine[center : center + 2]):
            calendar, family = shop.machine_calendar[machine], shop.machine_family[machine] if setups else NONE
            is_unique = machine in shop.op_pin_machine or shop.machine_setup_family[machine] != NONE
            kind = (machine,) if is_unique else (calendar, family, max(shop.machine_available[machine], shop.now))
            if (like := latest_of_kind.get(kind)) is not None:
                if self.pooled and not setups:
                    self.resources[like] = self.resources[like]._replace(capacity=self.resources[like].capacity + 1)
                    self.machine_resource.append(like)
                    continue
                self.resources[like] = self.resources[like]._replace(twin=len(self.resources))
            groups[machine] = latest_of_kind[kind] = len(self.resources)
            self.machine_resource.append(len(self.resources))
            self.resources.append(Resource(1, 0, 0, calendar, center if setups else NONE, family, NONE))
        self.groups.append(groups)

    def _point(self, earliest: int, latest: int) -> int:
        self.windows.append((earliest, latest))
        return len(self.windows) - 1

    def _needs(self, needs: int) -> dict[int, int]:
        shop = self.shop
        listed = range(*shop.needs_first_need[needs : needs + 2])
        return {self.first_resource + shop.need_resource[n]: shop.need_units[n] for n in listed}

    def _successors(self, op: int) -> list[int]:
        successors: list[int] = self.shop.succ_op[self.shop.op_first_succ[op] : self.shop.op_first_succ[op + 1]]
        return successors

    def _modes(self, op: int) -> list[Mode]:
        shop, modes = self.shop, []
        for option in range(*shop.op_first_option[op : op + 2]):
            center, work = shop.option_center[option], shop.option_duration[option]
            if shop.op_pinned[op]:
                machines, work = [shop.op_pin_machine[op]], shop.op_pin_end[op] - shop.op_pin_start[op]
            else:
                machines = [NONE] if center == NONE else list(self.groups[center])[: None if work else 1]
            for machine in machines:
                own = available = setup_calendar = earliest_setup = 0
                if machine != NONE and work and not shop.op_past[op]:
                    own, available = shop.machine_calendar[machine], shop.machine_available[machine]
                    under_way = shop.op_family[op] == shop.machine_setup_family[machine] != NONE
                    earliest_setup = max(available, shop.machine_setup_start[machine] if under_way else shop.now)
                    setup_calendar = shop.joint_calendar[shop.center_setup_needs[center]][own]
                is_free = work > 0 and not shop.op_pinned[op]
                calendar = shop.joint_calendar[shop.option_needs[option]][own] if is_free else 0
                stretches = is_free and shop.op_resumable[op] and (calendar > 0 or shop.calendar_end < NEVER)
                timing = work, calendar, stretches, available, setup_calendar, earliest_setup
                modes.append(Mode(op, option, machine, NONE, *timing))
        return modes

    def add_operation(self, op: int) -> None:
        shop, modes, job = self.shop, self._modes(op), self.shop.op_job[op]
        earliest, deadline = max(shop.op_release[op], shop.now), shop.job_deadline[job]
        if shop.op_pinned[op]:
            pin = shop.op_pin_start[op]
            earliest = pin if shop.op_past[op] else max(pin, earliest)
        start = self._point(earliest, shop.op_pin_start[op] if shop.op_pinned[op] else NEVER)
        end = self._point(earliest, deadline)
        centers = [shop.option_center[mode.option] if mode.work else NONE for mode in modes]
        may_set_up = shop.op_family[op] != NONE and not shop.op_past[op]
        sets_up = [may_set_up and center != NONE and self.has_setups[center] for center in centers]
        crews = [self._needs(shop.center_setup_needs[c]) if s else {} for c, s in zip(centers, sets_up, strict=True)]
        take = self._point(0, NEVER) if any(sets_up) else start
        ready = self._point(0, NEVER) if any(crews) else start
        free = self._point(0, NEVER) if shop.op_blocking[op] and self._successors(op) else end
        self.arcs += [(tail, head, 0) for tail, head in ((take, ready), (ready, start), (end, free)) if tail != head]

        wanted: dict[tuple[int, int], list[int]] = defaultdict(lambda: [0] * len(modes))
        for n, (mode, center, crew) in enumerate(zip(modes, centers, crews, strict=True)):
            if center != NONE:
                wanted[MACHINE, self.groups[center][mode.machine]][n] = 1
            is_over = shop.op_past[op] and shop.op_pin_end[op] <= shop.now
            held = self._needs(shop.option_needs[mode.option]) if mode.work and not is_over else {}
            for kind, needs in ((WORK, held), (CREW, crew)):
                for resource, units in needs.items():
                    wanted[kind, resource][n] = units
        first_hold = len(self.holds)
        for (kind, resource), column in sorted(wanted.items()):
            begin = take if self.resources[resource].setup_center != NONE else start
            span = {WORK: (start, end), MACHINE: (begin, free), CREW: (take, ready)}[kind]
            if kind == MACHINE:
                modes = [m._replace(hold=len(self.holds)) if used else m for m, used in zip(modes, column, strict=True)]
            self.holds.append(Hold(op, resource, kind, *span, shop.op_past[op], len(self.units)))
            self.units += column

        parent = NONE if shop.op_pinned[op] else next((s for s in self._successors(op) if not shop.op_pinned[s]), NONE)
        only = modes[0]
        rigid = len(modes) == 1 and take == start and not (only.calendar or only.stretches)
        ranges = len(self.modes), len(self.modes) + len(modes), first_hold, len(self.holds)
        route = job, parent, shop.op_lag[parent], shop.op_family[op], shop.op_leaves[op]
        self.ops.append(
            Op(take, ready, start, end, free, *ranges, *route, shop.op_resumable[op], shop.op_pinned[op], rigid)
        )
        self.modes += modes

    def add_absences(self) -> None:
        shop = self.shop
        for resource in range(self.arrays.resource_count):
            for row in range(*shop.resource_first_absence[resource : resource + 2]):
                if shop.absence_end[row] > max(shop.absence_start[row], shop.now):
                    begin, end = (self._point(t, t) for t in (shop.absence_start[row], shop.absence_end[row]))
                    self.holds.append(
                        Hold(NONE, self.first_resource + resource, ABSENCE, begin, end, 1, len(self.units))
                    )
                    self.units.append(shop.absence_units[row])

    def add_arcs(self) -> None:
        shop, ops = self.shop, self.ops
        for tail, head, delay, kind in zip(shop.arc_from, shop.arc_to, shop.arc_delay, shop.arc_kind, strict=True):
            tail_point = ops[tail].end if kind & FROM_END else ops[tail].start
            self.arcs.append((tail_point, ops[head].end if kind & TO_END else ops[head].start, delay))
        for n, op in enumerate(ops):
            if op.free != op.end:
                self.arcs += [(ops[successor].start, op.free, 0) for successor in self._successors(n)]

    def network(self) -> Network:
        shop = self.shop
        holds, resources = _table(Hold, self.holds), _table(Resource, self.resources)
        members = np.argsort(holds["resource"], kind="stable")
        limits = np.searchsorted(holds["resource"][members], np.arange(len(resources) + 1))
        resources["first_member"], resources["end_member"] = limits[:-1], limits[1:]
        ops, modes, units = _table(Op, self.ops), _table(Mode, self.modes), np.array(self.units, np.int64)
        # A past operation is excused from waiting for its predecessors, so these may end after it.
        lasts = [op for n, op in enumerate(self.ops) if all(shop.op_past[other] for other in self._successors(n))]
        earliest, latest = np.array(self.windows, np.int64).T.copy()
        return Network(
            arrays=self.arrays,
            pooled=self.pooled,
            earliest=earliest,
            latest=np.minimum(latest, _horizon(self.arrays, modes, ops)),
            arcs=np.array(self.arcs, np.int64).reshape(-1, 3),
            ops=ops,
            modes=modes,
            mode_cost=self.arrays.option_cost[modes["option"]],
            holds=holds,
            hold_block=np.append(_blocks(self.arrays), 0)[holds["op"]],
            units=units,
            resources=resources,
            machine_resource=np.array(self.machine_resource, np.int64),
            members=members.astype(np.int64),
            pairs=_pairs(holds, units, resources["capacity"][holds["resource"]]),
            job_first_last=np.searchsorted([op.job for op in lasts], range(self.arrays.job_count + 1)).astype(np.int64),
            last_end=np.array([op.end for op in lasts], np.int64),
        )


def _blocks(arrays: ShopArrays) -> Ticks:
    """Number the strongly connected components of the arcs by how many operations lead to them."""
    count = arrays.op_count
    if not arrays.features & (Feature.MAX_LAG | Feature.CYCLES):
        return np.zeros(count, np.int64)
    reaches = np.eye(count, dtype=bool)
    reaches[arrays.arc_from, arrays.arc_to] = True
    for op in range(count):
        reaches[np.flatnonzero(reaches[:, op])] |= reaches[op]
    return np.array(reaches.sum(axis=0) * count + (reaches & reaches.T).argmax(axis=0), np.int64)


def _pairs(holds: Table, units: Ticks, capacity: Ticks) -> Table:
    if not len(holds):
        return _table(Pair, [])
    most, least = (extreme.reduceat(units, holds["first_units"]) for extreme in (np.maximum, np.minimum))
    resource, op, is_fact = holds["resource"], holds["op"], holds["is_fact"]
    one, other = np.nonzero((resource[:, None] == resource) & (op[:, None] != op))
    clash = (most[one] + most[other] > capacity[one]) & (is_fact[one] & is_fact[other] == 0)
    one, other = one[clash], other[clash]
    begin, end = holds["begin"], holds["end"]
    rows = np.stack((end[one], begin[other], end[other], begin[one], one, other, capacity[one]), axis=1)
    # Two operations that clash whatever their modes need one pair, however many resources they share.
    tag = np.where(least[one] + least[other] > capacity[one], NONE, resource[one])
    order = np.lexsort((tag, *rows.T[3::-1]))
    keys = np.column_stack((rows[order, :4], tag[order]))
    is_new = np.ones(len(keys), bool)
    is_new[1:] = (keys[1:] != keys[:-1]).any(axis=1)
    return rows[order[is_new]].view(_dtype(Pair)).reshape(-1)


@cache
def _dtype(row_type: Any) -> np.dtype[np.void]:
    return np.dtype([(name, np.int64) for name in row_type._fields])


def _table(row_type: Any, rows: Sequence[tuple[int, ...]]) -> Table:
    return np.array(rows, np.int64).reshape(-1).view(_dtype(row_type))
