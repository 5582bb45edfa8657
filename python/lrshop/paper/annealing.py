"""Section 3, upper level: simulated annealing over the order of the families (Kirkpatrick et al., 1983)."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean

from lrshop.paper.families import Batch, FamilyScheduler


@dataclass(frozen=True)
class Tuning:
    moves_per_family: int = 4
    """A round at one temperature tries this many moves for each family."""
    frozen: float = 1e-3
    """The annealing ends at this fraction of its first temperature."""


TUNING = Tuning()


def anneal(
    scheduler: FamilyScheduler, order: list[int], cooling: float, rng: random.Random
) -> Iterator[list[Batch] | None]:
    """Try this order, then one after another. For each, yield its batches if it is the cheapest so far, else None."""
    cost, batches = scheduler.schedule(order)
    least = cost
    yield batches
    if len(order) < 2:
        return
    # The first round only descends. The rises that it meets give the scale of the temperature.
    temperature = frozen = 0.0
    while temperature >= frozen:
        rises = []
        for _ in range(TUNING.moves_per_family * len(order)):
            candidate = _neighbour(order, rng)
            new_cost, batches = scheduler.schedule(candidate)
            if new_cost > cost:
                rises.append(new_cost - cost)
            if new_cost - cost <= -temperature * math.log(1 - rng.random()):
                order, cost = candidate, new_cost
            yield batches if new_cost < least else None
            least = min(least, new_cost)
        if temperature:
            temperature *= cooling
        else:
            temperature = fmean(rises or [1.0]) / 2
            frozen = temperature * TUNING.frozen


def _neighbour(order: list[int], rng: random.Random) -> list[int]:
    """Swap two families, or move one to another place."""
    changed = order.copy()
    first, second = rng.sample(range(len(order)), 2)
    if rng.random() < 0.5:
        changed[first], changed[second] = changed[second], changed[first]
    else:
        changed.insert(second, changed.pop(first))
    return changed
