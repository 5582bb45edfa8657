"""The bound's side of the default method."""

from __future__ import annotations

from lrcore.arrays import Floats, Plan, ShopArrays
from lrshop.bounds.capacity import CapacityRelaxation
from lrshop.bounds.protocol import Bound, Relaxation
from lrshop.prices import PriceCurve


class Prover:
    """Steps the relaxations that suit the problem in turn."""

    def __init__(self, arrays: ShopArrays, incumbent: Plan, warm: list[PriceCurve] | None) -> None:
        self._relaxations = _relaxations_for(arrays, incumbent, warm)
        self._turn = 0

    @property
    def converged(self) -> bool:
        """True once the prices have settled. What work is left then is a proof by cases."""
        return all(relaxation.converged for relaxation in self._relaxations)

    def has_work(self, incumbent: Plan) -> bool:
        return any(relaxation.wants_work(incumbent) for relaxation in self._relaxations)

    def step(self, incumbent: Plan) -> bool:
        """Work for about a millisecond, or return False if there is nothing to do."""
        busy = [relaxation for relaxation in self._relaxations if relaxation.wants_work(incumbent)]
        if busy:
            self._turn += 1
            busy[self._turn % len(busy)].step(incumbent)
        return bool(busy)

    def bounds(self) -> list[Bound]:
        return [relaxation.bound() for relaxation in self._relaxations]

    def prices(self) -> list[PriceCurve]:
        return next((prices for relaxation in self._best_first() if (prices := relaxation.prices())), [])

    def starts(self) -> Floats | None:
        return next((starts for relaxation in self._best_first() if (starts := relaxation.starts()) is not None), None)

    def _best_first(self) -> list[Relaxation]:
        return sorted(self._relaxations, key=lambda relaxation: -relaxation.bound().value)


def _relaxations_for(arrays: ShopArrays, incumbent: Plan, warm: list[PriceCurve] | None) -> list[Relaxation]:
    if arrays.has_setups:
        from lrshop.bounds.setups import setup_relaxations

        return setup_relaxations(arrays, incumbent, warm)
    return [CapacityRelaxation(arrays, incumbent, warm)]
