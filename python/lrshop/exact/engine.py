"""What the proofs and the neighbourhood search share: a network, its grid of prices, and plans made of their finds."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import asdict, replace

import numpy as np

from lrcore.exact.network import Grid, Network
from lrcore.exact.search import Search
from lrcore.shop.arrays import NEVER, NONE, Indices, Plan, ShopArrays, Ticks
from lrcore.shop.features import Feature
from lrshop.exact.grid import build_grid, first_instant
from lrshop.exact.network import build_network
from lrshop.exact.tuning import LIMITS, ON_LATENESS, Tuning

# Where costs are not whole, a proof stops this share short of the cost: half of what counts as optimal.
_SHORTFALL = 5e-10
_RATES = ("linear", "squared", "step", "flow", "early")


def fits_engine(arrays: ShopArrays) -> bool:
    """Tell whether the problem is small enough for the engine's tables, and for a node to take milliseconds."""
    if arrays.op_count > LIMITS.operations:
        return False
    modes = int(np.append(np.diff(arrays.center_first_machine), 1)[arrays.option_center].sum())
    needs = np.diff(arrays.needs_first_need)
    crews = arrays.op_count * needs[arrays.center_setup_needs].max(initial=0)
    holds = modes + needs[arrays.option_needs].sum() + crews + len(arrays.absence_end)
    users = np.bincount(arrays.option_center[arrays.option_center != NONE], minlength=arrays.center_count)
    with_setups = np.diff(arrays.center_first_machine) * arrays.setup_row.any(axis=1)
    pairs = (users**2).sum() + needs[arrays.option_needs].sum() ** 2 // max(arrays.resource_count, 1)
    is_quick = pairs <= LIMITS.pairs and (with_setups * users**3).sum() <= LIMITS.triples
    return bool(is_quick and modes <= LIMITS.modes and holds <= LIMITS.holds)


class Engine:
    """Read-only once made, so threads may share it. Each has a ``Search`` of its own."""

    def __init__(self, arrays: ShopArrays, *, pooled: bool = True) -> None:
        self.arrays, self.network = arrays, build_network(arrays, pooled=pooled)
        curves = arrays.job_curve
        rates = [*(curves[name] for name in (*_RATES, "peak")), arrays.option_cost, arrays.setup_cost]
        prices = np.unique(np.concatenate([*rates, [arrays.makespan_factor]]))
        self.granule = 0 if (prices % 1).any() else math.gcd(*map(int, prices.tolist())) or 1
        """A whole number that divides every cost, or 0."""
        self.has_sums = any(curves[name].any() for name in _RATES) or bool(arrays.option_cost.any())
        self._counts_lateness = any(curves[name].any() for name in ("linear", "squared", "step"))

    def limit_below(self, cost: float) -> float:
        """Return a limit that admits the schedules that are cheaper than this, and no others."""
        if cost == math.inf:
            return cost
        return cost - max(0.999 * self.granule, _SHORTFALL * abs(cost), 1e-300)

    def cost_above(self, limit: float) -> float:
        """Return the least cost that a schedule beyond the limit can have."""
        if not self.granule or limit >= 2**52:
            return limit
        return float((int(limit) // self.granule + 1) * self.granule)

    def tuning(self, grid: Grid | None, **changes: float) -> dict[str, float]:
        tuning = Tuning() if grid is not None else Tuning(price_steps=0, probes_find_edges=not self.has_sums)
        # Where machines are to be chosen or shared, few pairs exclude each other until times are narrow.
        has_choice = self.has_sums and len(self.network.modes) > self.arrays.op_count
        if grid is None or not (has_choice or (self.network.resources["capacity"] > 1).any()):
            tuning = replace(tuning, start_weight=0.0)
        return asdict(tuning) | changes

    def proof_tuning(self, grid: Grid | None) -> dict[str, float]:
        """Without prices, only the jobs' windows see a sum of lateness, so a proof splits those as well."""
        if grid is not None or not self._counts_lateness:
            return self.tuning(grid)
        return self.tuning(None, **ON_LATENESS)

    def feasibility_tuning(self) -> dict[str, float]:
        """Without deadlines, a problem has a schedule if each of its blocks has one (Bartusch et al., 1988)."""
        return self.tuning(None, by_blocks=bool((self.arrays.job_deadline == NEVER).all()), probes_find_edges=False)

    def grid_for(self, plan: Plan) -> Grid | None:
        """Return a grid that reaches somewhat past the plan, or None if there is no capacity to price."""
        network, works = self.network, self.network.modes["work"]
        if not len(network.resources) or not works.any():
            return None
        length = max(int(1.25 * (int(plan.end.max()) - first_instant(self.arrays))), 1)
        typical, rows = float(works[works > 0].mean()), max(len(works), len(network.resources))
        # A mode with a calendar takes three times as long to price.
        rows += 2 * int(np.count_nonzero(network.modes["calendar"]))
        step = max(math.ceil(length * rows / LIMITS.table_entries), int(typical / LIMITS.instants_per_operation), 1)
        samples = length // step + 1
        fine = round(typical / step / LIMITS.cells_per_operation)
        cell = min(max(fine, math.ceil(samples * len(network.resources) / LIMITS.prices), 1), samples)
        return build_grid(network, step, cell, math.ceil(samples / cell))

    def take_plan(self, search: Search) -> Plan | None:
        """Return the schedule that the search has found, if any, and have it look only for better ones."""
        if (found := search.take_schedule()) is None:
            return None
        cost, times, chosen = found
        search.set_limit(self.limit_below(cost))
        ops, modes = self.network.ops, self.network.modes[chosen]
        return Plan(
            _machines(self.network, modes["machine"], modes["hold"], times),
            times[ops["start"]],
            times[ops["end"]],
            cost,
            option=modes["option"].astype(np.int32),
            setup_start=times[ops["take"]] if Feature.SETUP_NEEDS in self.arrays.features else None,
        )


def _machines(network: Network, first_machine: Ticks, hold: Ticks, times: Ticks) -> Indices:
    """Give each operation in a pool, in the order of their starts, a machine that is free."""
    machine, ops = first_machine.astype(np.int32), np.flatnonzero(hold != NONE)
    holds = network.holds[hold[ops]]
    rows = np.column_stack((times[holds["begin"]], times[holds["end"]], holds["resource"], ops))
    free_from = [0] * len(network.machine_resource)
    for begin, end, resource, op in sorted(rows[network.resources["capacity"][holds["resource"]] > 1].tolist()):
        machine[op] = chosen = next(m for m in _pool(network, resource) if free_from[m] <= begin)
        free_from[chosen] = end
    return machine


def _pool(network: Network, resource: int) -> Iterator[int]:
    yield from np.flatnonzero(network.machine_resource == resource).tolist()
