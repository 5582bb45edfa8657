"""Put jobs whose starts are given on machines, at the least cost of setups."""

from __future__ import annotations

import numpy as np

from lrcore.one_stage.instance import Instance
from lrcore.shop.arrays import NONE, Floats, Indices


def machines_for(instance: Instance, starts: Indices) -> Indices | None:
    """Match each job with what precedes it, a job or a machine's beginning. Return None if the starts do not fit."""
    jobs, group = len(starts), instance.job_class[:, None]
    state = np.append(instance.job_class, instance.machine_state)
    free = np.append(starts + instance.duration, instance.machine_ready)
    fits = free + instance.setup_time[state, group] <= starts[:, None]
    if (before := _cheapest_matching(np.where(fits, instance.setup_cost[state, group], np.inf))) is None:
        return None
    machine = np.arange(-jobs, len(instance.machine_state), dtype=np.int32)
    for job in np.argsort(starts):
        machine[job] = machine[before[job]]
    return machine[:jobs]


def _cheapest_matching(cost: Floats) -> Indices | None:
    """Return a column for each row, by shortest augmenting paths (Jonker and Volgenant, 1987)."""
    rows, columns = cost.shape
    column_of, row_of, price = np.full(rows, NONE, np.int32), np.full(columns, NONE), np.zeros(columns)
    for new in range(rows):
        distance, via, is_seen = cost[new] - price, np.full(columns, new), np.zeros(columns, bool)
        while True:
            unseen = np.where(is_seen, np.inf, distance)
            if (least := unseen.min()) == np.inf:
                return None
            column = int(((unseen == least) * (1 + (row_of == NONE))).argmax())  # a free one ends the search
            if (row := row_of[column]) == NONE:
                break
            is_seen[column] = True
            onward = least + cost[row] - price - (cost[row, column] - price[column])
            is_nearer = (onward < distance) & ~is_seen
            distance[is_nearer], via[is_nearer] = onward[is_nearer], row
        price[is_seen] += distance[is_seen] - least
        while column != NONE:
            row_of[column] = row = via[column]
            column, column_of[row] = column_of[row], column
    return column_of
