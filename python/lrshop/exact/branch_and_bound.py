"""The exact method for every kind of problem: a series of branch-and-bound proofs with rising targets."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from itertools import islice
from operator import attrgetter

from lrcore.shop.arrays import Floats, Plan, ShopArrays
from lrshop.bounds.protocol import NO_BOUND, Bound
from lrshop.exact.clash import Clash
from lrshop.exact.engine import Engine
from lrshop.exact.proof import Proof
from lrshop.exact.strategy import Strategy
from lrshop.exact.subsets import bound_by_subsets
from lrshop.exact.targets import PACE, Targets
from lrshop.exact.tuning import LIMITS, STEP_WORK
from lrshop.model.prices import PriceCurve


class BranchAndBound:
    """Implements ``ExactMethod``. Other threads may ``help`` it with a proof, and it ``meets`` them between rounds."""

    converged = True

    def __init__(self, arrays: ShopArrays, incumbent: Plan) -> None:
        self._arrays, self._incumbent = arrays, incumbent
        self._cost, self._known, self._work_left, self._patience = math.inf, 0.0, math.inf, math.inf
        self._bound = NO_BOUND
        self._clash: Clash | None = None
        self._found: dict[int, Plan] = {}
        self._running: tuple[Strategy, Proof] | None = None
        self._targets: Targets | None = None
        self._is_helped = False
        self.steps_taken = 0.0
        """The first thread's work on proofs. A node cannot be paused, so a call may do several steps' worth."""
        self._steps: Iterator[None] | None = self._solve()

    def wants_work(self, incumbent: Plan) -> bool:
        return self._steps is not None and (not self._is_helped or self.can_use(0))

    def step(self, incumbent: Plan) -> None:
        self._note(incumbent)
        if self._steps is not None and next(self._steps, self) is self:
            self._steps = None

    def bound(self) -> Bound:
        return self._bound

    def prices(self) -> list[PriceCurve]:
        return []

    def starts(self) -> Floats | None:
        return None

    def take_plan(self) -> Plan | None:
        found, self._found = self._found, {}
        plan = min((found[thread] for thread in sorted(found)), key=attrgetter("cost"), default=None)
        self._note(plan or self._incumbent)
        return plan

    def close(self) -> Bound:
        """Free the tables, and return the last bound. That may be a proof of infeasibility that was being narrowed."""
        self._steps = self._running = None
        return self._bound if self._clash is None else Bound(math.inf, self._clash.certificate)

    @property
    def is_in_reach(self) -> bool:
        """Whether the work that is left, with another thread, should be enough to end the solve."""
        return self._targets is not None and self._targets.is_in_reach(self._cost, 2 * self._work_left)

    def meet(self, incumbent: Plan, known: float, steps_left: float, helpers: int) -> None:
        """Call between rounds, with the best bound of any method and the steps that all its threads have left."""
        self._note(incumbent)
        self._known, self._work_left, self._is_helped = known, steps_left * STEP_WORK, False
        if self._running is None:
            return
        strategy, proof = self._running
        proof.lower_limit(strategy.engine.limit_below(self._cost))
        if self._targets is not None and not proof.is_done and self._work_left < math.inf:
            proof.lower_limit(self._targets.in_retreat(proof.target, self._work_left / (self._work_left + proof.work)))
        proof.is_given_up |= not proof.is_done and self._is_hopeless(proof)
        if not proof.is_given_up and proof.work > 2 * STEP_WORK:
            for search in map(strategy.search, range(helpers + 1)):
                if not proof.has_work_for(search):
                    proof.share_with(search)
            self._is_helped = any(map(proof.has_work_for, strategy.searches[1:]))

    def can_use(self, thread: int) -> bool:
        """Tell whether the thread holds a part of a shared proof. If so, the proof cannot end without it."""
        if not self._is_helped or self._running is None:
            return False
        strategy, proof = self._running
        return thread < len(strategy.searches) and proof.has_work_for(strategy.searches[thread])

    def help(self, thread: int) -> None:
        assert self._running is not None
        strategy, proof = self._running
        search = strategy.searches[thread]
        before = search.work
        proof.advance(search, STEP_WORK)
        if thread == 0:
            self.steps_taken += (search.work - before) / STEP_WORK
        if (plan := strategy.engine.take_plan(search)) is not None:
            self._found[thread] = plan

    def _note(self, plan: Plan) -> None:
        if not plan.violation and plan.cost < self._cost:
            self._incumbent, self._cost = plan, plan.cost

    def _solve(self) -> Iterator[None]:
        engine = Engine(self._arrays)
        plain = Strategy(engine, None)
        if self._cost == math.inf:
            yield from self._decide_feasibility(plain)
        if self._cost == math.inf:
            return
        strategies = self._strategies(plain)
        yield from strategies[0].price_root(self._cost)
        if self._arrays.op_count <= PACE.tiny:
            yield from self._close_outright(strategies)
        root = strategies[0].root_bound
        floor = max(root if root >= PACE.near_root * self._known else self._known, self._bound.value)
        targets = self._targets = Targets(floor, STEP_WORK / 2)
        while self._is_open(engine):
            cost, target = self._cost, targets.choose(self._cost, self._work_left, engine.granule)
            if target is None:
                return
            patience = max(PACE.overrun * targets.expected_work(target), PACE.least_patience * STEP_WORK)
            proof = yield from self._race(strategies, target, patience)
            if proof.is_flawed and cost == self._cost:
                return
            if proof.is_given_up:
                targets.record_failure(target, proof.work / max(proof.closed_share, 0.25))
            elif not proof.is_flawed:
                targets.record(engine.cost_above(proof.limit), proof.work)

    def _is_open(self, engine: Engine) -> bool:
        return engine.limit_below(self._cost) > max(self._bound.value, self._known)

    def _close_outright(self, strategies: list[Strategy]) -> Iterator[None]:
        """In a tiny problem a lower target saves little work, so go for the best cost with ever more patience."""
        for tries, steps in enumerate(PACE.outright_steps):
            if tries == 1 and self._is_open(strategies[0].engine):
                self._bound = (yield from bound_by_subsets(self._arrays, self._cost)) or self._bound
            if self._is_open(strategies[0].engine):
                yield from self._race(strategies, self._cost, steps * STEP_WORK)

    def _strategies(self, plain: Strategy) -> list[Strategy]:
        """Return the ways of proving that may suit the problem, the likeliest first."""
        engine, strategies = plain.engine, [plain]
        if (grid := engine.grid_for(self._incumbent)) is not None:
            strategies.insert(0 if engine.has_sums else 1, Strategy(engine, grid))
        if self._arrays.op_count <= PACE.tiny and len(engine.network.machine_resource) > len(
            set(engine.network.machine_resource.tolist())
        ):
            strategies.append(Strategy(Engine(self._arrays, pooled=False), None))
        return strategies

    def _decide_feasibility(self, strategy: Strategy) -> Iterator[None]:
        proof = yield from self._prove(strategy, math.inf, math.inf)
        if proof.is_whole and proof.limit == math.inf:
            self._clash = Clash(strategy.engine, proof)
            yield from islice(self._clash.narrow(), PACE.most_clash_steps)
            self._bound = Bound(math.inf, self._clash.certificate)

    def _race(self, strategies: list[Strategy], target: float, patience: float) -> Generator[None, None, Proof]:
        """Prove by the first strategy. While proofs are cheap the others try to beat it, and the winner goes first."""
        best = yield from self._prove(strategies[0], target, patience)
        is_cheap = PACE.least_race * STEP_WORK <= best.work <= PACE.race_share * self._work_left
        for rival in strategies[1:] if is_cheap or best.is_given_up else ():
            if not self._is_open(rival.engine):
                break
            yield from rival.price_root(self._cost)
            proof = yield from self._prove(rival, target, -best.work)
            rival.defeats = 0 if proof.closed_share > PACE.close_race or best.is_given_up else rival.defeats + 1
            is_ahead = proof.is_whole or (best.is_given_up and proof.closed_share > best.closed_share)
            if is_ahead or rival.defeats == PACE.most_defeats:
                strategies.remove(rival)
            if is_ahead:
                best = proof
                strategies.insert(0, rival)
        return best

    def _prove(self, strategy: Strategy, target: float, patience: float) -> Generator[None, None, Proof]:
        """Try to show that no schedule costs less than the target, or to find the best one that does.

        After ``patience`` work it goes on only if the end is in sight. If that is negative, it stops at that much.
        """
        proof, self._patience = strategy.open_proof(target), patience
        self._running = strategy, proof
        while self._is_helped or not (proof.is_done or proof.is_given_up):
            self.help(0)
            self._note(self._found.get(0, self._incumbent))
            if not self._is_helped:
                if proof.is_done:
                    break
                proof.is_given_up = self._is_hopeless(proof)
            yield
        self._running = None
        proof.lower_limit(strategy.engine.limit_below(self._cost))
        if proof.is_whole and 0 <= proof.limit < math.inf:
            proven = Bound(strategy.engine.cost_above(proof.limit), proof.certificate)
            self._bound = max(self._bound, proven, key=attrgetter("value"))
        if proof.limit < strategy.engine.limit_below(self._cost):
            yield
        return proof

    def _is_hopeless(self, proof: Proof) -> bool:
        has_answered_feasibility = proof.target == math.inf and self._cost < math.inf
        if has_answered_feasibility or proof.size > LIMITS.certificate_bytes:
            return True
        to_come = proof.work * (1 - proof.closed_share) / max(proof.closed_share, 1e-9)
        return proof.work > abs(self._patience) and to_come > 3 * self._patience
