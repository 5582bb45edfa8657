"""The augmented Lagrangian's inner loop. A period's penalty is its level, clipped so that sums fit 32 bits."""
from libc.stdint cimport INT32_MAX, int32_t


cdef extern from "lrcore/graph/penalties.h" nogil:
    bint avx2_available()
    void avx2_sweep_penalties(const int32_t*, int, int, int32_t, const int32_t*, int32_t*)

cdef enum:
    RESOLUTION = 256  # penalties are whole numbers of this share of the penalty weight
    SPARE_PERIODS = 8  # that the vector loop may read and write past the end of a row


cdef inline void sweep_penalties(
    const int32_t* levels, int length, int width, int32_t cap, const int32_t* earlier, int32_t* cheapest
) noexcept nogil:
    """Set ``cheapest[i]`` to the least, over ``j <= i``, of ``earlier[j]`` plus ``length`` penalties from ``j``."""
    cdef int32_t penalty = 0, least = INT32_MAX
    cdef int i
    for i in range(length):
        penalty += min(max(levels[i], 0), cap)
    for i in range(width):
        least = min(least, penalty + earlier[i])
        cheapest[i] = least
        penalty += min(max(levels[i + length], 0), cap) - min(max(levels[i], 0), cap)
