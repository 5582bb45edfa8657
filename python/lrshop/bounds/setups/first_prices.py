"""Where the ascent starts, and how fast each price moves. Both are read off a schedule."""

from __future__ import annotations

import numpy as np

from lrcore.shop.arrays import Floats, Plan
from lrshop.bounds.setups.dual import PathDual
from lrshop.bounds.setups.parameters import PARAMETERS


def first_prices(dual: PathDual, plan: Plan) -> Floats:
    """Price each task at its own cost plus the cost of the delay that it causes to the later ones."""
    layout = dual.layout
    tasks, arrays = layout.tasks, layout.arrays
    every, end, duration = np.arange(len(tasks), dtype=np.int32), plan.end[tasks.ops], tasks.durations
    cost, delayed = (np.nan_to_num(tasks.costs(every, end + delay), posinf=0) for delay in (0, duration))
    center = arrays.machine_center[plan.machine[tasks.ops]]
    slope = (delayed - cost).clip(0) / duration / np.diff(arrays.center_first_machine)[center]
    time_price = np.zeros(len(tasks))
    for here in (np.flatnonzero(center == n) for n in np.unique(center)):
        last_first = here[np.argsort(-end[here], kind="stable")]
        time_price[last_first] = np.cumsum(slope[last_first])
    prices = np.zeros(len(dual.lowest))
    task_price, group_price, _ = dual.split(prices)
    task_price[:], group_price[:] = cost + duration * time_price, layout.groups.entry_cost
    return prices


def paces(dual: PathDual, guess: Floats, gap: float) -> Floats:
    """Return each price's first step, from the gap that is to be closed. A task's is in proportion to its duration."""
    tasks = dual.layout.tasks
    # A plan that misses deadlines may cost less than the bound, and then shows no gap.
    typical = PARAMETERS.pace * (max(gap, PARAMETERS.least_gap * float(guess.sum())) / len(tasks) or 1.0)
    pace = np.empty(len(guess))
    task_pace, group_pace, window_pace = dual.split(pace)
    task_pace[:] = typical * tasks.durations / tasks.durations.mean()
    group_pace[:] = typical * PARAMETERS.group_pace
    window_pace[:] = task_pace * PARAMETERS.window_pace
    return pace
