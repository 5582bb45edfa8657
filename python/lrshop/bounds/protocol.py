"""What the solver asks of a relaxation."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from lrcore.shop.arrays import Floats, Plan
from lrshop.model.prices import PriceCurve


class Bound(NamedTuple):
    """A proven lower bound."""

    value: float
    """Safe against rounding: ``verify`` recomputes at least this much from the certificate."""
    certificate: Callable[[], dict[str, Any]]
    """Builds the JSON certificate, with its ``kind``. Later steps of the relaxation do not change it."""


NO_BOUND = Bound(0.0, lambda: {"kind": "none"})


class Relaxation(Protocol):
    """One ascent towards a bound. It is used by one thread at a time, and never reads the clock."""

    @property
    def converged(self) -> bool:
        """True once the prices and starts have converged."""

    def wants_work(self, incumbent: Plan) -> bool:
        """Tell whether more steps are worth a core. After convergence they may prove a good plan optimal."""

    def step(self, incumbent: Plan) -> None:
        """Work for about a millisecond, mostly without the GIL. ``incumbent`` is the best plan so far."""

    def bound(self) -> Bound:
        """Return the best bound so far. It never falls, and is valid before the first step."""

    def prices(self) -> list[PriceCurve]:
        """Return the prices behind the bound, a curve per work centre and then per resource, or none."""

    def starts(self) -> Floats | None:
        """Return each operation's start in the relaxation, averaged over recent steps, as a guide for the search."""
