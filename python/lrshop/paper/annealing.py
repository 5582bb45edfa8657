"""Section 3, upper level: simulated annealing over the order of the families."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from statistics import fmean

from lrshop.paper.families import Batch, FamilyScheduler

MOVES_PER_FAMILY = 4
"""A round at one temperature tries this many moves for each family."""
FROZEN = 1e-3
"""The annealing ends at this fraction of its first temperature."""


def anneal(scheduler: FamilyScheduler, cooling: float, seed: int) -> Iterator[list[Batch] | None]:
    """Try one order after another. For each, yield its batches if it is the cheapest so far, or else None."""
    rng = random.Random(seed)
    order = scheduler.first_order()
    cost, batches = scheduler.schedule(order)
    least = cost
    yield batches
    if len(order) < 2:
        return
    # The first round only descends. The rises that it meets give the scale of the temperature.
    temperature = frozen = 0.0
    while temperature >= frozen:
        rises = []
        for _ in range(MOVES_PER_FAMILY * len(order)):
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
            frozen = temperature * FROZEN


def _neighbour(order: list[int], rng: random.Random) -> list[int]:
    """Swap two families, or move one to another place."""
    changed = order.copy()
    first, second = rng.sample(range(len(order)), 2)
    if rng.random() < 0.5:
        changed[first], changed[second] = changed[second], changed[first]
    else:
        changed.insert(second, changed.pop(first))
    return changed
