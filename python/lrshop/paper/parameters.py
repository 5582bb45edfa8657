"""What the paper leaves to its user to tune."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral, Real

from lrshop.errors import InputError


@dataclass(frozen=True, kw_only=True, slots=True)
class PaperParameters:
    """Settings of ``method="paper"`` and ``method="augmented"``. The default method has none.

    Args:
        initial_lambda: The first λ of the step sizes (27) and (28).
        patience: λ is halved after this many subgradient steps without a higher dual value.
        cooling: Section 3's annealing multiplies its temperature by this after each round of moves.
        penalty: The weight of section 2.2's quadratic penalty, as a multiple of a weight that suits the problem.
    """

    initial_lambda: float = 1.0
    patience: int = 100
    cooling: float = 0.95
    penalty: float = 1.0

    def __post_init__(self) -> None:
        for field, above in (("initial_lambda", 1e6), ("cooling", 1), ("penalty", 1e6)):
            value = getattr(self, field)
            if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < above:
                raise InputError(f"{field} must be a number above 0 and below {above:,.0f}, not {value!r}")
        patience: object = self.patience
        if isinstance(patience, bool) or not isinstance(patience, Integral) or not 1 <= int(patience) <= 10**9:
            raise InputError(f"patience must be a whole number from 1 to 1,000,000,000, not {patience!r}")
