from lrcore.common.types cimport index_t, tick_t
from lrcore.construct.timetable cimport Floor, Placement, Timetable


# What the caller asks for an operation. NONE leaves a choice to the decoder.
cdef struct Wish:
    tick_t not_before
    index_t option
    index_t machine


cdef class Decoder(Timetable):
    cdef Wish* wishes
    cdef Wish* homes  # NULL, or each operation's place in an earlier plan
    cdef Floor* floors
    cdef index_t[::1] order, raised, raises
    cdef index_t raised_count, lowest
    cdef tick_t retries
    cdef bint looks_back

    cdef void begin(self, index_t depth, tick_t retries) noexcept nogil
    cdef void step(self) noexcept nogil
    cdef void finish(self, tick_t retries_per_operation) noexcept nogil
    cdef void take(self, order, machine, not_before, option) except *
    cdef void _choose(self, index_t op, Placement* best) noexcept nogil
    cdef index_t _make_room(self, Placement* placement) noexcept nogil
    cdef bint _may_raise(self, index_t op) noexcept nogil
