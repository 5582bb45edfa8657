from lrcore.common.types cimport index_t
from lrcore.one_stage.paths cimport Paths


cdef class Grid(Paths):
    cdef index_t top  # no job ends, and no machine becomes ready, at this time or later
    cdef index_t block, stop, class_count, state_count
    cdef bint waits
    cdef const index_t[::1] duration, job_class, machine_state, machine_ready
    cdef const index_t[:, ::1] setup_time
    cdef const double[:, ::1] setup_cost
    cdef index_t[::1] first, job  # the jobs that may start at each time
    cdef double[::1] cost
    # The cheapest way to a time, and on from it: with the machine free in a state, or set up for a class.
    cdef double[:, ::1] to_free, to_set_up, from_free, from_set_up

    cdef void change_backward(self, index_t state, index_t low, index_t high) noexcept nogil
    cdef void change_forward(self, index_t low, index_t high) noexcept nogil
    cdef index_t keep_starts(self, index_t low, index_t high, index_t kept, double limit) noexcept nogil
