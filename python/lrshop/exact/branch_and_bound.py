"""The exact method for every kind of problem: a series of branch-and-bound proofs with rising targets."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from itertools import islice

from lrcore.exact.network import Grid
from lrcore.exact.search import Search
from lrcore.shop.arrays import Floats, Plan, ShopArrays
from lrshop.bounds.protocol import NO_BOUND, Bound
from lrshop.exact.clash import Clash
from lrshop.exact.engine import Engine
from lrshop.exact.proof import Proof
from lrshop.exact.targets import PACE, Targets
from lrshop.exact.tuning import LIMITS, STEP_WORK
from lrshop.model.prices import PriceCurve

ROOT_STEP_SHARES = (1.0, 0.5, 0.25, 0.1, 0.04)
ROOT_STEPS = 25
FIRST_TRY_STEPS = 10
"""A small problem is often closed outright, before any targets are needed."""
MOST_CLASH_STEPS = 200


class BranchAndBound:
    """Implements ``ExactMethod``. Other threads may ``help`` it with a proof, and it ``meets`` them between rounds."""

    converged = True

    def __init__(self, arrays: ShopArrays, incumbent: Plan) -> None:
        self._arrays, self._incumbent = arrays, incumbent
        self._cost, self._known, self._work_left = math.inf, 0.0, math.inf
        self._bound, self._clash = NO_BOUND, None
        self._found: dict[Search, Plan] = {}
        self._searches: list[Search] = []
        self._proof: Proof | None = None
        self._grid: Grid | None = None
        self._root_prices: Floats | None = None
        self._targets: Targets | None = None
        self._is_helped = False
        self._steps: Iterator[None] | None = self._solve()

    def wants_work(self, incumbent: Plan) -> bool:
        return self._steps is not None and not (self._is_helped and self._searches[0].is_done)

    def step(self, incumbent: Plan) -> None:
        self._note(incumbent)
        if self._steps is not None and next(self._steps, self) is self:
            self._steps = self._proof = None

    def bound(self) -> Bound:
        return self._bound

    def last_bound(self) -> Bound:
        """While a proof of infeasibility is being narrowed down, only this gives it."""
        return self._bound if self._clash is None else Bound(math.inf, self._clash.certificate)

    def prices(self) -> list[PriceCurve]:
        return []

    def starts(self) -> Floats | None:
        return None

    def take_plan(self) -> Plan | None:
        found, self._found = self._found, {}
        plan = min((found[search] for search in self._searches if search in found), key=_cost_of, default=None)
        if plan is not None:
            self._note(plan)
        return plan

    def close(self) -> None:
        """The paused steps refer back to this object, which would keep its tables until the next collection."""
        self._steps = None

    @property
    def is_in_reach(self) -> bool:
        """Whether the work that is left, with all threads, should be enough to end the solve."""
        return self._targets is not None and self._targets.is_in_reach(self._cost, 2 * self._work_left)

    def meet(self, incumbent: Plan, known: float, steps_left: float, helpers: int) -> None:
        """Call between rounds, with the best bound of any method and the steps that all its threads have left."""
        self._known, self._work_left, proof = known, steps_left * STEP_WORK, self._proof
        self._note(incumbent)
        self._is_helped = False
        if proof is None:
            return
        proof.lower_limit(self._engine.limit_below(self._cost))
        while len(self._searches) <= helpers and proof.work > 2 * STEP_WORK:
            self._searches.append(self._new_search())
        for search in self._searches[: helpers + 1]:
            if not proof.has_work_for(search):
                proof.share_with(search)
        self._is_helped = any(map(proof.has_work_for, self._searches[1:]))
        if self._is_helped and self._is_hopeless(proof):
            self._is_helped, proof.is_given_up = False, True

    def can_use(self, helper: int) -> bool:
        """Tell whether the helper, counted from 1, holds a part of the proof. If so, the proof needs it to end."""
        proof = self._proof
        is_listed = self._is_helped and proof is not None and helper < len(self._searches)
        return is_listed and proof is not None and proof.has_work_for(self._searches[helper])

    def help(self, helper: int) -> None:
        assert self._proof is not None
        self._advance(self._proof, self._searches[helper])

    def _note(self, plan: Plan) -> None:
        if not plan.violation and plan.cost < self._cost:
            self._incumbent, self._cost = plan, plan.cost

    def _advance(self, proof: Proof, search: Search) -> None:
        proof.advance(search, STEP_WORK)
        if (plan := self._engine.take_plan(search)) is not None:
            self._found[search] = plan

    def _new_search(self) -> Search:
        search = Search(self._engine.network)
        if self._grid is not None:
            search.use_grid(self._grid)
        return search

    def _solve(self) -> Iterator[None]:
        self._engine = engine = Engine(self._arrays)
        self._searches = [self._new_search()]
        if self._cost == math.inf:
            yield from self._decide_feasibility()
            if self._cost == math.inf:
                return
        if engine.has_sums:
            self._grid = engine.grid_for(self._incumbent)
            for search in self._searches if self._grid is not None else ():
                search.use_grid(self._grid)
        floor = yield from self._price_root()
        first_try = FIRST_TRY_STEPS * STEP_WORK
        if self._arrays.op_count <= 20:
            yield from self._prove(self._cost, first_try / PACE.overrun, patient=False)
        targets = self._targets = Targets(max(floor, 0.0), STEP_WORK / 4)
        while engine.limit_below(self._cost) > (known := max(self._bound.value, self._known)):
            target = targets.choose(max(known, targets.reached - 1), self._cost, self._work_left, engine.granule)
            if target is None:
                return
            cost = self._cost
            proof = yield from self._prove(
                target, targets.expected_work(target), patient=target <= known + engine.granule
            )
            if proof.is_flawed and cost == self._cost:
                return
            if proof.is_given_up:
                targets.record_failure(target, proof.work / max(proof.closed_share, 0.05))
            elif not proof.is_flawed:
                targets.record(min(target, self._cost), proof.work)

    def _decide_feasibility(self) -> Iterator[None]:
        proof = yield from self._prove(math.inf, math.inf, patient=True)
        if proof.limit == math.inf and proof.is_done and not proof.is_flawed:
            self._clash = Clash(self._engine, proof)
            yield from islice(self._clash.narrow(), MOST_CLASH_STEPS)
            self._bound = self.last_bound()

    def _price_root(self) -> Generator[None, None, float]:
        """Find prices for the root, and return a rough bound from them."""
        search, limit = self._searches[0], self._engine.limit_below(self._cost)
        if self._grid is None or limit < 0:
            return 0.0
        search.start(limit, self._engine.tuning(self._grid))
        room, paused_at = 0.0, search.work
        for share in ROOT_STEP_SHARES:
            room = search.ascend(ROOT_STEPS, share)
            while search.work - paused_at >= STEP_WORK:
                paused_at += STEP_WORK
                yield
        self._root_prices = search.prices().copy()
        return limit - max(room, 0.0)

    def _prove(self, target: float, expected_work: float, *, patient: bool) -> Generator[None, None, Proof]:
        """Try to show that no schedule costs less than the target, or to find the best one that does."""
        engine, search = self._engine, self._searches[0]
        search.start(engine.limit_below(target), engine.tuning(self._grid))
        if self._root_prices is not None:
            search.prices()[:] = self._root_prices
        proof = self._proof = Proof(search, engine.network.pooled, self._grid)
        self._patience = math.inf if patient else PACE.overrun * expected_work
        while self._is_helped or not (proof.is_done or proof.is_given_up):
            self._advance(proof, search)
            self._note(self._found.get(search, self._incumbent))
            if not self._is_helped:
                proof.is_given_up = not proof.is_done and self._is_hopeless(proof)
                if proof.is_done:
                    break
            yield
        self._proof = None
        proof.lower_limit(engine.limit_below(self._cost))
        if proof.is_done and not proof.is_flawed and 0 <= proof.limit < math.inf:
            self._bound = max(self._bound, Bound(engine.cost_above(proof.limit), proof.certificate), key=_value_of)
        return proof

    def _is_hopeless(self, proof: Proof) -> bool:
        has_answered_feasibility = proof.target == math.inf and self._cost < math.inf
        if has_answered_feasibility or proof.size > LIMITS.certificate_bytes:
            return True
        if proof.work <= self._patience:
            return False
        to_come = proof.work * (1 - proof.closed_share) / max(proof.closed_share, 1e-9)
        return to_come > min(self._work_left, 3 * self._patience)


def _cost_of(plan: Plan) -> float:
    return plan.cost


def _value_of(bound: Bound) -> float:
    return bound.value
