"""Work out what is already decided, from the previous plan, the changed problem and reports from the floor.

Reports and the problem's own pins are taken as they are. Beyond those, the plan is presumed to have been followed
up to ``now``, except where a breakdown or a delay made that impossible. Frozen operations keep their place if they
still can. Each stage fixes operations in order of their start, so an operation is judged after all that it waits for.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.problem import Link, Pin, Problem
from lrshop.model.result import Result, ScheduledOperation
from lrshop.replan.actuals import where
from lrshop.replan.carried_setups import carry_families, carry_setups
from lrshop.replan.ledger import Ledger
from lrshop.replan.progress import Progress
from lrshop.replan.shop_floor import Slot, first_stop
from lrshop.replan.steps import Key, Step, Way, source_point, wait


def commit(
    problem: Problem, previous: Result, now: int, is_frozen: Callable[[ScheduledOperation], bool], progress: Progress
) -> Ledger:
    """Return what is decided at ``now``."""
    ruled_out: set[Key] = set()
    while True:
        ledger = Ledger(problem, previous, now, progress)
        _fix_stated(ledger, progress)
        kept = (row for row in previous.schedule if row.start < now or is_frozen(row))
        rows = ledger.in_order(row for row in kept if row[:2] not in ledger.stated)
        open_rows = [row for row in rows if row[:2] not in ruled_out]
        ledger.undecided = {row[:2] for row in open_rows}
        _Started(ledger).fix([row for row in open_rows if row.start < now])
        carry_families(ledger)
        carry_setups(ledger)
        for row in open_rows:
            if row.start >= now:
                _fix_frozen(ledger, row)
        # Of operations that start together, as two that swap machines do, one is judged before what it waits for.
        doubtful = {row[:2] for row in open_rows if row[:2] in ledger.trusting and _is_held_up(ledger, row)}
        if not doubtful & ledger.pins.keys():
            ledger.released = [row for row in rows if row[:2] not in ledger.pins]
            return ledger
        ruled_out |= doubtful


def _fix_stated(ledger: Ledger, progress: Progress) -> None:
    """Fix the problem's own pins and the reported operations."""
    for pin in (*ledger.problem.commitments.pins, *filter(None, progress.pins.values())):
        step = ledger.steps[pin.job, pin.operation]
        way, row = ledger.time.way(step, pin.machine, pin.option), ledger.planned.get(step.key)
        is_known = pin.machine is None or pin.machine in ledger.machines
        was_there = row is not None and row.machine == pin.machine and pin.start < ledger.now
        if pin.end is not None and (is_known or (was_there and pin.end <= ledger.now)):
            ledger.fix(step, pin, pin.end, way)
        elif way is not None:
            _fix_stated_start(ledger, step, pin, way)
        else:
            with fields.inside(where(step.key)):
                if not is_known:
                    raise fields.unknown("machine", pin.machine, ledger.machines)
                raise InputError(f"it has no duration on {pin.machine!r}, so its end is needed")
        ledger.stated.add(step.key)
    ledger.stated |= progress.pins.keys()
    for row in progress.paused:
        ledger.abandon(ledger.steps[row[:2]], row.machine, row.start, row.end)


def _fix_stated_start(ledger: Ledger, step: Step, pin: Pin, way: Way) -> None:
    calendar = ledger.time.calendar(pin.machine, way.needs)
    end = calendar.finish(pin.start, way.duration)
    stop = first_stop(calendar, pin.start, end)
    if stop is None or step.operation.resumable:
        ledger.fix(step, pin, end, way)
    elif stop == pin.start:  # Someone was there to start it, whatever the calendar says.
        ledger.fix(step, replace(pin, end=pin.start + way.duration), pin.start + way.duration, way)
    else:
        ledger.abandon(step, pin.machine, pin.start, stop)
        ledger.restarted.append(step.key)


def _is_held_up(ledger: Ledger, row: ScheduledOperation) -> bool:
    """Tell whether something that the row waits for, and that was planned to be in time, was not."""
    for rule in ledger.steps[row[:2]].rules_in:
        planned = ledger.planned.get(rule.source)
        if planned is None or rule.min < 0 or rule.type.endswith("end") or wait(rule, planned[3:], row[3:]) < 0:
            continue
        if ledger.may_yet_be_fixed(rule.source, by=row[:2]):
            continue
        span = ledger.spans.get(rule.source)
        if span is None or (
            source_point(rule, span) > source_point(rule, planned[3:]) and wait(rule, span, row[3:]) < rule.min
        ):
            return True
    return row.end > row.start and _is_blocked(ledger, row)


def _is_blocked(ledger: Ledger, row: ScheduledOperation) -> bool:
    """Tell whether the part that was on the machine before had not left it."""
    state = ledger.machines.get(row.machine or "")
    slot = state.last_slot(row.start) if state else None
    if slot is None or not slot.step.operation.blocking:
        return False
    for key in slot.step.successors:
        if key != row[:2] and not ledger.may_yet_be_fixed(key, by=row[:2]):
            span, planned = ledger.spans.get(key), ledger.planned.get(key)
            was_to_leave = row.start >= ledger.now or (planned is not None and planned.start <= row.start)
            if was_to_leave and (span is None or span[0] > row.start):
                return True
    return False


def _fix_frozen(ledger: Ledger, row: ScheduledOperation) -> None:
    """Fix an operation inside the freeze window, if it can still start as planned."""
    step = ledger.steps[row[:2]]
    ledger.undecided.discard(step.key)
    way = ledger.time.way(step, row.machine, row.option, row[3:])
    if way is None or row.start < step.release or _is_held_up(ledger, row):
        return
    calendar = ledger.time.calendar(row.machine, way.needs)
    end = calendar.finish(row.start, way.duration)
    stop = first_stop(calendar, row.start, end)
    if stop is not None and (stop == row.start or not step.operation.resumable):
        return
    if way.duration:
        if row.machine is not None and not ledger.machines[row.machine].has_room_for(Slot(row.start, end, step)):
            return
        if not all(ledger.resources[name].has_room(row.start, end, units) for name, units in way.needs.items()):
            return
    if _keeps_the_rules(ledger, step, (row.start, end)):
        ledger.fix(step, Pin(*row[:4], None, way.option), end, way)


