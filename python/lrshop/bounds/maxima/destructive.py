"""Destructive bounds (Klein and Scholl, 1999): suppose that a maximum stays within a limit, and refute that.

The limit gives each job a deadline. Bisection finds the highest limit that a path or an overloaded span refutes. From
there on prices are sought at which the jobs, within their deadlines, pay more than all capacity is worth (Möhring,
Schulz, Stork and Uetz, 2003).
"""

from __future__ import annotations

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from lrcore.capacity.network import JobNetwork
from lrcore.shop.arrays import Floats, Plan, ShopArrays
from lrshop.bounds.capacity.certificate import certificate_of
from lrshop.bounds.capacity.dual import GridDual, Proof, Work
from lrshop.bounds.capacity.grids import common_divisor, plan_grids
from lrshop.bounds.capacity.network import job_network
from lrshop.bounds.capacity.pools import form_pools
from lrshop.bounds.costs import SUMMED
from lrshop.bounds.maxima.overloads import groups_of, overloaded_span
from lrshop.bounds.maxima.terms import MaximumTerm
from lrshop.bounds.prices import no_prices
from lrshop.bounds.protocol import NO_BOUND, Bound
from lrshop.model.prices import PriceCurve


@dataclass(frozen=True)
class Parameters:
    most_probes: int = 80
    ops_per_step: int = 4_000
    ops_per_group: int = 500
    """What looking at a group costs beside its operations."""
    first_stride: float = 0.125
    """The share of the gap by which prices first try to raise the bound."""
    least_stride: float = 1e-3
    """As a share of the bound."""
    round: int = 40
    most_rounds: int = 40
    reach: float = 6
    """A limit is given up when this many rounds, at the pace of the last two, would not refute it."""
    first_step: float = 0.1


PARAMETERS = Parameters()


class DestructiveBound:
    """Implements ``Relaxation`` for one term. Its certificate is a part of one of kind ``maxima``."""

    def __init__(self, arrays: ShopArrays, term: MaximumTerm, incumbent: Plan) -> None:
        # A paused generator that referred back to this object would keep its tables alive after the solve.
        self._state = _Refutations(arrays, term, incumbent)
        self._work = self._state.raise_limit()
        self.converged = False

    def wants_work(self, incumbent: Plan) -> bool:
        return not self.converged

    def step(self, incumbent: Plan) -> None:
        self._state.incumbent = incumbent
        self.converged = next(self._work, True) is True

    def bound(self) -> Bound:
        return self._state.bound

    def prices(self) -> list[PriceCurve]:
        return self._state.prices()

    def starts(self) -> Floats | None:
        return None if self._state.dual is None else self._state.dual.mean_starts()


