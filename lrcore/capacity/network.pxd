from lrcore.capacity.clock cimport Clock
from lrcore.common.types cimport flag_t, index_t, tick_t


# One way to run an operation. A mode of length 0 has the spare pool, which is always open and free.
cdef struct Mode:
    tick_t duration
    index_t pool
    index_t option


cdef class JobNetwork:
    cdef readonly object arrays
    cdef readonly int pool_count
    cdef readonly int widest_job
    cdef const index_t[::1] job_first_op
    cdef const flag_t[::1] resumable
    cdef const flag_t[::1] pinned
    cdef const tick_t[:, ::1] spans
    cdef flag_t[::1] clock_memory
    cdef Clock* clocks
    cdef index_t[::1] first_mode
    cdef Mode[::1] modes
    cdef index_t[::1] parent
    cdef tick_t[::1] shortest
    cdef tick_t[::1] head
    cdef tick_t[::1] earliest_end
    cdef tick_t[::1] latest_end
    cdef tick_t[::1] handover
    cdef tick_t[::1] job_earliest_end
    cdef double[::1] job_least_cost
