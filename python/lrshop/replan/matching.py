"""Match the operations of an earlier plan with those of the changed problem.

Names are matched as they are, except for names such as 1, 2 and 3. Those are what a table without an operation column
gets, so they shift when the next export leaves out finished rows. Such a job is matched by the work centres and
durations along its route, and refused if that does not settle which operations have started.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any

from lrshop.model.downtime import machine_calendars
from lrshop.model.errors import InputError
from lrshop.model.problem import Job, Operation, Problem
from lrshop.model.result import Result, ScheduledOperation
from lrshop.replan.notices import listed
from lrshop.replan.steps import Key

Alignment = tuple[tuple[ScheduledOperation, Operation], ...]

_MOST_ALIGNMENTS = 64


def match_operations(problem: Problem, previous: Result, now: int, fixed_until: int) -> tuple[Result, list[str]]:
    """Return the previous result under the problem's names, and notices. Raise InputError if it cannot be matched."""
    rows_of: dict[str, list[ScheduledOperation]] = defaultdict(list)
    for row in previous.schedule:
        rows_of[row.job].append(row)
    matcher = _Matcher(problem, previous, fixed_until)
    names: dict[Key, str] = {}
    renumbered, unclear = [], []
    for job in problem.jobs:
        rows = rows_of.get(job.name)
        if not rows or not _may_shift(job, rows):
            continue
        rows.sort(key=lambda row: int(row.operation))
        if (alignment := matcher.align(job, rows)) is None:
            unclear.append(job.name)
        elif alignment != _by_name(job, rows):
            renumbered.append(job.name)
            names |= {row[:2]: f"{row.operation} of the earlier plan" for row in rows}
            names |= {row[:2]: operation.name for row, operation in alignment}
    if unclear:
        raise InputError(
            f"cannot tell which operations have started in {listed('job', unclear)}: they are known only by their "
            "positions, and the rows differ from the previous plan's. Add an operation column to both files, with "
            "names that stay the same, or keep the finished rows in the export"
        )
    notices = []
    if renumbered:
        previous = _renamed(previous, names)
        notices.append(
            f"The operations of {listed('job', renumbered)} have changed position since the previous plan. They were "
            "matched by work centre and duration. An operation column would make this certain."
        )
    return previous, notices + _notices_of_dropped_rows(problem, previous, now)


def _is_number(name: str) -> bool:
    return name.isascii() and name.isdecimal() and len(name) < 7 and name[0] != "0"


def _may_shift(job: Job, rows: list[ScheduledOperation]) -> bool:
    """Tell positions from a routing's own numbers, such as 10, 20 and 30."""
    if not all(_is_number(op.name) for op in job.operations) or not all(_is_number(row.operation) for row in rows):
        return False
    numbers = [int(op.name) for op in job.operations]
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    return min(steps, default=1) > 0 and (numbers[-1] < 10 or 1 in steps)


def _by_name(job: Job, rows: list[ScheduledOperation]) -> Alignment:
    operations = {operation.name: operation for operation in job.operations}
    return tuple((row, operations[row.operation]) for row in rows if row.operation in operations)


