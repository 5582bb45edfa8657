"""Recompute the bound that adds unavoidable setups to capacity prices, as docs/setup-bound.md defines it."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from lrcore.shop.arrays import NONE, Floats, ShopArrays, Ticks
from lrshop.checking import capacity
from lrshop.model import fields
from lrshop.model.errors import VerificationError

ROUNDING_MARGIN = 2.0**-40


def recompute_bound(arrays: ShopArrays, certificate: dict[str, Any]) -> float:
    """Return the bound that the certificate proves. Raise VerificationError if it is malformed."""
    jobs = certificate.get("jobs")
    if not isinstance(jobs, dict) or jobs.get("kind") not in ("capacity", "none"):
        raise VerificationError("the setup certificate is malformed: 'jobs' must be a capacity certificate")
    shop = RemainingShop(arrays)
    job_cost = 0.0
    if jobs["kind"] == "capacity":
        available = np.array([shop.first_work(machine) for machine in range(arrays.machine_count)], np.int64)
        available -= available % fields.whole(jobs.get("unit"), "unit", 1, capacity.LATEST_TIME)
        available = np.maximum(available, arrays.machine_available)
        without_setups = replace(arrays, machine_available=available, setup_row=np.zeros_like(arrays.setup_row))
        job_cost = capacity.recompute_bound(without_setups, jobs)

    per_family: dict[int, float] = defaultdict(float)
    for center, family in shop.forced:
        per_family[family] += shop.forced_cost(center, family)
    for op, family in enumerate(shop.family):
        per_family[family] = max(per_family[family], shop.op_entry_cost(op))
    return rounded_up(arrays, math.fsum([job_cost, shop.past_cost, *per_family.values()]) * (1 - ROUNDING_MARGIN))


def rounded_up(arrays: ShopArrays, bound: float) -> float:
    """Round a bound up to a whole number, if the sums in every schedule's cost come to one."""
    factors = [arrays.job_curve[name] for name in ("linear", "squared", "step", "flow", "early")]
    is_whole = math.isfinite(bound) and not any(
        (c % 1).any() for c in (*factors, arrays.setup_cost, arrays.option_cost)
    )
    return float(math.ceil(bound)) if is_whole else bound


class RemainingShop:
    """The machines after their past operations, and the work that is still to come."""

    def __init__(self, arrays: ShopArrays) -> None:
        self.arrays = arrays
        self.family: list[int] = arrays.op_family.tolist()
        machine_time = arrays.option_duration * (arrays.option_center != NONE)
        options = list(zip(arrays.option_center.tolist(), machine_time.tolist(), strict=True))
        firsts = arrays.op_first_option.tolist()
        self.options = [[] if past else options[firsts[op] : firsts[op + 1]] for op, past in enumerate(arrays.op_past)]
        """The (work centre, time on a machine) that each operation may take. One in the past has none."""

        self.state: list[int] = arrays.machine_family.tolist()
        self.ready: list[int] = arrays.machine_available.tolist()
        for machine, family in enumerate(arrays.machine_setup_family):
            since = arrays.now if family == NONE else min(arrays.now, int(arrays.machine_setup_start[machine]))
            self.ready[machine] = max(self.ready[machine], since)
        past = np.flatnonzero(
            arrays.op_past & (arrays.op_pin_end > arrays.op_pin_start) & (arrays.op_pin_machine != NONE)
        ).tolist()
        self.past_cost = math.fsum(self._replay(op) for op in sorted(past, key=lambda op: arrays.op_pin_start[op]))

        self.held: dict[int, set[int]] = defaultdict(set)
        for center, state in zip(arrays.machine_center.tolist(), self.state, strict=True):
            self.held[center].add(state)
        self._left: dict[int, set[int]] = defaultdict(set)
        self._given = Counter(zip(arrays.machine_center.tolist(), self.state, strict=True))
        """How often a machine of a work centre can be in a family without a setup."""
        self._used_up = Counter[tuple[int, int]]()
        """How often an operation must take a machine out of a family."""
        self.wanted: dict[int, set[int]] = defaultdict(set)
        self.forced: set[tuple[int, int]] = set()
        """Each (work centre, family) of an operation that has no other option."""
        for family, leaves, choices in zip(self.family, arrays.op_leaves.tolist(), self.options, strict=True):
            for center in (center for center, duration in choices if duration):
                self.wanted[center].add(family)
                self._left[center].add(leaves)
                self._given[center, leaves] += leaves != family
                if len(choices) == 1:
                    self.forced.add((center, family))
                    self._used_up[center, family] += leaves != family
        self._pinned = set(arrays.op_pin_machine.tolist())
        self._entry_costs: dict[int, Floats] = {}

    def row(self, center: int, source: int) -> tuple[Ticks, Floats]:
        """Return the listed time and cost of changing to each family."""
        first = self.arrays.setup_row[center, source + 1]
        entries = slice(first, first + self.arrays.family_count)
        return self.arrays.setup_time[entries], self.arrays.setup_cost[entries]

    def easiest_changes(self, center: int, sources: set[int]) -> tuple[Floats, Floats]:
        """Return the least time and least cost of changing to each family from a different one of the sources."""
        by_row: dict[int, list[int]] = defaultdict(list)
        for source in sources:
            by_row[self.arrays.setup_row[center, source + 1]].append(source)
        least = np.full((2, self.arrays.family_count), np.inf)
        for source, *others in by_row.values():
            offered = np.array(self.row(center, source), float)
            if source != NONE and not others:
                offered[:, source] = np.inf
            least = np.minimum(least, offered)
        return least[0], least[1]

    def entry_cost(self, center: int, family: int) -> float:
        """Return the least cost of first having the family on a machine of the centre."""
        return 0.0 if self._given[center, family] else self._change_cost(center, family)

    def forced_cost(self, center: int, family: int) -> float:
        """Return the least cost of all the changes to a family that is forced in the centre."""
        changes = self._used_up[center, family] - self._given[center, family]
        return changes * self._change_cost(center, family) if changes > 0 else self.entry_cost(center, family)

    def _change_cost(self, center: int, family: int) -> float:
        if family == NONE:
            return 0.0
        if center not in self._entry_costs:
            sources = self.held[center] | (self._left[center] - {NONE})
            _, self._entry_costs[center] = self.easiest_changes(center, sources)
        return float(self._entry_costs[center][family])

    def op_entry_cost(self, op: int) -> float:
        costs = (self.entry_cost(center, self.family[op]) if duration else 0.0 for center, duration in self.options[op])
        return min(costs, default=0.0)

    def first_work(self, machine: int) -> int:
        """Return when the machine is available, or has finished a first setup that it cannot do without."""
        center, state = int(self.arrays.machine_center[machine]), self.state[machine]
        wanted = self.wanted[center]
        if machine in self._pinned or not wanted or NONE in wanted or state in wanted:
            return int(self.arrays.machine_available[machine])
        shortest = int(self.row(center, state)[0][list(wanted)].min())
        return self.ready[machine] + shortest if shortest else int(self.arrays.machine_available[machine])

    def _replay(self, op: int) -> float:
        machine, family = self.arrays.op_pin_machine[op], self.family[op]
        self.ready[machine] = max(self.ready[machine], int(self.arrays.op_pin_end[op]))
        before, leaves = self.state[machine], int(self.arrays.op_leaves[op])
        self.state[machine] = before if leaves == NONE else leaves
        if family in (NONE, before):
            return 0.0
        return float(self.row(self.arrays.machine_center[machine], before)[1][family])
