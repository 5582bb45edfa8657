from libc.stdint cimport int64_t

from lrcore.common.types cimport flag_t, index_t, tick_t
from lrcore.graph.modes cimport Modes
from lrcore.shop.timing cimport Shop

cdef enum:
    SEVERAL = -2  # in place of ``Side.job``: look in the lists of arcs


# What lies before an operation (its head), or after it (its tail). The two mirror each other.
cdef struct Side:
    tick_t length  # of the longest path on this side, with the operation's own duration
    tick_t ready  # the same without the duration, and without its machine
    tick_t job_wait
    tick_t machine_wait
    tick_t duration
    index_t job  # the neighbour along an arc of the problem
    index_t machine  # the neighbour on the machine


cdef class LongestPaths:
    cdef Modes modes
    cdef Shop shop
    cdef Side[::1] heads, tails
    cdef index_t nowhere
    cdef index_t[::1] mode, order, position, deferred, finals, arc_order
    cdef index_t[::1] sequence, machine_first, machine_end, slot
    cdef flag_t[::1] follows
    cdef readonly tick_t makespan
    cdef readonly int64_t work

    cdef void read_arcs(self)
    cdef void link(self, index_t machine, index_t before, index_t after) noexcept nogil
    cdef void put(self, index_t op, index_t mode, index_t slot) noexcept nogil
    cdef void take(self, index_t op) noexcept nogil
    cdef bint reorder(self, index_t before, index_t after) noexcept nogil
    cdef bint move(self, index_t op, index_t mode, index_t slot) noexcept nogil
    cdef tick_t wait_along(self, index_t arc) noexcept nogil
    cdef tick_t ready_by_arcs(self, index_t op, bint is_head) noexcept nogil
    cdef void retime(self, index_t first, index_t last) noexcept nogil
