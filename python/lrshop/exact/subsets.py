"""Bound a problem of a dozen operations by sequencing every set of them on every machine."""

from __future__ import annotations

import math
from collections.abc import Generator
from functools import partial

from lrcore.exact.search import Search, Subsets
from lrcore.shop.arrays import NONE, ShopArrays
from lrshop.bounds.protocol import Bound
from lrshop.exact.engine import Engine
from lrshop.exact.proof import subset_certificate
from lrshop.exact.tuning import LIMITS, STEP_WORK


def bound_by_subsets(arrays: ShopArrays, cost: float) -> Generator[None, None, Bound | None]:
    """Pause after each step of work, and return a bound of at most ``cost``, or None if there is none to be had.

    It is the optimum where jobs have one operation, need only a machine, and pay nothing for being early.
    """
    if arrays.op_count > LIMITS.subset_operations or arrays.machine_count > LIMITS.subset_machines:
        return None
    engine = Engine(arrays, pooled=False)
    if arrays.op_past.any() or (engine.network.modes["hold"] == NONE).any():
        return None
    search = Search(engine.network)
    # The least cost of a first pass is only rough, so a second pass proves it.
    for _ in range(2):
        if (limit := engine.limit_below(cost)) < 0:
            return None
        search.start(limit, engine.tuning(None))
        table, until = Subsets(search, LIMITS.labels), search.work + LIMITS.subset_steps * STEP_WORK
        while not table.is_done and search.work < until:
            table.advance(STEP_WORK)
            yield
        if table.is_too_large or not table.is_done:
            return None
        if table.least_cost == math.inf:
            return Bound(engine.cost_above(limit), partial(subset_certificate, limit))
        cost = table.least_cost
    return None
