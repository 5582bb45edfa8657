"""The family that each machine is in at ``now``, and the setups that are under way."""

from __future__ import annotations

from lrshop.model.problem import SetupUnderWay
from lrshop.model.result import AbandonedWork, ScheduledOperation, ScheduledSetup
from lrshop.replan import notices
from lrshop.replan.ledger import Ledger
from lrshop.replan.shop_floor import Slot


def carry_families(ledger: Ledger) -> None:
    """Record the work that set up a machine and then left the schedule."""
    setups = {(setup.job, setup.operation): setup for setup in ledger.previous.setups}
    queues: dict[str, list[ScheduledOperation]] = {}
    if setups:
        for row in sorted(ledger.previous.schedule, key=lambda row: row.start):
            if row.machine is not None and row.end > row.start:
                queues.setdefault(row.machine, []).append(row)
    dropped = [work for machine, rows in queues.items() for work in _dropped_work(ledger, machine, rows, setups)]
    for work in (*ledger.previous.abandoned, *dropped):
        state = ledger.machines.get(work.machine)
        if state and not state.is_taken(work.start) and not ledger.was_down(state.calendar, work.start):
            state.abandoned.append(work)
    for state in ledger.machines.values():
        state.keep_telling_abandoned_work()


def _dropped_work(
    ledger: Ledger, machine: str, rows: list[ScheduledOperation], setups: dict[tuple[str, str], ScheduledSetup]
) -> list[AbandonedWork]:
    """Return the machine's started rows that the problem no longer has, each with the family that it left.

    The problem cannot tell that family any more, and with ``leaves`` it need not be the one that was set up. So it is
    read off the plan from the end: it is the family in which the next operation found the machine.
    """
    found: str | None = None
    works = []
    for row in reversed(rows):
        setup, step = setups.get(row[:2]), ledger.steps.get(row[:2])
        if step is None and row.start < ledger.now:
            family = found or (setup.to_family if setup else None)
            if family is not None and (setup is not None or ledger.steps.have_leaves):
                works.append(AbandonedWork(*row[:2], machine, row.start, row.end, family))
        if setup is not None:
            found = setup.from_family
        elif step is not None and step.family is not None and ledger.steps.have_leaves:
            found = step.family
    last_is_gone = rows[-1].start < ledger.now and ledger.steps.get(rows[-1][:2]) is None
    if last_is_gone and machine in ledger.machines and ledger.steps.have_leaves:
        ledger.notices.append(
            f"The last work on machine {machine!r}, {notices.label(rows[-1][:2])}, is no longer in the problem, so the "
            "family in which it left the machine is not known. Keep that job until the machine has other work."
        )
    return works


def carry_setups(ledger: Ledger) -> None:
    """Record the setups that were begun for an operation that has not started."""
    previous, now = ledger.previous, ledger.now
    setups = [
        SetupUnderWay(setup.machine, setup.to_family, max(setup.start, 0))
        for setup in previous.setups
        if setup.start < now and _is_next(ledger, setup)
    ]
    if previous.stop_reason is None and not previous.setups:
        setups = _implied_setups(ledger)
    if previous.commitments.now == now:
        setups += previous.commitments.setups_under_way
    for setup in (*setups, *ledger.problem.commitments.setups_under_way):
        state = ledger.machines.get(setup.machine)
        if state and state.free_since(now) <= setup.start < now:
            work_ends = [work.end for work in state.abandoned]
            state.setup_under_way = (setup.family, max([setup.start, *work_ends]))


def _is_next(ledger: Ledger, setup: ScheduledSetup) -> bool:
    """Tell whether the machine reached the setup in the state that was planned."""
    key, now = (setup.job, setup.operation), ledger.now
    row, state = ledger.planned.get(key), ledger.machines.get(setup.machine)
    if row is None or state is None or (key in ledger.pins and ledger.pins[key].start < now):
        return False
    return row.start >= now and state.family_at(now) == setup.from_family


def _implied_setups(ledger: Ledger) -> list[SetupUnderWay]:
    """A plain schedule lists no setups, so take each as late as it can be."""
    setups, now = [], ledger.now
    waiting = (row for row in ledger.previous.schedule if row.end > row.start >= now)
    for machine, row in {row.machine: row for row in reversed(ledger.in_order(waiting))}.items():
        step, state = ledger.steps[row[:2]], ledger.machines.get(machine or "")
        if machine and state and step.family and (time := state.setup_time(state.family_at(now), step.family)):
            start = state.latest_setup_start(state.free_since(now), Slot(row.start, row.end, step), time)
            if start is not None:
                setups.append(SetupUnderWay(machine, step.family, start))
    return setups
