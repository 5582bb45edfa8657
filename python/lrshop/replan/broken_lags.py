"""Maximum lags that the past has broken.

Nothing can keep such a lag any more, and the rest of the shop still needs a plan. So it is waived, and the result says
so. A lag that may still be kept is never waived: if no plan keeps it, there is no plan.
"""

from __future__ import annotations

from lrshop.model.calendars import Span
from lrshop.model.problem import Link
from lrshop.replan import notices
from lrshop.replan.ledger import Ledger
from lrshop.replan.steps import Key, Step, Way, source_point, target_point, wait


def lags_from_the_past(ledger: Ledger) -> list[Link]:
    """Return the rules with a maximum that begin at an operation which has started."""
    started = (key for key, span in ledger.spans.items() if span[0] < ledger.now)
    return [rule for key in started for rule in ledger.steps[key].rules_out if rule.max is not None]


def waive_broken_lags(ledger: Ledger) -> tuple[tuple[Key, Key], ...]:
    """Return the pairs whose maximum lag cannot be kept, and add a notice of them to the ledger."""
    waived: dict[tuple[Key, Key], str] = {}
    exceeded = []
    for rule in lags_from_the_past(ledger):
        assert rule.max is not None
        pair, source, target = (rule.source, rule.target), ledger.spans[rule.source], ledger.spans.get(rule.target)
        limit = source_point(rule, source) + rule.max
        text = (
            f"{notices.label(rule.target)} had to {rule.type.split('_')[1]} by "
            f"{notices.instant(ledger.problem.timeline, limit)}, after {notices.label(rule.source)}"
        )
        if target is not None and target[0] < ledger.now:
            if wait(rule, source, target) > rule.max and target[0] >= ledger.previous.commitments.now:
                exceeded.append(text)
        elif pair in ledger.waived_before or _soonest(ledger, rule) > limit:
            waived[pair] = text
    if exceeded:
        ledger.notices.append(f"A maximum lag was exceeded in the past: {notices.first(exceeded)}.")
    if waived:
        ledger.notices.append(
            f"A maximum lag can no longer be kept, and this plan breaks it: {notices.first(list(waived.values()))}. "
            "Check whether that work must be done again."
        )
    return tuple(waived)


def _soonest(ledger: Ledger, rule: Link) -> int:
    """Return a time before which the rule's target cannot reach its point, given the past and the calendars."""
    if rule.target in ledger.spans:
        return target_point(rule, ledger.spans[rule.target])
    step = ledger.steps[rule.target]
    ready = max(ledger.now, step.release)
    for other in step.rules_in:
        if other.type.endswith("start"):
            span = ledger.spans.get(other.source) or (ledger.now, ledger.now)
            ready = max(ready, source_point(other, span) + other.min)
    machines: list[str | None] = [None, *ledger.machines]
    return min(
        target_point(rule, _first_span(ledger, step, machine, way, ready))
        for machine in machines
        for way in step.ways(ledger.time.centers.get(machine or ""))
    )


def _first_span(ledger: Ledger, step: Step, machine: str | None, way: Way, start: int) -> Span:
    if not way.duration:
        return start, start
    if machine is not None:
        state = ledger.machines[machine]
        start = max(start, state.free_since(ledger.now), state.calendar.machine.available_from)
    calendar = ledger.time.calendar(machine, way.needs)
    # The search for an unbroken stretch may stop early, since any start that it has reached is a bound.
    for _ in range(1 if step.operation.resumable else 1000):
        end = calendar.finish(start, way.duration)
        spans = calendar.working_spans(start, end)
        start = spans[0 if step.operation.resumable else -1][0]
        if len(spans) == 1:
            break
    return start, end