class _Refutations:
    def __init__(self, arrays: ShopArrays, term: MaximumTerm, incumbent: Plan) -> None:
        self.arrays, self.term, self.incumbent = arrays, term, incumbent
        self.bound = NO_BOUND
        self.prices: Callable[[], list[PriceCurve]] = list
        self.dual: GridDual | None = None

    def raise_limit(self) -> Work:
        curve = self.arrays.job_curve.copy()
        for name in SUMMED:
            curve[name] = 0
        deadlines = self.term.deadlines(self.arrays, self._ceiling())
        free = np.zeros_like(self.arrays.option_cost)
        arrays = replace(self.arrays, job_curve=curve, option_cost=free, job_deadline=deadlines)
        network = job_network(arrays, form_pools(arrays))
        yield from self._bisect(network)
        if self.bound.value < self._ceiling():
            yield from self._price(network)

    def _ceiling(self) -> float:
        """No limit from here on can be refuted, or is worth trying if the plan is not feasible."""
        return self.term.of_plan(self.arrays, self.incumbent) * (2 if self.incumbent.violation else 1)

    def _accept(self, limit: float, proof: Callable[[], dict[str, Any]]) -> None:
        self.bound = Bound(self.term.value_beyond(limit), lambda: {"limit": limit, **proof()})

    def _bisect(self, network: JobNetwork) -> Work:
        groups, high, work = groups_of(network), self._ceiling(), 0
        machines = [pool.machines for pool in network.pools if pool.machines]
        for _ in range(PARAMETERS.most_probes):
            if self.bound.value >= high:
                return
            limit, overloads = (self.bound.value + high) / 2, []
            if not network.set_deadlines(self.term.deadlines(self.arrays, limit)):
                self._accept(limit, partial(dict, pools=machines))
                self.prices = list
                continue
            work += self.arrays.op_count // 8
            for group in groups:
                if (work := work + PARAMETERS.ops_per_group + len(group.ops)) > PARAMETERS.ops_per_step:
                    work = 0
                    yield
                if span := overloaded_span(network, group):
                    overloads.append((group, span))
            if not overloads:
                high = self.term.value_within(limit)
                continue
            groups, (group, (start, end)) = [group for group, _ in overloads], overloads[0]
            self._accept(limit, partial(dict, pools=machines, overloaded=group.owners, span=[start, end]))
            self.prices = partial(_prices_of_overload, network, self.term, group.owners, start, end)

    def _price(self, network: JobNetwork) -> Work:
        """Raise the limit by a stride that grows with each refutation and shrinks with each failure."""
        grids = plan_grids(network, common_divisor(network.arrays), self.incumbent)
        stride, prices = PARAMETERS.first_stride * (self._ceiling() - self.bound.value), None
        while grids and self.bound.value < self._ceiling():
            limit = min(self.bound.value + stride, (self.bound.value + self._ceiling()) / 2)
            network.set_deadlines(self.term.deadlines(self.arrays, limit))
            dual = GridDual(network, grids[min(1, len(grids) - 1)], homogeneous=True)
            if not dual.capacity.any():
                return
            yield from dual.try_prices(np.ones_like(dual.capacity) if prices is None else prices, PARAMETERS.first_step)
            self.dual, proof = dual, (yield from _refute(dual))
            prices = dual.ascent.prices()
            if proof is not None:
                stride = 1.5 * (limit - self.bound.value)
                self._accept(limit, partial(certificate_of, network, dual.grid, proof))
                self.prices = partial(_prices_of_proof, dual, self.term, proof, limit)
            elif self.term.value_within(limit) <= self.bound.value * (1 + PARAMETERS.least_stride):
                return
            else:
                stride = (limit - self.bound.value) / 3
            yield


def _refute(dual: GridDual) -> Generator[None, None, Proof | None]:
    values = [dual.ascent.value]
    while values[-1] <= 0 and len(values) <= PARAMETERS.most_rounds:
        if len(values) > 2 and PARAMETERS.reach * (values[-1] - values[-3]) / 2 <= -values[-1]:
            return None
        yield from dual.ascend(PARAMETERS.round)
        values.append(dual.ascent.value)
    proof = yield from dual.prove()
    return proof if proof.gain > 0 else None


def _prices_of_overload(
    network: JobNetwork, term: MaximumTerm, owners: list[int], start: int, end: int
) -> list[PriceCurve]:
    """Return what a tick of one unit is worth if all the units must make up for its loss together."""
    units = sum(pool.size for pool in network.pools if pool.owner in owners)
    curve = PriceCurve(np.array([start, end]), np.array([term.weight.mean() / max(units, 1)]))
    return [curve if owner in owners else none for owner, none in enumerate(no_prices(network.arrays))]


def _prices_of_proof(dual: GridDual, term: MaximumTerm, proof: Proof, limit: float) -> list[PriceCurve]:
    """Return the prices, scaled so that all capacity is worth what the time up to the deadlines costs."""
    length = max(float(term.due.mean()) + limit / term.weight.mean() - dual.grid.origin, 1)
    worth = float((proof.prices() * dual.capacity).sum())
    return dual.to_curves(proof.prices() * (term.weight.mean() * length / worth if worth else 0))
