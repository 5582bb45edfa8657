"""The bound's side of the default method."""

from __future__ import annotations

from lrcore.arrays import Floats, Plan, ShopArrays
from lrshop.bounds.protocol import Bound, Relaxation
from lrshop.prices import PriceCurve


class Prover:
    """Steps the relaxations that suit the problem in turn."""

    def __init__(self, arrays: ShopArrays, incumbent: Plan, warm: list[PriceCurve] | None) -> None:
        self._relaxations = _relaxations_for(arrays, incumbent, warm)
        self._turn = 0

    def has_work(self, incumbent: Plan) -> bool:
        return any(_has_work(relaxation, incumbent) for relaxation in self._relaxations)

    def step(self, incumbent: Plan) -> bool:
        """Work for about a millisecond, or return False if there is nothing to do."""
        busy = [relaxation for relaxation in self._relaxations if _has_work(relaxation, incumbent)]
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


def _has_work(relaxation: Relaxation, incumbent: Plan) -> bool:
    return not relaxation.converged or getattr(relaxation, "wants_work", lambda plan: False)(incumbent)


def _relaxations_for(arrays: ShopArrays, incumbent: Plan, warm: list[PriceCurve] | None) -> list[Relaxation]:
    try:
        if arrays.has_setups:
            from lrshop.bounds.setups import setup_relaxations

            return setup_relaxations(arrays, incumbent, warm)
    except ImportError:
        pass
    try:
        from lrshop.bounds.capacity import CapacityRelaxation
    except ImportError:
        return []
    return [CapacityRelaxation(arrays, incumbent, warm)]
