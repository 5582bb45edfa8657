"""Annealing at a given temperature. Where costs jump, as at the end of a shift, a steered one gets far too hot."""
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from lrcore.common.random cimport exponential
from lrcore.shop.annealer cimport Annealer


cdef inline void anneal_at(Annealer annealer, int64_t work, double temperature) noexcept nogil:
    cdef int64_t until = annealer.work + work, between_saves = 100 * <int64_t> annealer.shop.op_count
    cdef double change
    while annealer.work < until:
        change = annealer.try_move(temperature * exponential(&annealer.random))
        annealer.moves += 1
        if change != INFINITY:
            annealer.current += change
        if annealer.current < annealer.best and annealer.work - annealer.saved_at > between_saves:
            annealer.save_best()
    if annealer.current < annealer.best:
        annealer.save_best()
