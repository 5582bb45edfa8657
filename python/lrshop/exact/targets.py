"""Choose the cost that the next proof should reach, from the work that the earlier ones took."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Pace:
    first_share: float = 0.05
    """Of the gap, for the first target."""
    growth: float = 4.0
    """Each proof should take this many times the work of the one before."""
    leap: float = 40.0
    """Go for the incumbent's cost at once if that should take no more than this many times."""
    least_growth: float = 1.3
    """A proof that is hardly longer than the last is not worth its thread."""
    share_of_budget: float = 0.8
    retreat: float = 0.15
    """Over this last share of the budget that a proof began with, its target falls back towards the one before."""
    overrun: float = 8.0
    """A proof may take this many times the work expected of it before it must show that it will end in time."""
    least_patience: int = 25
    """In steps."""
    near_root: float = 0.9
    """Targets rise from the root's own bound if that is this share of the best one. Otherwise from the best."""
    tiny: int = 20
    outright_steps: tuple[int, ...] = (5, 25, 200)
    """Up to ``tiny`` operations, the patience of each try to close the problem outright, before any targets."""
    least_race: int = 3
    race_share: float = 0.04
    """Other strategies repeat a proof that took between so many steps and this share of the work that is left."""
    close_race: float = 0.1
    most_defeats: int = 3
    """A strategy is dropped once it has done less than ``close_race`` of the winner's proof so often in a row."""
    most_clash_steps: int = 200


PACE = Pace()


class Targets:
    """The work of a proof grows about exponentially with its target, so all but the last proof cost little."""

    def __init__(self, floor: float, least_work: float) -> None:
        """Any proof takes ``least_work``, even one of the ``floor`` that is known."""
        self.reached, self._work = floor, least_work
        self._stride, self._slope = 0.0, 0.0

    def expected_work(self, target: float) -> float:
        return self._work * math.exp(min(self._slope * max(target - self.reached, 0), 200))

    def is_in_reach(self, cost: float, work_left: float) -> bool:
        return self._slope > 0 and self.expected_work(cost) <= work_left

    def choose(self, cost: float, work_left: float, granule: float) -> float | None:
        """Return the next target, or None if there is too little work left for one."""
        stride = 2 * self._stride or PACE.first_share * (cost - self.reached)
        if self._slope > 0:
            growth = min(PACE.growth, PACE.share_of_budget * work_left / self._work)
            is_near = cost - self.reached <= 2 * stride
            if is_near and self.expected_work(cost) <= min(PACE.leap * self._work, work_left):
                return cost
            if growth < PACE.least_growth:
                return None
            # If what this proof leaves would be too little for another, make it the last.
            if work_left < PACE.growth**2 * self._work:
                growth = PACE.share_of_budget * work_left / self._work
            stride = min(stride, math.log(growth) / self._slope)
        target = self.reached + max(stride, granule, 1e-6 * cost)
        return min(granule * math.floor(target / granule) if granule else target, cost)

    def in_retreat(self, target: float, share_left: float) -> float:
        """A proof stays true when its target is lowered, and the rest of it then takes far less work."""
        return target - max(1 - share_left / PACE.retreat, 0) * (target - self.reached)

    def record(self, target: float, work: float) -> None:
        self._stride = max(target - self.reached, 1e-9 * target, 1e-300)
        slope = math.log(max(work / self._work, 1.1)) / self._stride
        self._slope = slope if slope > self._slope else (slope + self._slope) / 2
        self.reached, self._work = target, max(work, self._work)

    def record_failure(self, target: float, work: float) -> None:
        """The proof was given up, and would have taken at least this work."""
        distance = max(target - self.reached, 1e-300)
        self._slope, self._stride = math.log(max(work / self._work, 2)) / distance, distance / 4
        self._work *= 2
