"""Successive sublimation in the steps that the solver asks for."""

from __future__ import annotations

from lrcore.shop.arrays import Floats, Plan
from lrshop.bounds.protocol import Bound
from lrshop.exact.one_stage.instance import Stage
from lrshop.exact.one_stage.sublimation import Sublimation, Work
from lrshop.model.prices import PriceCurve

STEP_WORK = 1_000_000
WORK_PER_CALL = 30_000


class OneStageMethod:
    """It holds the paused proof, which does not refer back to it. The networks are so freed as soon as a solve ends."""

    def __init__(self, stage: Stage, incumbent: Plan) -> None:
        self._search = Sublimation(stage, incumbent)
        self._work: Work[None] | None = self._search.prove()

    @property
    def converged(self) -> bool:
        return self._work is None

    def wants_work(self, incumbent: Plan) -> bool:
        return self._work is not None and not incumbent.violation and incumbent.cost > self._search.bound.value

    def step(self, incumbent: Plan) -> None:
        self._search.accept(incumbent)
        work = 0
        while work < STEP_WORK and self._work is not None and self.wants_work(incumbent):
            if self._search.needs_finer_units():
                self._work = self._search.prove()
            if (done := next(self._work, None)) is None and not self._search.needs_finer_units():
                self._work = None
            work += WORK_PER_CALL + (done or 0)

    def bound(self) -> Bound:
        return self._search.bound

    def prices(self) -> list[PriceCurve]:
        return []

    def starts(self) -> Floats | None:
        return self._search.starts

    def take_plan(self) -> Plan | None:
        found, self._search.found = self._search.found, None
        return found
