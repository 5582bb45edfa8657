"""Changes of family, and the time of those that hold resources."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from lrshop.checking.rows import Key, label
from lrshop.model.calendars import Span
from lrshop.model.downtime import Calendar
from lrshop.model.errors import VerificationError
from lrshop.model.loads import Hold, Load
from lrshop.model.problem import Needs
from lrshop.model.result import ScheduledOperation

# Placing the setups is itself a scheduling problem, so the search for a placement is cut short.
_MOST_ATTEMPTS = 50
_MOST_PLACEMENTS = 200_000


class Changeover(NamedTuple):
    """A change of family that the schedule needs before an operation."""

    row: ScheduledOperation
    from_family: str | None
    to_family: str
    time: int
    cost: float
    earliest: int
    """The setup may not begin before this."""
    resumable: bool
    calendar: Calendar
    """That of the machine and the crew together."""
    crew: Needs
    """What the setup holds. It is empty for one that takes no time, or whose operation is past."""

    @property
    def key(self) -> Key:
        return self.row.job, self.row.operation


def check_listed(change: Changeover, listed: Mapping[Key, Span]) -> Span:
    """Return the listed span of a setup with a crew, if it holds exactly the setup's work."""
    row = change.row
    if change.key not in listed:
        raise VerificationError(f"the setup for {label(row)} holds resources, but is missing from the list of setups")
    start, end = listed[change.key]
    if not (change.earliest <= start < end <= row.start and _first_fit(change, start) == (start, end)):
        raise VerificationError(
            f"the setup for {label(row)} is listed from {start} to {end}, but it needs {change.time} of working time "
            f"of {change.calendar} between {change.earliest} and {row.start}, and must begin and end in it"
        )
    return start, end


def place(
    changes: list[Changeover], holds: Mapping[str, list[Hold]], capacity: Mapping[str, int], now: int
) -> dict[Key, Span]:
    """Find a span for each setup beside the holds: the most urgent first, each as early as it can be.

    One that finds no room goes first in the next attempt.
    """
    order = sorted(changes, key=lambda change: change.row.start - change.time)
    names = {name for change in changes for name, _ in change.crew}
    for _ in range(min(_MOST_ATTEMPTS, 2 + _MOST_PLACEMENTS // len(changes))):
        loads, spans = {name: Load(holds[name]) for name in names}, {}
        stuck = []
        for change in order:
            if span := _first_free(change, loads, capacity, now):
                spans[change.key] = span
                for name, units in change.crew:
                    loads[name].add(*span, units)
            else:
                stuck.append(change)
        if not stuck:
            return spans
        if stuck[0] is order[0]:
            raise VerificationError(f"the crew is never free for long enough to set up for {label(stuck[0].row)}")
        order = stuck + [change for change in order if change.key in spans]
    raise VerificationError(
        f"no time was found at which the crew is free to set up for {label(order[0].row)}; "
        "if there is one, give the plan's setups with it"
    )


def _first_free(change: Changeover, loads: Mapping[str, Load], capacity: Mapping[str, int], now: int) -> Span | None:
    time = change.earliest
    while span := _first_fit(change, time):
        start, end = max(span[0], now), span[1]
        crew = [(name, units) for name, units in change.crew if units and start < end]
        clashes = [
            step for name, units in crew if (step := loads[name].first_above(capacity[name] - units, start, end))
        ]
        if not clashes:
            return span
        time = max(until for _, until, _ in clashes)
    return None


def _first_fit(change: Changeover, time: int) -> Span | None:
    """Return the first span from this time on that holds the setup's work, and is over before its operation."""
    windows, left = change.calendar.working_spans(time, change.row.start), change.time
    for low, high in windows:
        if high - low >= left:
            return windows[0][0] if change.resumable else low, low + left
        if change.resumable:
            left -= high - low
    return None
