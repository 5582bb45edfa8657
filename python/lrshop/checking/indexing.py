"""The checker's own numbering of a problem, which certificates refer to.

It gives the same arrays as the solver's ``flatten``, and shares no code with it: a fault in one then shows up as a
certificate that does not verify. It is written to be read, one row at a time.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import fields
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from lrcore.shop.arrays import FROM_END, NEVER, NONE, TO_END, Flags, Floats, Indices, ShopArrays, Ticks
from lrcore.shop.curves import CURVE, Curves
from lrcore.shop.features import Feature
from lrshop.model.calendars import Span
from lrshop.model.downtime import (
    JointCalendars,
    has_recurring_downtime,
    machine_downtime,
    merge_spans,
    resource_downtime,
)
from lrshop.model.problem import Job, Needs, Operation, Problem, Workcenter

_TYPES: dict[Any, Any] = {Ticks: np.int64, Indices: np.int32, Flags: np.uint8, Floats: np.float64, Curves: CURVE}


def index_problem(problem: Problem, calendar_end: int = 0) -> ShopArrays:
    """Return the problem as arrays. Recurring downtime, if there is any, is listed up to ``calendar_end``."""
    calendar_end = calendar_end if has_recurring_downtime(problem) else NEVER
    index = _Index(problem, calendar_end)
    values: dict[str, Any] = {
        "features": index.features(),
        "makespan_factor": float(problem.terms.get("makespan", 0)),
        "now": problem.commitments.now,
        "calendar_end": calendar_end,
    }
    for field in fields(ShopArrays):
        if field.type in _TYPES:
            values[field.name] = np.array(index.columns[field.name], _TYPES[field.type])
            values[field.name].flags.writeable = False
    values["setup_row"] = values["setup_row"].reshape(len(problem.workcenters), len(index.families) + 1)
    return ShopArrays(**{field.name: values[field.name] for field in fields(ShopArrays)})


class _Index:
    """Operations are numbered job by job, each after its predecessors. All else is numbered as it is first met."""

    def __init__(self, problem: Problem, calendar_end: int) -> None:
        self.problem = problem
        self.columns: dict[str, Any] = defaultdict(list)
        self.families: dict[str, int] = {}
        self.need_sets: dict[Needs, int] = {(): 0}
        self.centers = {None: NONE} | {center.name: n for n, center in enumerate(problem.workcenters)}
        self.pins = {(pin.job, pin.operation): pin for pin in problem.commitments.pins}
        self.calendars = JointCalendars(problem)
        self.machines = {None: NONE} | {name: n for n, name in enumerate(self.calendars.machines)}
        self.operations: dict[tuple[str, str], int] = {}
        self.preds: list[list[int]] = []
        self.succs: list[list[int]] = []
        self.repeats_a_center = False
        ordered = [(job, op) for n, job in enumerate(problem.jobs) for op in self._add_job(n, job)]
        self.columns["op_leaves"] = [self._family(op.leaves or op.family or job.family) for job, op in ordered]
        self._add_groups("job_first_op", None, (job.operations for job in problem.jobs))
        self._add_groups(
            "op_first_option", None, ([0] if (j.name, o.name) in self.pins else o.options for j, o in ordered)
        )
        self._add_groups("op_first_pred", "pred_op", self.preds)
        self._add_groups("op_first_succ", "succ_op", self.succs)
        self._add_arcs()
        self._add_machines()
        self._add_setups()
        self._add_resources()
        self._add_calendars(calendar_end)

    def _add(self, **row: Any) -> None:
        for name, value in row.items():
            self.columns[name].append(value)

    def _add_groups(self, firsts: str, members: str | None, groups: Iterable[Any]) -> None:
        first = self.columns[firsts] = [0]
        for group in groups:
            first.append(first[-1] + len(group))
            if members:
                self.columns[members] += group

    def _family(self, name: str | None) -> int:
        return NONE if name is None else self.families.setdefault(name, len(self.families))

    def _needs(self, needs: Needs) -> int:
        return self.need_sets.setdefault(tuple(sorted(needs)), len(self.need_sets)) if needs else 0

    def _add_job(self, number: int, job: Job) -> list[Operation]:
        factors, due = defaultdict(float, self.problem.terms), NEVER if job.due is None else job.due
        late = [
            factors[term] * float(job.weight) for term in ("tardiness", "squared_tardiness", "tardy_jobs", "flow_time")
        ]
        early = job.weight if job.earliness_weight is None else job.earliness_weight
        early = 0 if job.due is None else factors["earliness"] * float(early)
        self._add(
            job_curve=(job.release, due, *late, early, factors["max_tardiness"] * float(job.weight)),
            job_weight=job.weight,
            job_release=job.release,
            job_due=due,
            job_deadline=NEVER if job.deadline is None else job.deadline,
        )
        graph, by_name = job.predecessors(), {op.name: op for op in job.operations}
        is_chain = all(op.after is None for op in job.operations)
        ordered = [by_name[name] for name in (graph if is_chain else TopologicalSorter(graph).static_order())]
        for op in ordered:
            self.preds.append(sorted({self.operations[job.name, name] for name in graph[op.name]}))
            self.succs.append([])
            for pred in self.preds[-1]:
                self.succs[pred].append(len(self.operations))
            self.operations[job.name, op.name] = len(self.operations)
            self._add(
                op_job=number,
                op_family=self._family(op.family or job.family),
                op_release=max(op.release, job.release),
                op_lag=op.lag,
                op_max_lag=NEVER if op.max_lag is None else op.max_lag,
                op_blocking=op.blocking,
                op_resumable=op.resumable,
            )
            self._add_options(job, op)
        return ordered

    def _add_options(self, job: Job, op: Operation) -> None:
        """A pinned operation keeps only the option that it uses, and a reported end sets its duration."""
        pin, options, chosen, end = self.pins.get((job.name, op.name)), op.options, NONE, 0
        if pin is not None:
            chosen = op.option_index(self.calendars.center_of(pin.machine), pin.option)
            option = options[chosen]
            if pin.end is None:
                end = self.calendars.of(pin.machine, op.needs_with(option)).finish(pin.start, option.duration)
            else:
                end, option = pin.end, option._replace(duration=pin.end - pin.start)
            options = (option,)
        self._add(
            op_pinned=pin is not None,
            op_pin_option=chosen,
            op_pin_machine=self.machines[pin.machine] if pin else NONE,
            op_pin_start=pin.start if pin else 0,
            op_pin_end=end,
            op_past=pin is not None and pin.start < self.problem.commitments.now,
        )
        self.repeats_a_center |= len(dict(options)) < len(options)
        for option in options:
            self._add(
                option_center=self.centers[option.workcenter],
                option_duration=option.duration,
                option_cost=option.cost,
                option_needs=self._needs(op.needs_with(option)) if option.duration else 0,
            )

    def _add_arcs(self) -> None:
        past, lag, max_lag = (self.columns[name] for name in ("op_past", "op_lag", "op_max_lag"))
        rules = [(pred, op, FROM_END, lag[op], max_lag[op]) for op, preds in enumerate(self.preds) for pred in preds]
        first = self.columns["job_first_op"]
        ops_of = {job.name: range(first[n], first[n + 1]) for n, job in enumerate(self.problem.jobs)}
        for job in self.problem.jobs:
            # Routes carry the rule to the other operations, unless they lead through the past.
            lasts = [op for name in job.after for op in ops_of[name] if all(past[n] for n in self.succs[op])]
            firsts = [op for op in ops_of[job.name] if all(past[n] for n in self.preds[op])] if lasts else []
            rules += [(last, op, FROM_END, 0, NEVER) for op in firsts for last in lasts]
        for link in self.problem.links:
            kind = FROM_END * link.type.startswith("end") + TO_END * link.type.endswith("end")
            most = NEVER if link.max is None else link.max
            rules.append((self.operations[link.source], self.operations[link.target], kind, link.min, most))
        rules = [rule for rule in rules if not past[rule[1]]]
        arcs = [(source, target, kind, least, False) for source, target, kind, least, _ in rules]
        for source, target, kind, _, most in rules:
            if most != NEVER:
                back = FROM_END * bool(kind & TO_END) + TO_END * bool(kind & FROM_END)
                arcs.append((target, source, back, -most, True))
        arcs.sort(key=lambda arc: arc[1])
        into: list[list[int]] = [[] for _ in past]
        out_of: list[list[int]] = [[] for _ in past]
        for n, (source, target, kind, delay, is_maximum) in enumerate(arcs):
            self._add(arc_from=source, arc_to=target, arc_kind=kind, arc_delay=delay, arc_is_maximum=is_maximum)
            into[target].append(n)
            out_of[source].append(n)
        self._add_groups("op_first_arc", None, into)
        self._add_groups("op_first_out", "out_arc", out_of)

    def _add_machines(self) -> None:
        self._add_groups("center_first_machine", None, (center.machines for center in self.problem.workcenters))
        for calendar in self.calendars.machines.values():
            self._add(
                machine_center=self.centers[calendar.center.name],
                machine_available=calendar.machine.available_from,
                machine_family=self._family(calendar.machine.initial_family),
            )
        under_way = {setup.machine: setup for setup in self.problem.commitments.setups_under_way}
        for setup in map(under_way.get, self.calendars.machines):
            family, start = (setup.family, setup.start) if setup else (None, 0)
            self._add(machine_setup_family=self._family(family), machine_setup_start=start)

    def _add_setups(self) -> None:
        width = max(len(self.families), 1)
        rows = [(np.zeros(width, np.int64), np.zeros(width))]
        for center in self.problem.workcenters:
            first, changes = {}, self._changes(center)
            for before, entries in changes.items():
                first[before] = len(rows) * width
                rows.append((np.zeros(width, np.int64), np.zeros(width)))
                for after, entry in (changes[NONE] | entries).items():
                    rows[-1][0][after], rows[-1][1][after] = entry
            default = first.get(NONE, 0)
            self.columns["setup_row"] += [first.get(before, default) for before in range(NONE, len(self.families))]
        time, charge = (np.concatenate(column) for column in zip(*rows, strict=True))
        cost = charge + self.problem.terms.get("setup_time", 0) * time
        self.columns |= {"setup_time": time, "setup_charge": charge, "setup_cost": cost}

    def _changes(self, center: Workcenter) -> dict[int, dict[int, tuple[int, float]]]:
        """Return the time and cost of each setup among the families in use, or nothing if all are free."""
        changes: dict[int, dict[int, tuple[int, float]]] = {NONE: {}}
        for setup in center.setups:
            if setup.to_family in self.families and (setup.from_family is None or setup.from_family in self.families):
                entries = changes.setdefault(self._family(setup.from_family), {})
                entries[self.families[setup.to_family]] = setup.time, setup.cost
        return changes if any(any(entry) for entries in changes.values() for entry in entries.values()) else {}

    def _add_resources(self) -> None:
        resources = self.problem.resources
        number = {resource.name: n for n, resource in enumerate(resources)}
        self.columns["center_setup_needs"] = [self._needs(center.setup_needs) for center in self.problem.workcenters]
        self._add_groups("needs_first_need", None, self.need_sets)
        for name, units in (need for needs in self.need_sets for need in needs):
            self._add(need_resource=number[name], need_units=units)
        self._add_groups("resource_first_absence", None, (resource.absences for resource in resources))
        for resource in resources:
            self._add(resource_capacity=resource.capacity)
            for start, end, units in resource.absences:
                self._add(absence_start=start, absence_end=end, absence_units=units)

    def _add_calendars(self, until: int) -> None:
        problem = self.problem
        numbers: dict[tuple[Span, ...], int] = {(): 0}

        def number(spans: Iterable[Span]) -> int:
            return numbers.setdefault(tuple(spans), len(numbers))

        alike: dict[object, int] = {}
        for calendar in self.calendars.machines.values():
            center, machine = calendar.center, calendar.machine
            key = center.name, machine.downtime, machine.periodic_downtime, machine.shifts
            if key not in alike:
                alike[key] = number(machine_downtime(center, machine, problem.timeline, until))
            self._add(machine_calendar=alike[key])
        of_machines = list(numbers)
        closed = {resource.name: resource_downtime(resource, problem.timeline, until) for resource in problem.resources}
        self.columns["resource_calendar"] = [number(spans) for spans in closed.values()]
        joint: dict[tuple[str, ...], list[int]] = {}
        for needs in self.need_sets:
            names = tuple(name for name, _ in needs if closed[name])
            if names not in joint:
                spans = [span for name in names for span in closed[name]]
                joint[names] = [number(merge_spans([*own, *spans])) for own in of_machines]
            self._add(joint_calendar=joint[names])
        self._add_groups("calendar_first_span", None, numbers)
        self.columns["down_start"] = [start for spans in numbers for start, _ in spans]
        self.columns["down_end"] = [end for spans in numbers for _, end in spans]

    def features(self) -> Feature:
        problem, column = self.problem, self.columns
        curves, centers = np.array(column["job_curve"], CURVE), problem.workcenters
        present = {
            "ROUTES": len(self.operations) > len(problem.jobs),
            "EARLINESS": curves["early"].any(),
            "MAKESPAN": problem.terms.get("makespan"),
            "MAX_TARDINESS": curves["peak"].any(),
            "OPTION_COST": any(column["option_cost"]),
            "OPERATION_RELEASE": any(op.release > job.release for job in problem.jobs for op in job.operations),
            "LEAVES": column["op_leaves"] != column["op_family"],
            "RESOURCES": any(column["option_needs"]),
            "SETUP_NEEDS": any(center.setup_needs and self._changes(center) for center in centers),
            "NO_MACHINE": NONE in column["option_center"],
            "REPEATED_CENTER": self.repeats_a_center,
            "LINKS": problem.links or any(job.after for job in problem.jobs),
            "MAX_LAG": any(preds and lag != NEVER for preds, lag in zip(self.preds, column["op_max_lag"], strict=True)),
            "CYCLES": problem.links and self._has_cycles(),
            "BLOCKING": any(succs and blocks for succs, blocks in zip(self.succs, column["op_blocking"], strict=True)),
        }
        return Feature(sum(feature.value for name, feature in Feature.__members__.items() if present.get(name)))

    def _has_cycles(self) -> bool:
        order: TopologicalSorter[int] = TopologicalSorter()
        for source, target, is_maximum in zip(
            *map(self.columns.__getitem__, ("arc_from", "arc_to", "arc_is_maximum")), strict=True
        ):
            if not is_maximum:
                order.add(target, source)
        try:
            order.prepare()
        except CycleError:
            return True
        return any(link.max is not None or link.min < 0 for link in self.problem.links)
