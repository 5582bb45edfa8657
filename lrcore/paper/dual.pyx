"""The relaxed problem (19) and its subgradient ascent, (25) to (28). With one operation a job, that is section 2.1."""
from libc.math cimport INFINITY, fabs

from lrcore.common.types cimport index_t, job_cost, tick_t

import numpy as np

cdef double ROUNDING_PER_ADDITION = 1e-15
cdef double MOST_SHORTFALL = 1e6


cdef inline void running_sum(const double *values, double *sums, tick_t count) noexcept nogil:
    cdef double total = 0
    cdef tick_t k
    sums[0] = 0
    for k in range(count):
        total += values[k]
        sums[k + 1] = total


cdef class Dual:
    """The multipliers over the ticks ``[0, horizon)``, and the starts that are best under them.

    Past the horizon every multiplier is 0 and operations may run there, so the value bounds schedules of any length.
    """

    cdef readonly object starts, prices, best_prices, precedence_prices, machine_counts
    cdef readonly double step_scale
    """The paper's λ."""
    cdef readonly double best_value
    cdef int objective
    cdef tick_t horizon
    cdef Py_ssize_t patience, steps_without_gain, machines
    cdef const index_t[::1] job_first_op, op_center
    cdef const double[::1] job_weight
    cdef const tick_t[::1] job_due, op_duration, op_earliest
    cdef tick_t[::1] start
    cdef double[:, ::1] capacity, pi, best_pi, pi_sums, excess, mu, mu_sums

    def __init__(self, shop, tick_t horizon, double initial_lambda, Py_ssize_t patience):
        cdef Py_ssize_t centers = len(shop.center_first_machine) - 1
        if horizon < 1:
            raise ValueError("the horizon must be at least 1")
        self.objective, self.horizon, self.machines = shop.objective, horizon, len(shop.machine_first_window) - 1
        self.step_scale, self.patience, self.best_value = initial_lambda, patience, -INFINITY
        self.job_first_op, self.job_weight, self.job_due = shop.job_first_op, shop.job_weight, shop.job_due
        self.op_center, self.op_duration, self.op_earliest = shop.op_center, shop.op_duration, shop.op_earliest
        self.start = self.starts = shop.op_earliest.copy()
        self.pi = self.prices = np.zeros((centers, horizon))
        self.best_pi = self.best_prices = np.zeros((centers, horizon))
        # One row for each operation but a job's last: operation ``op`` of job ``job`` has row ``op - job``.
        self.mu = self.precedence_prices = np.zeros((len(shop.op_center) - len(shop.job_weight), horizon))
        self.pi_sums = np.zeros((centers, horizon + 1))
        self.excess = np.zeros((centers, horizon + 1))
        self.mu_sums = np.zeros((3, horizon + 1))
        self.capacity = np.zeros((centers, horizon + 1))
        self.machine_counts = np.asarray(self.capacity)[:, :horizon]
        self._count_machines(shop.center_first_machine, shop.machine_first_window, shop.window_start, shop.window_end)

    cdef void _count_machines(
        self, const index_t[::1] first_machine, const index_t[::1] first_window,
        const tick_t[::1] window_start, const tick_t[::1] window_end,
    ) noexcept:
        """Fill in M_kh."""
        cdef Py_ssize_t center, window, k
        for center in range(self.capacity.shape[0]):
            for window in range(first_window[first_machine[center]], first_window[first_machine[center + 1]]):
                self.capacity[center, min(window_start[window], self.horizon)] += 1
                self.capacity[center, min(window_end[window], self.horizon)] -= 1
            for k in range(self.horizon):
                self.capacity[center, k + 1] += self.capacity[center, k]

    def enumerate_starts(self):
        """Set ``starts`` to each operation's best, and return the dual value (21) less a margin for rounding."""
        cdef double value
        with nogil:
            value = self._enumerate_starts()
        return value

    def update_prices(self, double value, double target):
        """Step π along the subgradient at ``starts``, whose dual value is ``value``. ``target`` is the paper's L̄."""
        with nogil:
            self._note_value(value)
            self._update_pi(self._reach(value, target))

    def update_precedence_prices(self, double value, double target):
        """Step μ along the subgradient at ``starts``."""
        with nogil:
            self._update_mu(self._reach(value, target))

    def ascend(self, Py_ssize_t steps, double target):
        """Take whole steps: enumerate the starts, then update π and μ."""
        cdef double value
        with nogil:
            for _ in range(steps):
                value = self._enumerate_starts()
                self._note_value(value)
                self._update_pi(self._reach(value, target))
                self._update_mu(self._reach(value, target))

    def value_with_precedence(self):
        """Return the dual value of π alone, with precedence (16) kept up to the horizon, less a rounding margin."""
        cdef Py_ssize_t job
        cdef double worth, dearest, paid = 0
        with nogil:
            worth = self._sum_prices(&dearest)
            for job in range(self.job_weight.shape[0]):
                paid += self._cheapest_chain(job)
        return paid - worth - self._rounding_margin(paid, dearest)

    cdef double _sum_prices(self, double *dearest) noexcept nogil:
        """Fill in ``pi_sums`` and the largest sum of a row. Return what all the capacity is worth."""
        cdef Py_ssize_t center, k
        cdef double worth = 0, row
        dearest[0] = 0
        for center in range(self.pi.shape[0]):
            running_sum(&self.pi[center, 0], &self.pi_sums[center, 0], self.horizon)
            row = 0
            for k in range(self.horizon):
                row += self.pi[center, k] * self.capacity[center, k]
            worth += row
            dearest[0] = max(dearest[0], self.pi_sums[center, self.horizon])
        return worth

    cdef double _cheapest_chain(self, Py_ssize_t job) noexcept nogil:
        """Return the least that a job can pay, by dynamic programming over its operations and their starts."""
        cdef Py_ssize_t op, last = self.job_first_op[job + 1] - 1
        cdef tick_t horizon = self.horizon, start, end, duration, earliest
        cdef double *ready = &self.mu_sums[0, 0]  # The least that the operations so far pay, if done by each tick.
        cdef double *done = &self.mu_sums[1, 0]
        cdef const double *paid
        cdef double least = INFINITY, cost
        for start in range(horizon + 1):
            ready[start] = 0
        for op in range(self.job_first_op[job], last + 1):
            paid, duration, earliest = &self.pi_sums[self.op_center[op], 0], self.op_duration[op], self.op_earliest[op]
            for end in range(horizon + 1):
                done[end] = INFINITY
            least = INFINITY
            for start in range(min(earliest, horizon), horizon + 1):
                end = min(start + duration, horizon)
                cost = ready[start] + (paid[end] - paid[start])
                if op == last:
                    cost += job_cost(
                        self.objective, self.job_weight[job], 0, self.job_due[job], max(start, earliest) + duration
                    )
                least = done[end] = min(least, cost)
            ready, done = done, ready
        return least

    cdef double _enumerate_starts(self) noexcept nogil:
        cdef Py_ssize_t job, op, last
        cdef double size = 0, dearest, least
        cdef double value = -self._sum_prices(&dearest)
        cdef double *none = &self.mu_sums[2, 0]
        cdef double *before
        cdef double *after
        for job in range(self.job_weight.shape[0]):
            last = self.job_first_op[job + 1] - 1
            before = none
            for op in range(self.job_first_op[job], last + 1):
                after = none
                if op < last:
                    after = &self.mu_sums[op % 2, 0]
                    running_sum(&self.mu[op - job, 0], after, self.horizon)
                    least = self._place_inner(op, before, after)
                else:
                    least = self._place_last(job, op, before)
                value += least
                size += fabs(least) + 2 * after[self.horizon]
                before = after
        return value - self._rounding_margin(size, dearest)

    cdef double _rounding_margin(self, double paid, double dearest) noexcept nogil:
        cdef Py_ssize_t ops = self.start.shape[0]
        return ROUNDING_PER_ADDITION * (self.horizon + ops + 32) * (paid + (ops + self.machines) * dearest)

    # Summed over k, μ_k (ω_k + σ_k - 1) is μ's sum up to the operation's end less its sum up to the next one's start.
    # So an operation pays ``after[end]``, and is paid ``before[start]``. A start at the horizon stands for all later.

    cdef double _place_inner(self, Py_ssize_t op, const double *before, const double *after) noexcept nogil:
        cdef const double *paid = &self.pi_sums[self.op_center[op], 0]
        cdef tick_t horizon = self.horizon, duration = self.op_duration[op], start, end
        cdef tick_t best = min(self.op_earliest[op], horizon)
        cdef double least = INFINITY, cost
        for start in range(best, horizon + 1):
            end = min(start + duration, horizon)
            cost = (paid[end] - paid[start]) + (after[end] - before[start])
            if cost < least:
                least, best = cost, start
        self.start[op] = max(best, self.op_earliest[op])
        return least

    cdef double _place_last(self, Py_ssize_t job, Py_ssize_t op, const double *before) noexcept nogil:
        """Of equal starts take the latest. The repair moves it forward again, and meets the jobs in order of need."""
        cdef const double *paid = &self.pi_sums[self.op_center[op], 0]
        cdef tick_t horizon = self.horizon, duration = self.op_duration[op], due = self.job_due[job], start
        cdef tick_t best = self.op_earliest[op]
        cdef double weight = self.job_weight[job], most_paid = before[horizon], least = INFINITY, cost
        if best >= horizon:
            self.start[op] = best
            return job_cost(self.objective, weight, 0, due, best + duration) - most_paid
        for start in range(best, horizon + 1):
            cost = job_cost(self.objective, weight, 0, due, start + duration)
            if cost - most_paid > least:
                break
            cost += (paid[min(start + duration, horizon)] - paid[start]) - before[start]
            if cost <= least:
                least, best = cost, start
        self.start[op] = best
        return least

    cdef void _note_value(self, double value) noexcept nogil:
        """Keep the best prices, and halve λ when the value has not risen for too long."""
        cdef Py_ssize_t center, k
        if value > self.best_value:
            self.best_value, self.steps_without_gain = value, 0
            for center in range(self.pi.shape[0]):
                for k in range(self.horizon):
                    self.best_pi[center, k] = self.pi[center, k]
            return
        self.steps_without_gain += 1
        if self.steps_without_gain >= self.patience:
            self.step_scale, self.steps_without_gain = self.step_scale / 2, 0

    cdef inline double _reach(self, double value, double target) noexcept nogil:
        """Return λ (L̄ - L). Under too large a λ the values fall exponentially, and the cap keeps them finite."""
        return self.step_scale * min(max(target - value, 0), MOST_SHORTFALL * target)

    cdef void _update_pi(self, double reach) noexcept nogil:
        cdef Py_ssize_t center, op, k
        cdef double norm = 0, running, excess, step
        for center in range(self.pi.shape[0]):
            for k in range(self.horizon + 1):
                self.excess[center, k] = 0
        for op in range(self.start.shape[0]):
            self.excess[self.op_center[op], min(self.start[op], self.horizon)] += 1
            self.excess[self.op_center[op], min(self.start[op] + self.op_duration[op], self.horizon)] -= 1
        for center in range(self.pi.shape[0]):
            running = 0
            for k in range(self.horizon):
                running += self.excess[center, k]
                excess = running - self.capacity[center, k]
                self.excess[center, k] = excess
                norm += excess * excess
        if norm == 0:
            return
        step = reach / norm
        for center in range(self.pi.shape[0]):
            for k in range(self.horizon):
                self.pi[center, k] = max(self.pi[center, k] + step * self.excess[center, k], 0)

    cdef void _update_mu(self, double reach) noexcept nogil:
        """ω + σ - 1 is 1 from an early start to its predecessor's end, -1 over a wait between the two, and else 0."""
        cdef Py_ssize_t job, op
        cdef tick_t end, following, k, norm = 0
        cdef double step
        for job in range(self.job_weight.shape[0]):
            for op in range(self.job_first_op[job], self.job_first_op[job + 1] - 1):
                end = min(self.start[op] + self.op_duration[op], self.horizon)
                following = min(self.start[op + 1], self.horizon)
                norm += max(end - following, following - end)
        if norm == 0:
            return
        step = reach / norm
        for job in range(self.job_weight.shape[0]):
            for op in range(self.job_first_op[job], self.job_first_op[job + 1] - 1):
                end = min(self.start[op] + self.op_duration[op], self.horizon)
                following = min(self.start[op + 1], self.horizon)
                for k in range(following, end):
                    self.mu[op - job, k] += step
                for k in range(end, following):
                    if self.mu[op - job, k] > 0:
                        self.mu[op - job, k] = max(self.mu[op - job, k] - step, 0)
