"""Between a plan's arrays and a schedule's rows, which carry the user's names."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import repeat

import numpy as np

from lrcore.shop.arrays import NONE, Indices, Plan, ShopArrays, Ticks, options_on
from lrcore.shop.features import Feature
from lrshop.arrays.changeovers import changeovers
from lrshop.arrays.flatten import FlatProblem
from lrshop.model.problem import Problem
from lrshop.model.result import ScheduledOperation, ScheduledSetup


def plain(value: float) -> float:
    """Return whole numbers as integers, so that they print and save as such."""
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else value


def chosen_options(arrays: ShopArrays, plan: Plan) -> Indices:
    return options_on(arrays, plan.machine) if plan.option is None else plan.option


def match_rows(flat: FlatProblem, rows: Iterable[ScheduledOperation]) -> tuple[Indices, Ticks, Ticks, Indices]:
    """Return each operation's machine, start, end and option in the rows. What they do not tell is NONE."""
    machine_index: dict[str | None, int] = {name: n for n, name in enumerate(flat.machine_names)}
    known = {
        row[:2]: (machine_index.get(row.machine, NONE), row.start, row.end, NONE if row.option is None else row.option)
        for row in rows
    }
    machine, start, end, nth = (
        np.array([known.get(name, (NONE,) * 4) for name in flat.op_names], np.int64).reshape(-1, 4).T
    )
    first, machines = flat.arrays.op_first_option, machine.astype(np.int32)
    is_told = (nth != NONE) & (nth < np.diff(first)) & (flat.arrays.op_pinned == 0)
    option = np.where(is_told, first[:-1] + nth, np.where(start == NONE, NONE, options_on(flat.arrays, machines)))
    return machines, start.copy(), end.copy(), option.astype(np.int32)


def operation_rows(problem: Problem, flat: FlatProblem, plan: Plan) -> tuple[ScheduledOperation, ...]:
    arrays = flat.arrays
    machines = map([*flat.machine_names, None].__getitem__, plan.machine.tolist())
    places = zip(machines, plan.start.tolist(), plan.end.tolist(), strict=True)
    # Every loop here runs in C, which matters at 100,000 rows.
    rows = tuple(map(tuple.__new__, repeat(ScheduledOperation), map(tuple.__add__, flat.op_names, places)))
    told = {(pin.job, pin.operation): pin.option for pin in problem.commitments.pins if pin.option is not None}
    if Feature.REPEATED_CENTER in arrays.features:
        first, centers = arrays.op_first_option.tolist(), arrays.option_center.tolist()
        for op, option in enumerate(chosen_options(arrays, plan).tolist()):
            if centers[first[op] : first[op + 1]].count(centers[option]) > 1:
                told[flat.op_names[op]] = option - first[op]
    return tuple(ScheduledOperation(*row, told.get(row[:2])) for row in rows) if told else rows


def setup_rows(flat: FlatProblem, plan: Plan) -> tuple[ScheduledSetup, ...]:
    """List every change of family in the work centres that have setups."""
    arrays = flat.arrays
    if not arrays.has_setups:
        return ()
    ops, free, before, entry = changeovers(arrays, plan)
    machine = plan.machine[ops]
    crew = arrays.center_setup_needs[arrays.machine_center[machine]]
    columns = (
        *(ops, machine, before, arrays.op_family[ops], free, plan.start[ops], arrays.setup_time[entry]),
        *(arrays.setup_charge[entry], arrays.joint_calendar[crew, arrays.machine_calendar[machine]]),
        *(
            arrays.op_resumable[ops],
            np.where(crew > 0, NONE if plan.setup_start is None else plan.setup_start[ops], NONE),
        ),
    )
    down = arrays.down_start.tolist(), arrays.down_end.tolist()
    first_span, families = arrays.calendar_first_span.tolist(), [*flat.family_names, None]
    setups = []
    for op, on, old, new, floor, end, work, cost, calendar, resumable, booked in zip(
        *(column.tolist() for column in columns), strict=True
    ):
        start, spans = end - work, range(first_span[calendar], first_span[calendar + 1])
        if work and booked != NONE:
            start, end = booked, _end_of(*down, spans, booked, work)
        elif work and calendar:
            start, end = _last_fit(*down, spans, end, work, resumable=bool(resumable))
        # Only a reported past can leave a setup too little room.
        span = max(start, floor), max(end, floor)
        setups.append(
            ScheduledSetup(
                flat.machine_names[on], *span, plain(cost), families[old], flat.family_names[new], *flat.op_names[op]
            )
        )
    return tuple(setups)


def _end_of(down_start: list[int], down_end: list[int], spans: range, start: int, work: int) -> int:
    span, end = bisect_right(down_end, start, spans.start, spans.stop), start + work
    while span < spans.stop and down_start[span] < end:
        end += down_end[span] - down_start[span]
        span += 1
    return end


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
