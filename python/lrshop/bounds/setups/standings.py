"""What the two relaxations know of each other, so that the one that has lost stops taking time."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass
class Standings:
    """Each relaxation writes its own fields after a step. Neither refers to the other, which would make a cycle."""

    floor: float = 0.0
    paths: float = 0.0
    paths_converged: bool = False

    @property
    def floor_has_won(self) -> bool:
        return self.paths_converged and self.floor >= self.paths
