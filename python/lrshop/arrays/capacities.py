"""The columns of machines, setups and resources."""

from __future__ import annotations

import numpy as np

from lrcore.shop.arrays import NONE
from lrshop.arrays.columns import Columns, family_index, indices, offsets, ticks
from lrshop.model.problem import Needs, Problem

NeedSets = dict[Needs, int]


def needs_index(need_sets: NeedSets, needs: Needs) -> int:
    """Return the index of a set of needs, in which a later entry for a resource wins."""
    held = tuple(sorted(dict(needs).items()))
    return need_sets.setdefault(held, len(need_sets))


def resource_columns(problem: Problem, need_sets: NeedSets) -> Columns:
    resources = problem.resources
    setup_needs = [needs_index(need_sets, center.setup_needs) for center in problem.workcenters]
    index = {resource.name: n for n, resource in enumerate(resources)}
    absences = [absence for resource in resources for absence in resource.absences]
    return {
        "center_setup_needs": indices(setup_needs),
        "resource_capacity": ticks([resource.capacity for resource in resources]),
        "resource_first_absence": offsets([len(resource.absences) for resource in resources]),
        "absence_start": ticks([start for start, _, _ in absences]),
        "absence_end": ticks([end for _, end, _ in absences]),
        "absence_units": ticks([units for _, _, units in absences]),
        "needs_first_need": offsets([len(needs) for needs in need_sets]),
        "need_resource": indices([index[name] for needs in need_sets for name, _ in needs]),
        "need_units": ticks([units for needs in need_sets for _, units in needs]),
    }


def machine_columns(problem: Problem, families: dict[str, int]) -> Columns:
    centers = problem.workcenters
    machines = [machine for center in centers for machine in center.machines]
    under_way = {setup.machine: setup for setup in problem.commitments.setups_under_way}
    setups = [under_way.get(machine.name) for machine in machines]
    return {
        "center_first_machine": offsets([len(center.machines) for center in centers]),
        "machine_center": indices([n for n, center in enumerate(centers) for _ in center.machines]),
        "machine_available": ticks([machine.available_from for machine in machines]),
        "machine_family": indices([family_index(families, machine.initial_family) for machine in machines]),
        "machine_setup_family": indices([family_index(families, s.family) if s else NONE for s in setups]),
        "machine_setup_start": ticks([s.start if s else 0 for s in setups]),
    }


def setup_columns(problem: Problem, families: dict[str, int]) -> Columns:
    """Give each centre one row of setups by target, and one more per family that has ``from`` rows."""
    width = max(len(families), 1)  # Entry 0, which stands for no setup, must exist.
    setup_row = np.zeros((len(problem.workcenters), len(families) + 1), np.int64)
    times, costs = [np.zeros(width, np.int64)], [np.zeros(width, np.float64)]
    for center, row_of in zip(problem.workcenters, setup_row, strict=True):
        # A family that no operation or machine has can never be changed from or to.
        usable = [
            setup
            for setup in center.setups
            if setup.to_family in families and (setup.from_family is None or setup.from_family in families)
        ]
        if not any(setup.time or setup.cost for setup in usable):
            continue
        rows: dict[str | None, int] = {None: len(times)}
        row_of[:] = len(times) * width
        times.append(times[0].copy())
        costs.append(costs[0].copy())
        for setup in sorted(usable, key=lambda setup: setup.from_family is not None):
            if setup.from_family is not None and setup.from_family not in rows:
                rows[setup.from_family] = len(times)
                row_of[families[setup.from_family] + 1] = len(times) * width
                times.append(times[rows[None]].copy())
                costs.append(costs[rows[None]].copy())
            row, column = rows[setup.from_family], families[setup.to_family]
            times[row][column], costs[row][column] = setup.time, setup.cost
    time, charge = np.concatenate(times), np.concatenate(costs)
    cost = charge + problem.terms.get("setup_time", 0) * time
    return {"setup_row": setup_row, "setup_time": time, "setup_cost": cost, "setup_charge": charge}
