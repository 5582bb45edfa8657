"""The negotiation's inner loop. A cell's toll is its level, held between 0 and a cap that keeps sums in 32 bits."""
from libc.stdint cimport INT32_MAX, int32_t


cdef extern from "lrcore/graph/penalties.h" nogil:
    bint avx2_available()
    void avx2_sweep_tolls(const int32_t*, int, int, int32_t, const int32_t*, int32_t*)

cdef enum:
    SPARE_CELLS = 8  # that the vector loop may read and write past the end of a row


cdef inline void sweep_tolls(
    const int32_t* levels, int length, int width, int32_t cap, const int32_t* earlier, int32_t* cheapest
) noexcept nogil:
    """Set ``cheapest[i]`` to the least, over starts ``j <= i``, of ``earlier[j]`` plus ``length`` tolls from ``j``."""
    cdef int32_t toll = 0, least = INT32_MAX
    cdef int i
    for i in range(length):
        toll += min(max(levels[i], 0), cap)
    for i in range(width):
        least = min(least, toll + earlier[i])
        cheapest[i] = least
        toll += min(max(levels[i + length], 0), cap) - min(max(levels[i], 0), cap)
