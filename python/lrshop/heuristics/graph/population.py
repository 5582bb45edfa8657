"""A population whose members are kept apart by a distance that shrinks as the budget runs out.

After Constantino and Segura (2022), "A parallel memetic algorithm with explicit management of diversity for the job
shop scheduling problem".
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lrcore.shop.arrays import Floats, Indices


class Member(NamedTuple):
    cost: float
    mode: Indices
    times: Floats


class Population:
    """``radius`` is the first least distance, as a share of the mean distance between the initial members."""

    def __init__(self, size: int, radius: float) -> None:
        self.members: list[Member] = []
        self._size, self._radius, self._spread = size, radius, 0.0

    def add(self, new: Member, progress: float) -> None:
        """Let a schedule compete with the members that are too near it, or else with the worst."""
        members = self.members
        distances = [float(np.abs(member.times - new.times).mean()) for member in members]
        if len(members) < self._size:
            self._spread = sum(distances) / max(len(members), 1)
            members.append(new)
            return
        near = [n for n, distance in enumerate(distances) if distance <= self._radius * self._spread * (1 - progress)]
        if new.cost <= min((members[n].cost for n in near), default=max(member.cost for member in members)):
            members[max(near or range(self._size), key=lambda n: members[n].cost)] = new
