"""Plain twins of the kernels in lrcore.setups, and a driver for relaxations."""

from functools import cache

import numpy as np

from lrshop.bounds.setups import setup_relaxations
from lrshop.heuristics.dispatch import dispatch_plan


def stepped(arrays, steps=100_000):
    """Return the two relaxations after at most so many steps each."""
    plan = dispatch_plan(arrays)
    relaxations = setup_relaxations(arrays, plan)
    for relaxation in relaxations:
        for _ in range(steps):
            if relaxation.converged:
                break
            relaxation.step(plan)
    return relaxations


def finish(work):
    """Run a generator that pauses between steps, and return its result."""
    try:
        while True:
            next(work)
    except StopIteration as stop:
        return stop.value


def path_values(graph, task_price, entry_price, exit_price):
    """Return each machine's best path value by trying every move, remembering the last two tasks."""
    cost, period, sole = graph["visit_cost"], graph["period"], graph["state_sole"]
    cells = len(cost)

    @cache
    def begin(state, cell, banned, last):
        if cell >= cells:
            return np.inf
        best = begin(state, cell + 1, banned, last)
        for visit in range(*graph["state_first_visit"][state : state + 2]):
            task = graph["visit_task"][visit]
            if task != banned:
                rest = free(state, cell + graph["visit_length"][visit], task, last)
                best = min(best, cost[cell, visit] - task_price[cell // period, task] + rest)
        return best

    @cache
    def free(state, cell, last, before_last):
        if cell >= cells:
            return 0.0
        leave, row, is_sole = 0.0, graph["state_row"][state], sole[state] >= 0
        for target in range(len(sole)):
            arrival = cell + graph["change_length"][row, target]
            if target != state and arrival < cells and not (is_sole and sole[target] == before_last):
                rest = begin(target, arrival, None, last if is_sole else None)
                leave = min(leave, graph["change_cost"][row, target] - entry_price[arrival // period, target] + rest)
        leave += exit_price[cell // period, state]
        return leave if is_sole else min(leave, begin(state, cell, last, None))

    return [free(*start, None, None) for start in zip(graph["machine_state"], graph["machine_cell"], strict=True)]


def spread_window_prices(first, last, task_group, window_price, periods, groups):
    period, in_group = np.arange(periods)[:, None], np.eye(groups)[task_group]
    by_group = window_price @ in_group
    return (
        ((first <= period) & (period <= last)) @ window_price,
        (period <= last) @ by_group,
        (period < first) @ by_group,
    )


def measure_windows(first, last, task_group, runs, entries, exits):
    return runs[last + 1] - runs[first] - (entries[last + 1] - exits[first])[:, task_group]


def move_prices(subgradient, pace, lowest, highest, mean, mean_square, prices, average, **settings):
    mean += settings["mean_share"] * (subgradient - mean)
    mean_square += settings["square_share"] * (subgradient**2 - mean_square)
    prices += settings["rate"] * pace * mean / np.sqrt(mean_square + settings["quiet"])
    np.clip(prices, lowest, highest, out=prices)
    average += settings["average_share"] * (prices - average)
