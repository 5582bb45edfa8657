"""What the solver asks of an exact method."""

from __future__ import annotations

from typing import Protocol

from lrcore.shop.arrays import Plan
from lrshop.bounds.protocol import Relaxation


class ExactMethod(Relaxation, Protocol):
    """A relaxation that goes on until its bound meets the optimum, and may come across schedules on the way.

    It is stepped only while ``wants_work`` holds, so it should give up where it runs out of memory. ``prices`` may be
    empty and ``starts`` None. Making one must be cheap: the preparation belongs in its steps.
    """

    def take_plan(self) -> Plan | None:
        """Return the best feasible plan found since the last call, with its true cost. Its arrays stay unchanged."""
