"""The capacity bound as the solver sees it: dual ascent on ever finer grids."""

from __future__ import annotations

import math

from lrcore.shop.arrays import Floats, Plan, ShopArrays
from lrshop.bounds.capacity.certificate import BestBound
from lrshop.bounds.capacity.dual import GridDual, Proof, Work
from lrshop.bounds.capacity.first_prices import guess_prices
from lrshop.bounds.capacity.grids import common_divisor, plan_grids
from lrshop.bounds.capacity.network import job_network
from lrshop.bounds.capacity.parameters import PARAMETERS
from lrshop.bounds.capacity.pools import form_pools
from lrshop.bounds.costs import SUMMED
from lrshop.bounds.prices import no_prices
from lrshop.bounds.protocol import NO_BOUND, Bound
from lrshop.model.prices import PriceCurve


class CapacityRelaxation:
    """A bound on the jobs' curves and options' costs, from pricing work centres and resources. It ignores setups.

    Implements ``Relaxation``. ``warm`` holds earlier prices. ``first_step`` is the share by which the first trial
    changes a typical price; the ascent soon finds its own step, whatever this is.
    """

    def __init__(
        self,
        arrays: ShopArrays,
        incumbent: Plan,
        warm: list[PriceCurve] | None = None,
        *,
        first_step: float = PARAMETERS.first_step,
    ) -> None:
        # A paused generator that referred back to this object would keep its tables alive after the solve.
        self._state = _DualAscent(arrays, incumbent)
        self._work: Work | None = self._state.through_grids(warm, first_step)
        self.converged = False

    def step(self, incumbent: Plan) -> None:
        self._state.incumbent = incumbent
        self._work = self._work or self._state.further_work(incumbent)
        if self._work is not None and next(self._work, self) is self:
            self._work, self.converged = None, True

    def wants_work(self, incumbent: Plan) -> bool:
        return self._work is not None or self._state.further_work(incumbent) is not None

    def bound(self) -> Bound:
        return NO_BOUND if self._state.best is None else self._state.best.bound

    def prices(self) -> list[PriceCurve]:
        if self._state.proven is None:
            return no_prices(self._state.arrays)
        dual, proof = self._state.proven
        return dual.to_curves(proof.prices())

    def starts(self) -> Floats | None:
        dual = self._state.dual
        return None if dual is None else dual.mean_starts()


class _DualAscent:
    def __init__(self, arrays: ShopArrays, incumbent: Plan) -> None:
        self.arrays, self.incumbent = arrays, incumbent
        self.best: BestBound | None = None
        self.dual: GridDual | None = None
        """That of the latest grid that has an averaged schedule."""
        self.proven: tuple[GridDual, Proof] | None = None
        self._values: list[float] = []
        """The gain after each round on the latest grid."""
        self._on_finest_grid = False

    def through_grids(self, warm: list[PriceCurve] | None, first_step: float) -> Work:
        arrays = self.arrays
        pause = [None] if arrays.op_count >= PARAMETERS.large else []
        pools, unit = form_pools(arrays), common_divisor(arrays)
        yield from pause
        network = job_network(arrays, pools)
        best = self.best = BestBound(network, unit)
        if self._goal(best, self.incumbent) <= 0:
            return
        yield from pause
        grids = plan_grids(network, unit, self.incumbent)
        for grid in grids:
            yield from pause
            dual = GridDual(network, grid, None if self.dual is None else self.dual.useful_lengths(grid))
            yield from pause
            if self.dual is None:
                yield from self._start(dual, warm, first_step)
            else:
                yield from dual.try_prices(dual.from_coarser(self.dual), PARAMETERS.next_grid_step)
            self.dual, self._values, self._on_finest_grid = dual, [dual.ascent.value], grid is grids[-1]
            yield from self._ascend(best, dual)
            if self._proven_gain >= self._goal(best, self.incumbent):
                return

    def further_work(self, incumbent: Plan) -> Work | None:
        """Go on after ``through_grids``, if a better plan has narrowed the gap so far that this is worth while."""
        best, dual = self.best, self.dual
        if best is None or dual is None or incumbent.violation or best.bound.value >= incumbent.cost:
            return None
        return None if self._is_done(best, dual, incumbent) else self._ascend(best, dual)

    @property
    def _proven_gain(self) -> float:
        return -math.inf if self.proven is None else self.proven[1].gain

    def _start(self, dual: GridDual, warm: list[PriceCurve] | None, first_step: float) -> Work:
        """Start from the best of the warm prices and of ever lower guesses: a poor plan overstates prices."""
        if warm:
            yield from dual.try_prices(dual.from_curves(warm), PARAMETERS.warm_step)
        guess = yield from guess_prices(self.arrays, self.incumbent, dual)
        for _ in range(8):
            before = dual.ascent.value
            yield from dual.try_prices(guess, first_step)
            if before > 0 and dual.ascent.value == before:
                break
            guess /= 2

    def _ascend(self, best: BestBound, dual: GridDual) -> Work:
        ascent = dual.ascent
        proven_at, done = -math.inf, False
        while not done:
            before = ascent.work
            yield from dual.ascend(PARAMETERS.round)
            self._values.append(ascent.value)
            done = self._is_done(best, dual, self.incumbent)
            rounds = 1 if ascent.value > PARAMETERS.news * self._proven_gain else PARAMETERS.rounds_per_proof
            wait = max(PARAMETERS.step_work, rounds * (ascent.work - before))
            if (done or (ascent.value > 0 and ascent.work - proven_at >= wait)) and ascent.value > self._proven_gain:
                proof = yield from dual.prove()
                proven_at = ascent.work
                if proof.gain > self._proven_gain:
                    self.proven = dual, proof
                    best.offer(dual.grid, proof)

    def _is_done(self, best: BestBound, dual: GridDual, incumbent: Plan) -> bool:
        """Tell whether the goal is met, or the last third of the ascent gained little beside bound and gap."""
        values, iterations = self._values, dual.ascent.iterations
        gap = self._goal(best, incumbent) - values[-1]
        if gap <= 0 or iterations >= PARAMETERS.most_iterations:
            return True
        patient = self._on_finest_grid and dual.ascent.work < PARAMETERS.patient_steps * PARAMETERS.step_work
        if iterations < (PARAMETERS.patient_iterations if patient else PARAMETERS.least_iterations):
            return False
        rise = values[-1] - values[len(values) * 2 // 3 - 1]
        bound = max(best.least_cost + values[-1], 1e-3 * incumbent.cost)
        if not self._on_finest_grid:
            return rise <= PARAMETERS.coarse_tolerance * bound
        return rise <= max(min(PARAMETERS.gap_tolerance * gap, PARAMETERS.tolerance * bound), 1e-6 * bound)

    def _goal(self, best: BestBound, plan: Plan) -> float:
        """If no plan is feasible, the bound can rise for ever. It is then cut off far above the best attempt."""
        if plan.violation:
            return 1e3 * (plan.cost + plan.violation * sum(float(self.arrays.job_curve[name].sum()) for name in SUMMED))
        return best.goal(plan.cost)
