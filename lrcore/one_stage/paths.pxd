from libc.stdint cimport int64_t

from lrcore.common.types cimport index_t


cdef struct Visit:
    index_t job
    index_t start
    index_t machine


cdef class Paths:
    cdef readonly object instance
    cdef readonly double value
    cdef readonly int64_t work
    cdef index_t job_count, machine_count, visit_count
    cdef index_t cursor  # how far the backward pass has come, or 0 between passes
    cdef double[::1] prices, machine_value
    cdef Visit[::1] visits

    cdef bint advance(self, int64_t until) noexcept nogil
    cdef void trace(self, index_t machine) noexcept nogil
    cdef void add_up(self) noexcept nogil
