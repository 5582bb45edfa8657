from lrcore.shop.timing cimport MachineState, Shop, Slot
from lrcore.common.types cimport flag_t, index_t, tick_t


cdef struct Placed:
    MachineState state  # the machine after this operation
    tick_t start
    index_t before
    index_t after


cdef class GapFiller:
    cdef Shop shop
    cdef double ticks_per_cost
    cdef Placed[::1] placed
    cdef index_t[::1] last, order, spare, machine, arc_order
    cdef flag_t[::1] is_fixed
    cdef bint has_links
    cdef double[::1] key

    cdef void fill(self, bint same_machines) noexcept nogil
    cdef double first_gap(
        self, index_t op, index_t machine, tick_t duration, tick_t ready, Placed* found
    ) noexcept nogil
