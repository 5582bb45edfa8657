from libc.stdint cimport uint64_t

from lrcore.common.types cimport index_t, tick_t
from lrcore.graph.modes cimport Modes
from lrcore.shop.annealer cimport Annealer
from lrcore.shop.timing cimport FROM_END, TO_END

cdef enum:
    WORD = 64


cdef struct Arc:
    tick_t delay
    index_t other  # the operation at its far end
    index_t kind

cdef struct Vertex:
    tick_t start
    tick_t tail  # from its start to the end of the schedule
    tick_t shortest  # its duration; while it has no mode, the range of its durations
    tick_t longest
    tick_t wait  # the setup between it and ``after``
    index_t before  # on the machine
    index_t after
    index_t mode
    index_t rank  # its index in ``order``


cdef class AlternativeGraph(Annealer):
    cdef Modes modes
    cdef index_t nowhere, words
    cdef Vertex[::1] vertices
    cdef Arc[::1] arcs_out, arcs_in
    cdef const index_t[::1] first_out, first_in
    cdef index_t[::1] first_held, held, first_freer, freer, order
    cdef tick_t[::1] sorted_start, job_end, shortest, longest, latest_end
    cdef uint64_t[::1] queue
    cdef double makespan_factor, choice_cost, job_cost, peak
    cdef tick_t makespan
    cdef bint has_job_costs
    cdef float[:, ::1] job_tail  # from each operation's start to each job's end; only for bounds, so it may round

    cdef void attach(self, index_t op, index_t mode, index_t before) noexcept nogil
    cdef void detach(self, index_t op) noexcept nogil
    cdef void remove(self, index_t job) noexcept nogil
    cdef void join(self, index_t machine, index_t before, index_t after, double sign) noexcept nogil
    cdef bint find_heads(self) noexcept nogil
    cdef void find_tails(self) noexcept nogil
    cdef void sort(self) noexcept nogil
    cdef double score(self) noexcept nogil


cdef inline tick_t arc_length(const Arc* arc, const Vertex* source, const Vertex* target) noexcept nogil:
    """Return the least time from the one start to the other."""
    cdef tick_t length = arc.delay + (source.shortest if arc.kind & FROM_END else 0)
    return length - (target.longest if arc.kind & TO_END else 0)
