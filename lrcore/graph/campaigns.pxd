cimport cython
from libc.stdint cimport int32_t, int64_t

from lrcore.common.types cimport index_t


cdef struct Machine:
    index_t number, first_row, end_row, initial_row

# The best way to spend the periods up to some point: its worth, and its last campaign.
cdef struct Label:
    float worth
    index_t row, since


@cython.final
cdef class Campaigns:
    cdef const Machine[::1] machines
    cdef const int32_t[:, ::1] supply
    cdef const index_t[::1] setup_length
    cdef const float[::1] setup_cost
    cdef readonly index_t[:, ::1] row
    cdef Label[::1] best, running
    cdef index_t periods

    cpdef int64_t take_turns(self, int32_t[:, ::1] level, double units_per_cost) noexcept nogil
    cdef index_t nearest(self, index_t machine, index_t row, index_t period, index_t reach) noexcept nogil
    cdef void serve(self, index_t machine, int32_t[:, ::1] level, int sign) noexcept nogil
    cdef void choose(self, index_t machine, const int32_t[:, ::1] level, float units_per_cost) noexcept nogil
