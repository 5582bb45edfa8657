from lrcore.search.annealer cimport Annealer
from lrcore.search.shop cimport MachineState
from lrcore.types cimport index_t, tick_t


cdef struct Cell:
    MachineState state  # the machine after this operation
    double total  # the machine's score up to here
    double slope  # what one more tick would add to the cost of its jobs up to here
    tick_t duration
    tick_t due
    double weight
    index_t op
    index_t family

cdef struct Splice:
    # A machine's new sequence: its own cells up to ``kept``, then pieces from ``first`` to ``last`` inclusive.
    index_t machine
    index_t kept
    index_t pieces
    index_t[4] first
    index_t[4] last
    tick_t[4] shift
    double[4] least


cdef class Sequences(Annealer):
    cdef readonly bint rigid
    cdef int objective
    cdef Cell[::1] cells, spare_cells
    cdef index_t[::1] head, tail, op_cell, op_machine, movable
    cdef double[::1] machine_score

    cdef void lay_out(self) noexcept nogil
    cdef double settle(self, index_t machine, index_t first) noexcept nogil
    cdef double step(self, index_t machine, MachineState* state, index_t op, tick_t duration) noexcept nogil
    cdef double rigid_estimate(self, Splice* splice) noexcept nogil
    cdef double rigid_change(self, Splice* splice, double change, double allowance) noexcept nogil
    cdef double walked_change(self, const Splice* splice, double allowance) noexcept nogil
    cdef double try_splices(self, Splice* splices, int count, double allowance) noexcept nogil
    cdef bint apply(self, const Splice* splices, int count) noexcept nogil
