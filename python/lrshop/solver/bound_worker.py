"""The bound's side of the default method."""

from __future__ import annotations

from lrcore.shop.arrays import Floats, Plan, ShopArrays
from lrshop.bounds.protocol import NO_BOUND, Bound, Relaxation
from lrshop.model.prices import PriceCurve

REVIEW_GROWTH = 1.3
"""Progress is reviewed each time that the steps taken have grown by this factor."""
TRUSTED_STEPS = 400
"""A bound may stand still for this long, as on a coarse grid, and keep its thread."""
WORTHWHILE_GAIN = 0.01
"""The share of the gap that the bound must close between two reviews to keep its whole thread."""
SLOW_CLAIM = 0.3
SETTLING_RISE = 0.03
"""Prices are good enough to search with once a review finds that they raised their bound by less than this share."""


class BoundWorker:
    """Steps the relaxations that suit the problem in turn, and claims as much of a thread as their progress earns."""

    def __init__(self, arrays: ShopArrays, warm: list[PriceCurve] | None) -> None:
        self._arrays, self._warm = arrays, warm
        self._relaxations: list[Relaxation] = []
        self._steps = self._reviewed_steps = 0
        self._reviewed_bound, self._reviewed_converged = 0.0, False
        self._earned, self._credit = 1.0, 0.0
        self._priced_bounds: list[float] = []
        self.claim = 1.0
        """The share of its thread's rounds that it takes at present."""

    @property
    def converged(self) -> bool:
        """True once the prices have settled. What work is left then is a proof by cases."""
        return bool(self._relaxations) and all(relaxation.converged for relaxation in self._relaxations)

    @property
    def has_useful_prices(self) -> bool:
        bounds = self._priced_bounds
        has_slowed = len(bounds) > 2 and bounds[-1] - bounds[-2] < SETTLING_RISE * (bounds[-1] - bounds[0])
        return has_slowed or any(relaxation.converged for relaxation in self._relaxations[:1])

    def takes_round(self, incumbent: Plan) -> bool:
        self.claim = self._earned if not self._relaxations or self._busy(incumbent) else 0.0
        whole, self._credit = divmod(self._credit + self.claim, 1)
        return whole > 0

    def step(self, incumbent: Plan) -> bool:
        """Work for about a millisecond, or return False if there is nothing to do."""
        if not self._relaxations:
            self._relaxations = _relaxations_for(self._arrays, incumbent, self._warm)
        busy = self._busy(incumbent)
        if busy:
            self._steps += 1
            busy[self._steps % len(busy)].step(incumbent)
        return bool(busy)

    def review(self, incumbent: Plan) -> bool:
        """Revise the claim if a review is due. If so, return True: the prices are worth passing on."""
        if self._steps <= REVIEW_GROWTH * self._reviewed_steps and self.converged == self._reviewed_converged:
            return False
        bound = self.bound().value
        pays = bound - self._reviewed_bound >= WORTHWHILE_GAIN * (incumbent.cost - bound)
        # One pass over a large problem takes many steps.
        is_early = self._steps < TRUSTED_STEPS + self._arrays.op_count // 10
        self._earned = 1.0 if pays or is_early else SLOW_CLAIM
        if (priced := self._relaxations[0].bound().value) not in self._priced_bounds:
            self._priced_bounds.append(priced)
        self._reviewed_steps, self._reviewed_bound, self._reviewed_converged = self._steps, bound, self.converged
        return True

    def bound(self) -> Bound:
        return next((relaxation.bound() for relaxation in self._best_first()), NO_BOUND)

    def prices(self) -> list[PriceCurve]:
        return next((prices for relaxation in self._best_first() if (prices := relaxation.prices())), [])

    def starts(self) -> Floats | None:
        return next((starts for relaxation in self._best_first() if (starts := relaxation.starts()) is not None), None)

    def _busy(self, incumbent: Plan) -> list[Relaxation]:
        return [relaxation for relaxation in self._relaxations if relaxation.wants_work(incumbent)]

    def _best_first(self) -> list[Relaxation]:
        return sorted(self._relaxations, key=lambda relaxation: -relaxation.bound().value)


def _relaxations_for(arrays: ShopArrays, incumbent: Plan, warm: list[PriceCurve] | None) -> list[Relaxation]:
    if arrays.has_setups:
        from lrshop.bounds.setups import setup_relaxations

        return setup_relaxations(arrays, incumbent, warm)
    from lrshop.bounds.capacity import CapacityRelaxation

    return [CapacityRelaxation(arrays, incumbent, warm)]