class _Matcher:
    def __init__(self, problem: Problem, previous: Result, fixed_until: int) -> None:
        self._calendars = machine_calendars(problem)
        self._fixed_until = fixed_until
        self._rerouted = set(previous.rerouted)

    def align(self, job: Job, rows: list[ScheduledOperation]) -> Alignment | None:
        """Return the pairs of a row and its operation, or None if the started ones are in doubt."""
        by_name = _by_name(job, rows)
        same_length = job.operations[-1].name == rows[-1].operation
        if same_length and all(self._is_gone(row) or self._fits(row, op) for row, op in by_name):
            return by_name
        found = list(islice(self._without_rows(rows, job.operations), _MOST_ALIGNMENTS + 1))
        too_many = len(found) > _MOST_ALIGNMENTS
        found = found or list(self._with_new_steps(by_name, rows, job.operations))
        found = [pairs for pairs in found if not any(self._is_gone(row) for row, _ in pairs)] or found
        if len(found) > 1:
            found = [pairs for pairs in found if all(self._lasts(*pair) for pair in pairs)] or found
        if all(row.start >= self._fixed_until for row in rows):
            return found[0] if found else by_name  # The rows only suggest a sequence.
        if too_many or len({self._fixed(pairs) for pairs in found}) != 1:
            return None
        # A lone match with another duration may as well be a new step, added after the old ones were dropped.
        sure = len(found[0]) > 1 or all(self._lasts(*pair) or pair[0] is rows[-1] for pair in found[0])
        return found[0] if sure or not self._fixed(found[0]) else None

    def _without_rows(self, rows: list[ScheduledOperation], operations: Sequence[Operation]) -> Iterator[Alignment]:
        """Yield each way in which the operations can be the rows with some left out."""
        latest, index = [], len(rows)
        for operation in reversed(operations):
            index = next((n for n in reversed(range(index)) if self._fits(rows[n], operation)), -1)
            if index < 0:
                return
            latest.append(index)
        latest.reverse()
        open_ends: list[tuple[int, Alignment]] = [(0, ())]
        while open_ends:
            first, pairs = open_ends.pop()
            if len(pairs) == len(operations):
                yield pairs
                continue
            operation = operations[len(pairs)]
            fitting = (n for n in range(first, latest[len(pairs)] + 1) if self._fits(rows[n], operation))
            open_ends += [(n + 1, (*pairs, (rows[n], operation))) for n in fitting]

    def _with_new_steps(
        self, by_name: Alignment, rows: list[ScheduledOperation], operations: Sequence[Operation]
    ) -> Iterator[Alignment]:
        """Yield the ways that need a changed route: later steps differ, or first rows are gone and steps are added."""
        if all(self._fits(*pair) for pair in self._fixed(by_name)):
            yield by_name
        for dropped in range(1, len(rows)):
            if rows[dropped - 1].start >= self._fixed_until:
                return
            pairs = tuple(zip(rows[dropped:], operations, strict=False))
            if all(self._fits(*pair) for pair in pairs):
                yield pairs

    def _fixed(self, pairs: Alignment) -> Alignment:
        return tuple(pair for pair in pairs if pair[0].start < self._fixed_until)

    def _is_gone(self, row: ScheduledOperation) -> bool:
        return row.machine is not None and row.machine not in self._calendars

    def _fits(self, row: ScheduledOperation, operation: Operation) -> bool:
        """Tell whether the operation can run where the row does. Of a machine that is gone, there are only hints."""
        centers = [option.workcenter for option in operation.options]
        if row.machine is None:
            return None in centers
        if row.machine in self._calendars:
            return self._calendars[row.machine].center.name in centers or row[:2] in self._rerouted
        return row.machine.rpartition("#")[0] in centers or self._lasts(row, operation)

    def _lasts(self, row: ScheduledOperation, operation: Operation) -> bool:
        lengths = {row.end - row.start}
        if operation.resumable and row.machine in self._calendars:
            spans = self._calendars[row.machine].working_spans(max(row.start, 0), max(row.end, 0))
            lengths.add(sum(end - start for start, end in spans))
        return any(option.duration in lengths for option in operation.options)


def _renamed(previous: Result, names: dict[Key, str]) -> Result:
    def key(old: Key) -> Key:
        return old[0], names.get(old, old[1])

    def name(item: Any) -> str:
        return key((item.job, item.operation))[1]

    pins = tuple(replace(pin, operation=name(pin)) for pin in previous.commitments.pins)
    return replace(
        previous,
        schedule=tuple(row._replace(operation=name(row)) for row in previous.schedule),
        setups=tuple(setup._replace(operation=name(setup)) for setup in previous.setups),
        commitments=replace(previous.commitments, pins=pins),
        remainders=tuple(rest._replace(operation=name(rest)) for rest in previous.remainders),
        rerouted=tuple(map(key, previous.rerouted)),
        waived=tuple((key(earlier), key(later)) for earlier, later in previous.waived),
    )


def _notices_of_dropped_rows(problem: Problem, previous: Result, now: int) -> list[str]:
    """Name the waits that went with a dropped row, since the problem can no longer state them."""
    waiting = {job.name: job for job in problem.jobs if job.operations[0].lag or job.operations[0].max_lag is not None}
    names = {name: {operation.name for operation in job.operations} for name, job in waiting.items()}
    started = {row.job for row in previous.schedule if row.operation in names.get(row.job, ()) and row.start < now}
    lost: dict[str, None] = {}
    for row in previous.schedule:
        if row.job in waiting and row.job not in started and row.operation not in names[row.job] and row.start < now:
            first = waiting[row.job].operations[0]
            if first.max_lag is not None or row.end + first.lag > now:
                lost[row.job] = None
    if not lost:
        return []
    return [
        f"In {listed('job', list(lost))}, the next operation has a lag or a maximum lag after one that is no longer "
        "in the problem, so the plan does not keep it. Keep the finished row, or give a release or a deadline."
    ]
