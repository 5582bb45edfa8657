"""The capacity bound as the solver sees it."""

from __future__ import annotations

import numpy as np

from lrcore.shop.arrays import Floats, Indices, Plan, ShopArrays
from lrshop.bounds.capacity.climb import Climb
from lrshop.bounds.capacity.level import FIRST_STEP, Work
from lrshop.bounds.protocol import NO_BOUND, Bound
from lrshop.model.prices import PriceCurve


class CapacityRelaxation:
    """The bound from pricing each work centre's time. It holds for every problem, and ignores setups.

    Implements ``Relaxation``. ``warm`` holds earlier prices, one curve per work centre. ``first_step`` is the share
    by which the first trial changes a typical price; the ascent soon finds its own step, whatever this is.
    """

    def __init__(
        self,
        arrays: ShopArrays,
        incumbent: Plan,
        warm: list[PriceCurve] | None = None,
        *,
        first_step: float = FIRST_STEP,
    ) -> None:
        self._climb = Climb(arrays, incumbent)
        self._work: Work | None = self._climb.through_grids(warm, first_step)
        self.converged = False
        """True once the prices and starts have settled."""

    def step(self, incumbent: Plan) -> None:
        self._climb.incumbent = incumbent
        self._work = self._work or self._climb.further_work(incumbent)
        if self._work is not None and next(self._work, self) is self:
            self._work, self.converged = None, True

    def wants_work(self, incumbent: Plan) -> bool:
        """Tell whether more steps are worth a core. After convergence they may prove a good plan optimal."""
        return self._work is not None or self._climb.further_work(incumbent) is not None

    def bound(self) -> Bound:
        return NO_BOUND if self._climb.record is None else self._climb.record.bound

    def prices(self) -> list[PriceCurve]:
        if self._climb.best is None:
            return [PriceCurve(np.zeros(1, np.int64), np.zeros(0))] * self._climb.arrays.center_count
        level, proof = self._climb.best
        return level.to_curves(proof.prices())

    def starts(self) -> Floats | None:
        level, tree = self._climb.guide, self._climb.tree
        if tree is not None and tree.starts is not None:
            return tree.starts
        return None if level is None else level.mean_starts()

    def options(self) -> Indices | None:
        """Return the option, as an index into ``option_center``, that each operation has mostly chosen of late."""
        level, arrays = self._climb.guide, self._climb.arrays
        if level is None:
            return None
        firsts = arrays.op_first_option[:-1]
        if len(arrays.option_center) == arrays.op_count:
            return firsts
        owner = np.repeat(np.arange(arrays.op_count), np.diff(arrays.op_first_option))
        return np.lexsort((-level.ascent.option_shares(), owner))[firsts].astype(np.int32)
