"""A small random generator whose state the caller owns, and the distributions that the moves draw from."""
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from lrcore.common.types cimport index_t


cdef inline uint64_t random_bits(uint64_t* state) noexcept nogil:
    """Return 32 bits: the high half of a 64-bit linear congruential generator (Knuth's constants)."""
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return state[0] >> 32


cdef inline index_t below(uint64_t* state, index_t limit) noexcept nogil:
    return <index_t> ((random_bits(state) * <uint64_t> limit) >> 32)


cdef inline double uniform(uint64_t* state) noexcept nogil:
    return <int64_t> random_bits(state) * (1.0 / 4294967296.0)


cdef inline bint chance(uint64_t* state, double probability) noexcept nogil:
    return random_bits(state) < <uint64_t> (probability * 4294967296.0)


cdef inline double rough_log2(double value) noexcept nogil:
    """Read the logarithm off the float's bits: within 0.09, quick, and the same on every platform."""
    cdef int64_t bits
    memcpy(&bits, &value, 8)
    return bits * (1.0 / 4503599627370496.0) - 1023


cdef inline double exponential(uint64_t* state) noexcept nogil:
    return 0.693 * (32 - rough_log2(<int64_t> random_bits(state) + 1.0))


cdef inline index_t any_scale(uint64_t* state, index_t most) noexcept nogil:
    """Return 1 to ``most``, with each doubling about as likely as the next."""
    cdef int64_t bits = <int64_t> ((1023 + uniform(state) * rough_log2(most + 1.0)) * 4503599627370496.0)
    cdef double value
    memcpy(&value, &bits, 8)
    return min(<index_t> value, most)
