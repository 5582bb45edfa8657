"""Bounds on the makespan and the maximum tardiness, and their sum with a bound on the rest of the cost."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from lrcore.shop.arrays import Floats, Plan, ShopArrays
from lrshop.bounds.costs import are_whole, has_whole_sums
from lrshop.bounds.maxima.destructive import DestructiveBound
from lrshop.bounds.maxima.terms import maximum_terms
from lrshop.bounds.prices import no_prices, weighted_sum
from lrshop.bounds.protocol import NO_BOUND, Bound, Relaxation
from lrshop.model.prices import PriceCurve

__all__ = ["WithMaxima", "without_maxima"]


class WithMaxima:
    """Implements ``Relaxation``. Each term is bounded on its own, and the best of ``sums`` bounds all the others."""

    def __init__(self, arrays: ShopArrays, incumbent: Plan, sums: list[Relaxation]) -> None:
        self._arrays, self._sums, self._steps = arrays, sums, 0
        self._maxima = {term.name: DestructiveBound(arrays, term, incumbent) for term in maximum_terms(arrays)}
        self._is_whole = has_whole_sums(arrays) and are_whole(*(term.weight for term in maximum_terms(arrays)))
        self._latest = incumbent, without_maxima(arrays, incumbent)

    @property
    def converged(self) -> bool:
        return all(part.converged for part in self._sums) and all(part.converged for part in self._maxima.values())

    def wants_work(self, incumbent: Plan) -> bool:
        return bool(self._busy(incumbent))

    def step(self, incumbent: Plan) -> None:
        if busy := self._busy(incumbent):
            part, plan = busy[self._steps % len(busy)]
            part.step(plan)
            self._steps += 1

    def bound(self) -> Bound:
        parts = {name: part.bound() for name, part in self._maxima.items()}
        parts["sums"] = max((part.bound() for part in self._sums), key=lambda bound: bound.value, default=NO_BOUND)
        total = math.fsum(part.value for part in parts.values())
        return Bound(total if self._is_whole else total * (1 - 2.0**-48), partial(_certificate, parts))

    def prices(self) -> list[PriceCurve]:
        parts = [no_prices(self._arrays), *(part.prices() for part in [*self._sums[:1], *self._maxima.values()])]
        return [weighted_sum(curves, [1] * len(curves)) for curves in zip(*filter(None, parts), strict=True)]

    def starts(self) -> Floats | None:
        parts = [*self._sums, *self._maxima.values()]
        return next((starts for part in parts if (starts := part.starts()) is not None), None)

    def _busy(self, incumbent: Plan) -> list[tuple[Relaxation, Plan]]:
        if self._sums and incumbent is not self._latest[0]:
            self._latest = incumbent, without_maxima(self._arrays, incumbent)
        parts: list[tuple[Relaxation, Plan]] = [(part, incumbent) for part in self._maxima.values()]
        parts += [(part, self._latest[1]) for part in self._sums]
        return [(part, plan) for part, plan in parts if part.wants_work(plan)]


def without_maxima(arrays: ShopArrays, plan: Plan) -> Plan:
    """Return the plan with only the sums in its cost."""
    return plan._replace(cost=max(plan.cost - sum(term.of_plan(arrays, plan) for term in maximum_terms(arrays)), 0))


def _certificate(parts: dict[str, Bound]) -> dict[str, Any]:
    return {"kind": "maxima"} | {name: part.certificate() for name, part in parts.items() if part.value}