def _keeps_the_rules(ledger: Ledger, step: Step, span: tuple[int, int]) -> bool:
    """Tell whether a future span keeps its distance to the fixed operations, and waits for no free one."""
    earlier = ((name, op.name) for name in step.job.after for op in ledger.steps.jobs[name].operations)
    if any(ledger.spans[key][1] > span[0] for key in earlier if key in ledger.spans):
        return False
    waits = []
    for rule in step.rules_in:
        planned = ledger.planned.get(rule.source)
        if rule.source in ledger.spans:
            waits.append((rule, wait(rule, ledger.spans[rule.source], span)))
        elif planned is None or (planned.start <= span[0] and rule.source not in ledger.undecided):
            return False
        elif rule.min >= 0 and rule.type == "end_start" and planned.start > span[0]:
            return False  # The rule is new.
    for rule in step.rules_out:
        if (target := ledger.spans.get(rule.target)) and target[0] >= ledger.now:
            waits.append((rule, wait(rule, span, target)))
    return all(
        rule.min <= time and (rule.max is None or time <= rule.max or _was_waived(ledger, rule)) for rule, time in waits
    )


def _was_waived(ledger: Ledger, rule: Link) -> bool:
    source = ledger.spans.get(rule.source)
    return source is not None and source[0] < ledger.now and (rule.source, rule.target) in ledger.waived_before


class _Started:
    """Fixes the operations that were planned to start before now, and could."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.now = ledger, ledger.now
        earlier = ledger.previous.commitments
        self.settled = earlier.now
        self.known_ends = {(p.job, p.operation) for p in earlier.pins if p.end is not None and p.start < earlier.now}
        self.next_start: dict[Key, int] = {}

    def fix(self, rows: list[ScheduledOperation]) -> None:
        ledger = self.ledger
        queues: dict[str, list[ScheduledOperation]] = defaultdict(list)
        for row in rows:
            if row.end > row.start and row.machine is not None:
                queues[row.machine].append(row)
        self.next_start = {first[:2]: second.start for queue in queues.values() for first, second in pairwise(queue)}
        for row in rows:
            step = ledger.steps[row[:2]]
            ledger.undecided.discard(step.key)
            if _is_held_up(ledger, row):
                continue
            if row.machine is None or row.machine in ledger.machines:
                self._fix(step, row)
            elif row.end <= self.now:
                ledger.fix(step, Pin(*row[:4], row.end), row.end, None)

    def _fix(self, step: Step, row: ScheduledOperation) -> None:
        ledger, resumable, end_is_known = self.ledger, step.operation.resumable, step.key in self.known_ends
        way = ledger.time.way(step, row.machine, row.option, row[3:])
        duration, needs = (way.duration, way.needs) if way else (None, {})
        calendar = ledger.time.calendar(row.machine, needs)
        takes_time = row.end > row.start and (duration != 0 or end_is_known)
        if takes_time and self._could_not_start(row, needs):
            return
        as_modelled = None
        if duration is not None:
            as_modelled = calendar.finish(row.start, duration)
            if as_modelled > row.start + duration and not resumable:
                as_modelled = None
        end = row.end if as_modelled is None or end_is_known else as_modelled

        overruns = row.end < end and row.end <= self.now and not ledger.was_down(calendar, row.end - 1)
        if overruns and self._is_in_the_way(step, row, end):
            end = row.end  # A longer duration cannot undo the work that has started since.
        if takes_time and row.end > self.settled and not resumable:
            running_until = row.start + duration if duration and not end_is_known and row.end > self.now else row.end
            until = min(running_until, as_modelled or running_until)
            stop = first_stop(calendar, max(row.start, self.settled), until)
            if stop is not None and self._evident_end(step, row, running_until) > stop:
                ledger.abandon(step, row.machine, row.start, stop)
                return
        end = self._evident_end(step, row, end)
        is_plain = end == as_modelled and not end_is_known
        ledger.fix(step, Pin(*row[:4], None if is_plain else end, way.option if way else None), end, way)

    def _could_not_start(self, row: ScheduledOperation, needs: dict[str, int]) -> bool:
        ledger = self.ledger
        if row.machine is not None and ledger.machines[row.machine].is_taken(row.start):
            return True
        if ledger.was_down(ledger.time.calendar(row.machine, needs), row.start):
            return True
        return row.start >= self.settled and any(
            ledger.resources[name].is_unexpectedly_short(row.start, units) for name, units in needs.items()
        )

    def _is_in_the_way(self, step: Step, row: ScheduledOperation, end: int) -> bool:
        if row.end == row.start or self.next_start.get(step.key, end) < end:
            return True
        for rule in step.rules_out:
            later = self.ledger.planned.get(rule.target)
            if later and rule.type == "end_start" and later.start < min(self.now, end + rule.min):
                return True
        return False

    def _evident_end(self, step: Step, row: ScheduledOperation, end: int) -> int:
        """An operation was over when its successor, or other work on its machine, is stated to have started."""
        ledger = self.ledger
        starts = [ledger.pins[key].start for key in step.successors if key in ledger.stated and key in ledger.pins]
        if row.machine is not None and (following := ledger.machines[row.machine].next_slot(row.start)):
            starts.append(following.start)
        return min([end, *(start for start in starts if row.start < start <= self.now)])
