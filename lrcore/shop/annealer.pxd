from libc.stdint cimport int64_t, uint64_t

from lrcore.shop.timing cimport Shop
from lrcore.common.types cimport index_t, tick_t


cdef class Annealer:
    cdef Shop shop
    cdef uint64_t random
    cdef double penalty
    cdef public double temperature
    cdef readonly double current, best
    cdef readonly int64_t work, moves
    cdef int64_t saved_at
    cdef index_t[::1] best_machine
    cdef tick_t[::1] best_start

    cdef void start_from(self, plan, double penalty)
    cdef void run(self, int64_t work, double uphill_rate) noexcept nogil
    cdef double try_move(self, double allowance) noexcept nogil
    cdef void write_schedule(self) noexcept nogil
    cdef void save_best(self) noexcept nogil
