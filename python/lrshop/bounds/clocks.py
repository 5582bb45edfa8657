"""Working time: clocks that stand still during closed spans, and the algebra of such spans."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lrcore.shop.arrays import NEVER, ShopArrays, Ticks

Spans = Ticks
"""Shape (2, count): starts and ends."""
NO_SPANS: Spans = np.zeros((2, 0), np.int64)


class Clock:
    """Converts between instants and readings: the time since instant 0 outside sorted spans that do not touch."""

    def __init__(self, closed: Spans) -> None:
        self.closed = closed
        self._lost = np.append(0, np.cumsum(closed[1] - closed[0]))
        self.pauses: Ticks = np.append(closed[0] - self._lost[:-1], 2 * NEVER)
        """The reading during each closed span, and one that is never reached."""

    def reading(self, instants: Ticks) -> Ticks:
        finished = np.searchsorted(self.closed[1], instants, "right")
        readings: Ticks = np.minimum(instants - self._lost[finished], self.pauses[finished])
        return readings

    def first_instant(self, readings: Ticks) -> Ticks:
        instants: Ticks = readings + self._lost[np.searchsorted(self.pauses, readings)]
        return instants

    def last_instant(self, readings: Ticks) -> Ticks:
        instants: Ticks = readings + self._lost[np.searchsorted(self.pauses, readings, "right")]
        return instants

    def next_pause(self, readings: Ticks) -> Ticks:
        """Return the reading at which work that starts at each reading is first interrupted."""
        pauses: Ticks = self.pauses[np.searchsorted(self.pauses, readings, "right")]
        return pauses


WALL_CLOCK = Clock(NO_SPANS)


def downtime(arrays: ShopArrays, calendar: int) -> Spans:
    own = slice(*arrays.calendar_first_span[calendar : calendar + 2])
    return np.stack((arrays.down_start[own], arrays.down_end[own]))


def depth_changes(groups: Sequence[tuple[Spans, int | Ticks]]) -> tuple[Ticks, Ticks]:
    """Return when the weighted number of spans that cover the time changes, and that number from then on."""
    times = np.concatenate([spans.ravel() for spans, _ in groups])
    changes = np.concatenate(
        [np.broadcast_to(np.outer([1, -1], weight), spans.shape).ravel() for spans, weight in groups]
    )
    order = np.argsort(times, kind="stable")
    times, depths = times[order], np.cumsum(changes[order])
    last_at_its_time = np.diff(times, append=-1) != 0
    return times[last_at_its_time], depths[last_at_its_time]


def union(*groups: Spans) -> Spans:
    """Return the time that any span covers."""
    return _covered(groups, 1)


def intersection(*groups: Spans) -> Spans:
    """Return the time that every group covers. Within a group, spans must not overlap."""
    return groups[0] if len(groups) == 1 else _covered(groups, len(groups))


def _covered(groups: Sequence[Spans], depth: int) -> Spans:
    times, depths = depth_changes([(spans, 1) for spans in groups])
    return times[np.diff(depths >= depth, prepend=False)].reshape(-1, 2).T
