"""The paper's equations and steps written out tick by tick, to check its kernels against."""

import numpy as np

from lrcore.shop.arrays import SQUARED_TARDINESS


def tardiness_cost(shop, job, end):
    late = np.maximum(end - shop.job_due[job], 0).astype(float)
    return shop.job_weight[job] * late ** (2 if shop.objective == SQUARED_TARDINESS else 1)


def operations_of(shop):
    """Yield (job, operation, whether it is the job's first, whether it is its last)."""
    for job in range(len(shop.job_weight)):
        first, last = shop.job_first_op[job], shop.job_first_op[job + 1] - 1
        for op in range(first, last + 1):
            yield job, op, op == first, op == last


def working_ticks(shop, horizon):
    """Return, for each machine and tick, whether it can work."""
    working = np.zeros((len(shop.machine_first_window) - 1, horizon), bool)
    for machine, row in enumerate(working):
        for window in range(*shop.machine_first_window[machine : machine + 2]):
            row[shop.window_start[window] : shop.window_end[window]] = True
    return working


def machine_counts(shop, horizon):
    return np.add.reduceat(working_ticks(shop, horizon).astype(float), shop.center_first_machine[:-1])


def indicators(shop, starts, horizon):
    """Return the paper's delta, omega and sigma, each of shape (operations, ticks)."""
    ticks = np.arange(horizon)
    omega, sigma = ticks < (starts + shop.op_duration)[:, None], ticks >= starts[:, None]
    return (omega & sigma).astype(float), omega.astype(float), sigma.astype(float)


def subgradients(shop, starts, horizon):
    """Return the left less the right side of capacity (14) and of precedence (17)."""
    delta, omega, sigma = indicators(shop, starts, horizon)
    excess = -machine_counts(shop, horizon)
    np.add.at(excess, shop.op_center, delta)
    inner = np.setdiff1d(np.arange(len(starts)), shop.job_first_op[1:] - 1)
    return excess, omega[inner] + sigma[inner + 1] - 1


def lagrangian(shop, starts, pi, mu):
    """Equation (19)."""
    excess, overlap = subgradients(shop, starts, pi.shape[1])
    ends = (starts + shop.op_duration)[shop.job_first_op[1:] - 1]
    return tardiness_cost(shop, np.arange(len(ends)), ends).sum() + (pi * excess).sum() + (mu * overlap).sum()


def stepped(multipliers, subgradient, reach):
    """Equations (25) to (28), where ``reach`` is lambda times the distance to the estimate."""
    norm = (subgradient**2).sum()
    return np.maximum(multipliers + reach / norm * subgradient, 0) if norm else multipliers


def sums_before(rows):
    return np.pad(np.cumsum(rows, axis=1), ((0, 0), (1, 0)))


def dual_value(shop, pi, mu):
    """Equation (21), vectorised over the starts, which here run well past the horizon."""
    horizon, paid, owed = pi.shape[1], sums_before(pi), sums_before(mu)
    value = -(pi * machine_counts(shop, horizon)).sum()
    for job, op, is_first, is_last in operations_of(shop):
        start = shop.op_earliest[op] + np.arange(horizon + 5)
        end = start + shop.op_duration[op]
        low, high = np.minimum(start, horizon), np.minimum(end, horizon)
        cost = paid[shop.op_center[op], high] - paid[shop.op_center[op], low]
        cost += tardiness_cost(shop, job, end) if is_last else owed[op - job, high]
        value += (cost if is_first else cost - owed[op - job - 1, low]).min()
    return value


def gauss_seidel_sweep(shop, pi, penalty, multipliers, starts):
    """Return the new multipliers and starts. A slack variable makes precedence (16) an equation."""
    horizon, paid, starts, updated = pi.shape[1], sums_before(pi), starts.copy(), multipliers.copy()

    def penalised(op, overlap):
        violation = overlap + np.maximum(-multipliers[op] / penalty - overlap, 0)
        return multipliers[op] * violation + penalty / 2 * violation**2

    for job, op, is_first, is_last in operations_of(shop):
        start = np.arange(shop.op_earliest[op], horizon + 1)
        end = start + shop.op_duration[op]
        cost = paid[shop.op_center[op], np.minimum(end, horizon)] - paid[shop.op_center[op], start]
        cost += tardiness_cost(shop, job, end) if is_last else penalised(op, end - starts[op + 1])
        if not is_first:
            cost += penalised(op - 1, starts[op - 1] + shop.op_duration[op - 1] - start)
        if len(start):
            starts[op] = start[np.argmin(cost)]
        if not is_first:
            overlap = starts[op - 1] + shop.op_duration[op - 1] - starts[op]
            updated[op - 1] = max(multipliers[op - 1] + penalty * overlap, 0)
    return updated, starts


def greedy(shop, relaxed_starts, horizon):
    """Steps 0 to 8, with the whole list U and delays of one tick. Return the machines and the starts."""
    free, duration = working_ticks(shop, horizon), shop.op_duration
    job_of = {op: job for job, op, _, _ in operations_of(shop)}
    wanted = np.maximum(relaxed_starts, shop.op_earliest)
    machines, starts = np.zeros((2, len(wanted)), int)

    def push_successors(op):
        for later in range(op + 1, shop.job_first_op[job_of[op] + 1]):
            wanted[later] = max(wanted[later], wanted[later - 1] + duration[later - 1])

    def place_in_u(op):
        job = job_of[op]
        last = shop.job_first_op[job + 1] - 1
        end = max(wanted[last] + duration[last], shop.job_due[job])
        return wanted[op], tardiness_cost(shop, job, end) - tardiness_cost(shop, job, end + 1), op

    def idle_since(machine, tick):
        return max(np.flatnonzero(~free[machine, :tick]), default=-1)

    def try_to_schedule(op):
        is_first = op == shop.job_first_op[job_of[op]]
        if not is_first and op - 1 in unscheduled:
            return False
        pool = range(*shop.center_first_machine[shop.op_center[op] :][:2])
        for tick in range(shop.op_earliest[op] if is_first else starts[op - 1] + duration[op - 1], wanted[op] + 1):
            if fitting := [machine for machine in pool if free[machine, tick : tick + duration[op]].all()]:
                machines[op] = max(fitting, key=lambda m: idle_since(m, tick)) if duration[op] else pool[0]
                starts[op] = tick
                free[machines[op], tick : tick + duration[op]] = False
                return True
        return False

    for first in shop.job_first_op[:-1]:
        push_successors(first)
    unscheduled = set(job_of)
    while unscheduled:
        now = min(wanted[op] for op in unscheduled)
        for op in sorted((op for op in unscheduled if wanted[op] == now), key=place_in_u):
            if try_to_schedule(op):
                unscheduled.remove(op)
        for op in sorted(op for op in unscheduled if wanted[op] == now):
            wanted[op] = now + 1
            push_successors(op)
    return machines, starts
