"""Find a set bit in a word that has one."""
from libc.stdint cimport uint64_t


cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static __inline int lrcore_lowest_bit(uint64_t word) { unsigned long n; _BitScanForward64(&n, word); return n; }
    static __inline int lrcore_highest_bit(uint64_t word) { unsigned long n; _BitScanReverse64(&n, word); return n; }
    #else
    #define lrcore_lowest_bit __builtin_ctzll
    #define lrcore_highest_bit(word) (63 - __builtin_clzll(word))
    #endif
    """
    int lowest_bit "lrcore_lowest_bit" (uint64_t word) noexcept nogil
    int highest_bit "lrcore_highest_bit" (uint64_t word) noexcept nogil
