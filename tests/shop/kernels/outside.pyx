"""What another package might write: a whole ascent and a repair, without the GIL."""
import numpy as np

from libc.stdint cimport int32_t, int64_t

from lrcore.kernels cimport price_jobs, repair_schedule, update_prices


def two_jobs_on_one_machine(const int32_t[::1] order):
    """Return the jobs' values at the final prices, those prices, and the repaired starts."""
    cdef int32_t[::1] first_op = np.array([0, 1, 2], np.int32), center = np.zeros(2, np.int32)
    cdef int64_t[::1] duration = np.array([2, 2], np.int64), zeros = np.zeros(2, np.int64)
    cdef int64_t[::1] start = np.zeros(2, np.int64)
    cdef double[::1] weight = np.array([1.0, 3.0]), value = np.zeros(2)
    cdef double[:, ::1] prices = np.zeros((1, 6)), load = np.zeros((1, 6))
    cdef int32_t[:, ::1] capacity = np.ones((1, 6), np.int32)
    cdef int n
    with nogil:
        for n in range(200):
            price_jobs(first_op, center, duration, zeros, zeros, weight, 0, prices, start, value, load)
            update_prices(prices, load, capacity, 1.0 / (n + 1))
        price_jobs(first_op, center, duration, zeros, zeros, weight, 0, prices, start, value, load)
        repair_schedule(first_op, center, duration, zeros, order, capacity, start)
    return np.asarray(value), np.asarray(prices), list(start)
