from libc.stdint cimport int64_t, uint64_t

from lrcore.common.types cimport flag_t, index_t, tick_t
from lrcore.graph.alternative cimport WORD, AlternativeGraph


cdef struct Change:
    tick_t start
    uint64_t cause
    index_t op

# What a node of the search tree restores on backtracking.
cdef struct State:
    double job_cost
    double peak
    tick_t through  # the longest path through the job
    tick_t frontier  # the operations that started by this time before the insertion are up to date
    index_t changes


cdef class JobInsertion(AlternativeGraph):
    cdef index_t first, count
    cdef index_t banned_op, banned_before
    cdef tick_t window_from, window_to
    cdef bint bound_is_exact, found
    cdef double threshold
    cdef int64_t work_limit
    cdef public int64_t work_per_operation
    cdef public index_t overtaking
    cdef State state
    cdef Change[::1] trail
    cdef uint64_t[::1] cause
    cdef uint64_t[:, ::1] saved_queue
    cdef tick_t[:, ::1] saved_job_end
    cdef flag_t[::1] takes_first_gap
    cdef index_t[::1] cursor
    cdef index_t[WORD] chosen_mode, chosen_before, trial_before

    cdef bint insert(self, index_t job, double threshold) noexcept nogil
    cdef void branch(self, index_t level) noexcept nogil
    cdef void reach_leaf(self) noexcept nogil
    cdef bint propagate(self, index_t level) noexcept nogil
