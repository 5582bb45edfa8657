"""Replay a proof for jobs of one operation, as docs/one-stage.md defines it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from lrcore.one_stage import check
from lrcore.one_stage.check import IMPOSSIBLE
from lrcore.shop.arrays import Indices, ShopArrays, Ticks
from lrshop.checking.one_stage_tables import CEILING, Tables
from lrshop.model.errors import VerificationError

MOST_ARCS = 40_000_000
MOST_TRACKED_ARCS = 4_000_000
MOST_HELD_ARCS = 120_000_000
MOST_WORK = 20_000_000_000
"""These bound the memory and the time that a certificate can ask for. A node counts as four arcs."""


class Grid(NamedTuple):
    """The reduced cost of each start and job, and the cheapest ways at those prices."""

    reduced: Ticks
    onward: Ticks | None = None
    free: Ticks | None = None
    set_up: Ticks | None = None


class Network(NamedTuple):
    """Nodes are in topological order, and end with the sink. A split bars a node by giving it an impossible cost."""

    label: Indices
    start: Indices
    cost: Ticks
    first: Indices
    heads: Indices
    sources: Indices


@dataclass
class Branch:
    """Its schedules cost at least ``bound``. Those within ``limit`` are in ``paths``, which is None if none is."""

    paths: Grid | Network | None
    bound: int = 0
    limit: int = CEILING - 1


def recompute_bound(arrays: ShopArrays, certificate: dict[str, Any]) -> float:
    """Return the bound that the certificate proves. Raise VerificationError if it is malformed."""
    scale, steps = certificate.get("scale"), certificate.get("steps")
    if not isinstance(scale, int | float) or not 2.0**-200 <= scale <= 2.0**200 or not isinstance(steps, list):
        raise _malformed("it needs a positive 'scale' and a list of 'steps'")
    tables = Tables(arrays, float(scale))
    units = min(-(-_Replay(tables).least_bound(steps) // tables.grain) * tables.grain, CEILING)
    bound = units / scale * (1 - 2.0**-44)
    return float(math.ceil(bound)) if tables.has_whole_costs else bound


def _malformed(reason: str) -> VerificationError:
    return VerificationError(f"the one-stage certificate is malformed: {reason}")


class _Replay:
    def __init__(self, tables: Tables) -> None:
        self.tables, self.jobs, self.work = tables, len(tables.duration), 0

    def least_bound(self, steps: list[Any]) -> int:
        """Follow the steps. A split's earlier side comes first, and each side closes with an end."""
        branch, least = Branch(Grid(np.where(self.tables.is_open, 0, IMPOSSIBLE))), CEILING
        later_sides: list[Branch | None] = []
        for number, step in enumerate(steps, 1):
            kind, values = (step[0], step[1:]) if isinstance(step, list) and step else (None, [])
            if not all(type(value) is int and abs(value) <= CEILING for value in values):
                raise _malformed(f"step {number} needs whole numbers up to {CEILING}")
            paths = branch.paths
            self.spend(paths)
            if kind == "prices" and len(values) == 1 + self.jobs and paths is not None:
                self.price(branch, values[0], np.array(values[1:], np.int64))
            elif kind == "expand" and len(values) == 1 and isinstance(paths, Grid) and paths.onward is not None:
                branch.limit = min(branch.limit, values[0])
                branch.paths = self.expand(paths, branch.limit)
            elif kind == "track" and len(values) == 1 and self.has_job(paths, values[0]):
                assert isinstance(paths, Network)
                branch.paths = self.track(paths, values[0])
            elif kind == "split" and len(values) == 2 and self.has_job(paths, values[0]):
                assert isinstance(paths, Network)
                is_job, is_later = paths.label == values[0], paths.start.astype(np.int64) > values[1]
                later_sides.append(replace(branch, paths=_barred(paths, is_job & ~is_later)))
                branch.paths = _barred(paths, is_job & is_later)
                if sum(_size(side.paths) for side in later_sides if side) > MOST_HELD_ARCS:
                    raise _malformed("it needs too much memory")
                self.work += 100 * len(later_sides)
            elif kind == "end" and not values and later_sides:
                least = min(least, branch.bound)
                # After a split's second end, nothing but a further end may follow.
                branch = later_sides[-1] or Branch(None, CEILING)
                later_sides[-1:] = [None] if later_sides[-1] else []
            else:
                raise _malformed(f"step {number} is not possible at its place")
        if later_sides:
            raise _malformed("a split is not closed")
        return min(least, branch.bound)

    def has_job(self, paths: Grid | Network | None, job: int) -> bool:
        return isinstance(paths, Network) and 0 <= job < self.jobs

    def spend(self, paths: Grid | Network | None) -> None:
        changes = self.tables.times * self.tables.setup_time.size if isinstance(paths, Grid) else 0
        self.work += 10_000 + _size(paths) + changes
        if self.work > MOST_WORK:
            raise _malformed("it takes too long to check")

    def price(self, branch: Branch, limit: int, prices: Ticks) -> None:
        """Raise the branch's bound, and remove what only schedules above the limit can use."""
        tables, paths = self.tables, branch.paths
        if isinstance(paths, Grid):
            reduced = np.where(paths.reduced < IMPOSSIBLE, tables.cost - prices, IMPOSSIBLE)
            onward = check.grid_values(tables, reduced)
            values = onward[tables.machine_ready, tables.machine_state]
        else:
            assert paths is not None
            earned = np.append(prices, 0)[np.minimum(paths.label, self.jobs)]
            own = np.where(paths.cost < IMPOSSIBLE, paths.cost - earned, IMPOSSIBLE)
            labels = check.path_values(paths, own, tables.link_cost, self.jobs)
            values = np.asarray(labels.best)[paths.sources]
        value = IMPOSSIBLE if values.max() >= IMPOSSIBLE else sum(prices.tolist()) + sum(values.tolist())
        if value < -CEILING:
            raise _malformed("its prices give far less than nothing")
        branch.bound, branch.limit = max(branch.bound, min(value, branch.limit + 1)), min(branch.limit, limit)
        if value > branch.limit:
            branch.paths = None
        elif isinstance(paths, Grid):
            free = np.full(onward.shape, IMPOSSIBLE, np.int64)
            free[tables.machine_ready, tables.machine_state] = value - values
            branch.paths = Grid(reduced, onward, free, check.grid_arrivals(tables, reduced, onward, free, branch.limit))
        else:
            kept = check.arcs_within(paths, own, tables.link_cost, self.jobs, labels, value - values, branch.limit)
            branch.paths = _part(paths, *kept)

    def expand(self, grid: Grid, limit: int) -> Network:
        tables, labels = self.tables, len(self.tables.label_state)
        self.work += tables.times * labels * self.jobs
        if (listed := check.list_arcs(tables, grid, limit, MOST_ARCS)) is None:
            raise _malformed("its network is too large")
        names, first, heads = listed
        index = np.empty(names[-1] + 1, np.int32)
        index[names] = np.arange(len(names))
        start, label = np.divmod(names, labels)
        start[-1], label[-1] = 0, labels - 1
        cost = np.where(label < self.jobs, tables.cost[start, np.minimum(label, self.jobs - 1)], 0)
        return Network(label, start, cost, first, _renamed(heads, index), index[tables.sources])

    def track(self, network: Network, job: int) -> Network:
        """Give each node a copy for before the job, and one for after it or where it can no longer follow."""
        if max(len(network.heads), len(network.label)) > MOST_TRACKED_ARCS:
            raise _malformed("it tracks a job in too large a network")
        is_job, may_skip = network.label == job, len(network.sources) > 1
        is_ahead = is_job.astype(np.uint8)
        check.spread(network, is_ahead, False)
        tails, heads = np.repeat(np.arange(len(is_job)), np.diff(network.first)), network.heads
        before, after = (is_ahead[heads] > 0) | may_skip, ~is_job[heads]
        is_past = is_job | (is_ahead == 0)
        tails = np.concatenate([2 * tails[before], 2 * tails[after] + 1])
        heads = np.concatenate([(2 * heads + is_past[heads])[before], 2 * heads[after] + 1])
        heads, counts = heads[np.argsort(tails, kind="stable")], np.bincount(tails, minlength=2 * len(is_job))
        sources = 2 * network.sources + (is_past[network.sources] & may_skip)
        label, start, cost = network.label.repeat(2), network.start.repeat(2), network.cost.repeat(2)
        doubled = Network(label, start, cost, _offsets(counts), heads, sources)
        is_reached = np.zeros(len(label), np.uint8)
        is_reached[sources], is_reached[-1] = 1, 1
        check.spread(doubled, is_reached, True)
        return _part(doubled, is_reached > 0, counts, heads[np.repeat(is_reached > 0, counts)])


def _size(paths: Grid | Network | None) -> int:
    return len(paths.heads) + 4 * len(paths.label) if isinstance(paths, Network) else paths.reduced.size if paths else 0


def _barred(network: Network, is_barred: Any) -> Network:
    return network._replace(cost=np.where(is_barred, IMPOSSIBLE, network.cost))


def _offsets(counts: Any) -> Indices:
    return np.append(0, np.cumsum(counts)).astype(np.int32)


def _renamed(heads: Indices, index: Indices) -> Indices:
    """Look the heads up a part at a time, as NumPy makes a copy of twice their size."""
    parts = [index[heads[low : low + 2**20]] for low in range(0, len(heads), 2**20)]
    return np.concatenate([heads[:0], *parts])


def _part(network: Network, is_kept: Any, counts: Any, heads: Indices) -> Network:
    """Return the network of the kept nodes, given how many arcs leave each node and where they lead."""
    index = np.cumsum(is_kept, dtype=np.int32) - 1
    label, start, cost = (part[is_kept] for part in network[:3])
    return Network(label, start, cost, _offsets(counts[is_kept]), _renamed(heads, index), index[network.sources])
