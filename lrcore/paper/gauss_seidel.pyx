"""The subproblem of section 2.2: precedence (16) under a multiplier and a quadratic penalty."""
from libc.math cimport INFINITY

from lrcore.common.types cimport index_t, job_cost, tick_t


cdef inline double precedence_cost(double multiplier, double penalty, tick_t overlap) noexcept nogil:
    """Return the least ``multiplier * v + penalty * v ** 2 / 2`` over ``v >= overlap``, but for a constant."""
    cdef double pressure = max(multiplier + penalty * overlap, 0)
    return pressure * pressure / (2 * penalty)


def sweep(shop, const double[:, ::1] price_sums, double penalty, double[::1] multipliers, tick_t[::1] starts):
    """Move each operation in turn to its best start, the others held still; then update the multipliers.

    ``price_sums`` has shape (work centres, horizon + 1), and holds the sum of the prices before each tick.
    ``multipliers[op]`` prices the overlap of ``op`` with the operation after it.
    """
    cdef const index_t[::1] job_first_op = shop.job_first_op, op_center = shop.op_center
    cdef const tick_t[::1] job_due = shop.job_due, op_duration = shop.op_duration, op_earliest = shop.op_earliest
    cdef const double[::1] job_weight = shop.job_weight
    cdef int objective = shop.objective
    cdef tick_t horizon = price_sums.shape[1] - 1, start, end
    cdef Py_ssize_t job, op, first, last
    cdef const double *paid
    cdef double least, cost
    with nogil:
        for job in range(job_weight.shape[0]):
            first, last = job_first_op[job], job_first_op[job + 1] - 1
            for op in range(first, last + 1):
                paid = &price_sums[op_center[op], 0]
                least = INFINITY
                for start in range(op_earliest[op], horizon + 1):
                    end = start + op_duration[op]
                    if op < last:
                        cost = precedence_cost(multipliers[op], penalty, end - starts[op + 1])
                    else:
                        cost = job_cost(objective, job_weight[job], 0, job_due[job], end)
                    if cost > least:  # This term only grows with the start, and the others are not negative.
                        break
                    cost += paid[min(end, horizon)] - paid[start]
                    if op > first:
                        cost += precedence_cost(
                            multipliers[op - 1], penalty, starts[op - 1] + op_duration[op - 1] - start
                        )
                    if cost < least:
                        least, starts[op] = cost, start
            for op in range(first, last):
                multipliers[op] = max(multipliers[op] + penalty * (starts[op] + op_duration[op] - starts[op + 1]), 0)
