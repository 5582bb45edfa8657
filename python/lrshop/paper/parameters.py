"""What the paper leaves to its user to tune."""

from __future__ import annotations

import math
from dataclasses import dataclass

from lrshop.model import fields
from lrshop.model.errors import InputError


@dataclass(frozen=True, kw_only=True, slots=True)
class PaperParameters:
    """Settings of ``method="paper"`` and ``method="augmented"``. The default method has none.

    Args:
        initial_lambda: The first λ of the step sizes (27) and (28).
        patience: λ is halved after this many subgradient steps without a higher dual value. None picks a number
            that suits the section of the paper and the size of the problem.
        cooling: Section 3's annealing multiplies its temperature by this after each round of moves.
        penalty: The weight of section 2.2's quadratic penalty, as a multiple of a weight that suits the problem.

    Raises:
        InputError: If a value is not above 0, or ``cooling`` is not below 1.

    Examples:
        >>> quick = lrshop.PaperParameters(cooling=0.5)
        >>> lrshop.solve(lrshop.example("example1"), method="paper", parameters=quick).cost
        274
    """

    initial_lambda: float = 0.5
    patience: int | None = None
    cooling: float = 0.95
    penalty: float = 1.0

    def __post_init__(self) -> None:
        for field, limit in (("initial_lambda", 10**6), ("cooling", 1), ("penalty", 10**6)):
            value = fields.amount(getattr(self, field), field, -math.inf, math.inf)
            if not 0 < value < limit:
                raise InputError(f"{field} must be above 0 and below {limit:,}, not {fields.shown(value)}")
            object.__setattr__(self, field, value)
        if self.patience is not None:
            object.__setattr__(self, "patience", fields.whole(self.patience, "patience", 1, 10**9))
