from lrcore.shop.timing cimport MachineState, Shop
from lrcore.common.types cimport index_t, tick_t


cdef class Builder:
    cdef Shop shop
    cdef MachineState[::1] state
    cdef index_t[::1] machine
    cdef tick_t[::1] start, end
    cdef double setup_cost, violation

    cdef void begin(self)
    cdef tick_t ready_time(self, index_t op) noexcept nogil
    cdef index_t best_machine(self, index_t op, tick_t ready, double ticks_per_cost) noexcept nogil
    cdef void append(self, index_t op, index_t machine, tick_t ready) noexcept nogil
    cdef object finish(self)
