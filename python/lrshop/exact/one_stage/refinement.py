"""Read a fractional schedule off the bundle's cuts, and choose how to rule it out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrcore.one_stage.network import Network
from lrcore.shop.arrays import Floats
from lrshop.exact.one_stage.tuning import TUNING


class Cuts(NamedTuple):
    """Sets of paths, one for each machine. ``usage`` tells what each set does with each job."""

    weight: Floats
    cost: Floats
    usage: NDArray[np.void]

    def where(self, is_kept: NDArray[np.bool_]) -> Cuts:
        return Cuts(self.weight[is_kept], self.cost[is_kept], self.usage[is_kept])

    def after_tracking(self, job: int, machines: int) -> Cuts:
        return self.where(self.usage["visits"][:, job] == 1 if machines == 1 else self.usage["repeats"][:, job] == 0)

    def after_split(self, job: int, start: int, is_later: bool) -> Cuts:
        return self.where(self.usage["first"][:, job] > start if is_later else self.usage["last"][:, job] <= start)

    def confirm(self, bound: float, gap: float) -> bool:
        """Tell whether they nearly make a fractional schedule that costs the bound, so no prices can do much better."""
        error = np.abs((self.weight[:, None] * self.usage["visits"]).sum(axis=0) - 1).max()
        difference = abs((self.weight * self.cost).sum() - bound)
        return bool(error <= TUNING.small_error and difference <= TUNING.small_difference * gap)

    def mean_starts(self) -> Floats:
        mass = self.weight[:, None] * self.usage["visits"]
        total = (mass * (self.usage["first"] / 2 + self.usage["last"] / 2)).sum(axis=0)
        return np.asarray(total / np.maximum(mass.sum(axis=0), 1e-9))


def job_to_track(network: Network, cuts: Cuts) -> int | None:
    """Return the job whose visits are furthest from one, for the nodes that tracking it would double."""
    if max(network.size, network.node_count) > TUNING.most_tracking_arcs:
        return None
    if len(network.instance.machine_state) > 1:
        repeats = (cuts.weight[:, None] * cuts.usage["repeats"]).sum(axis=0)
        return int(repeats.argmax()) if repeats.max() > TUNING.least_repeats else None
    first, last = _first_and_last_nodes(network)
    error = (cuts.weight[:, None] * np.abs(cuts.usage["visits"] - 1)).sum(axis=0)
    score = error / (last - first + TUNING.tracking_overhead * network.node_count)
    return int(score.argmax()) if score.max() > 0 else None


def place_to_split(network: Network, cuts: Cuts) -> tuple[int, int] | None:
    """Return a job, and a start that parts its visits where its cost jumps most. With one start each, return None."""
    cost, jobs = network.instance.cost, np.arange(cuts.usage.shape[1])
    earliest, latest = (network.node_table()["start"][nodes] for nodes in _first_and_last_nodes(network))
    # A cut's visits count half at its first start and half at its last.
    mass = np.tile(cuts.weight[:, None] * cuts.usage["visits"], (2, 1))
    starts = np.clip(np.concatenate([cuts.usage["first"], cuts.usage["last"]]), earliest, latest)
    starts = np.where(mass > 0, starts, earliest)
    order = np.argsort(starts, axis=0, kind="stable")
    starts, below = starts[order, jobs], np.cumsum(mass[order, jobs], axis=0)
    share = below[:-1] / np.maximum(below[-1], 1e-12)
    balance = np.sqrt(np.maximum(share * (1 - share) - 1e-4, 0))
    own = np.minimum(cost[starts, jobs], 1e30)
    score = balance * (np.abs(np.diff(own, axis=0)) + 1e-3 * np.diff(starts, axis=0))
    place, job = map(int, np.unravel_index(score.argmax(), score.shape))
    low, high = starts[place : place + 2, job].tolist()
    if score[place, job] <= 0:
        job = int((latest - earliest).argmax())
        low, high = int(earliest[job]), int(latest[job])
    # Starts that cost the same stay together: a job is then either on time or tardy.
    same_cost = int(np.count_nonzero(cost[low:high, job] == cost[low, job]))
    is_flat = cost[low, job] == cost[high, job]
    return (job, max((low + high) // 2, low if is_flat else low + same_cost - 1)) if low < high else None


def _first_and_last_nodes(network: Network) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    count = len(network.instance.duration)
    label, nodes = np.minimum(network.node_table()["label"], count), np.arange(network.node_count)
    first, last = np.zeros((2, count + 1), np.intp)
    first[label[::-1]], last[label] = nodes[::-1], nodes
    return first[:count], last[:count]
