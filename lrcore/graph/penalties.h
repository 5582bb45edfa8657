/* The AVX2 version of sweep_penalties in penalties.pxd. Both give the same whole numbers.
 * It uses intrinsics alone, as MSVC has no operators on vectors. */
#ifndef LRCORE_GRAPH_PENALTIES_H
#define LRCORE_GRAPH_PENALTIES_H

#include <stdint.h>

#include "lrcore/capacity/avx2.h" /* avx2_available */

#if defined(__GNUC__) || defined(__clang__)
#define PENALTY_HELPER __attribute__((target("avx2"), always_inline)) static inline __m256i
#define PENALTY_LOOP __attribute__((target("avx2"), unused)) static void
#else
#define PENALTY_HELPER static __forceinline __m256i
#define PENALTY_LOOP static void
#endif

#if defined(__x86_64__) || defined(__i386__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#include <immintrin.h>

PENALTY_HELPER load_eight(const int32_t *values) { return _mm256_loadu_si256((const __m256i *) values); }

PENALTY_HELPER load_penalties(const int32_t *levels, __m256i cap) {
    return _mm256_min_epi32(_mm256_max_epi32(load_eight(levels), _mm256_setzero_si256()), cap);
}

PENALTY_HELPER running_sum(__m256i x) {
    x = _mm256_add_epi32(x, _mm256_slli_si256(x, 4));
    x = _mm256_add_epi32(x, _mm256_slli_si256(x, 8));
    __m256i half_totals = _mm256_shuffle_epi32(x, 0xFF);
    return _mm256_add_epi32(x, _mm256_permute2x128_si256(half_totals, half_totals, 0x08));
}

PENALTY_HELPER last_of(__m256i x) { return _mm256_permutevar8x32_epi32(x, _mm256_set1_epi32(7)); }

/* Store the running minimum of x, continuing from `least`, and return the new `least`. */
PENALTY_HELPER store_running_least(int32_t *out, __m256i x, __m256i least) {
    x = _mm256_min_epi32(x, _mm256_shuffle_epi32(x, _MM_SHUFFLE(2, 2, 0, 0)));
    x = _mm256_min_epi32(x, _mm256_shuffle_epi32(x, _MM_SHUFFLE(1, 1, 1, 0)));
    __m256i own_half = _mm256_shuffle_epi32(x, 0xFF);
    __m256i with_other_half = _mm256_min_epi32(_mm256_permute2x128_si256(own_half, own_half, 1), least);
    _mm256_storeu_si256((__m256i *) out, _mm256_min_epi32(x, _mm256_blend_epi32(least, with_other_half, 0xF0)));
    return _mm256_min_epi32(with_other_half, own_half);
}

PENALTY_LOOP avx2_sweep_penalties(
    const int32_t *levels, int length, int width, int32_t most, const int32_t *earlier, int32_t *cheapest)
{
    const __m256i cap = _mm256_set1_epi32(most), lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    __m256i penalty = _mm256_setzero_si256(), least = _mm256_set1_epi32(INT32_MAX);
    for (int i = 0; i < length; i += 8) {
        __m256i inside = _mm256_cmpgt_epi32(_mm256_set1_epi32(length - i), lanes);
        penalty = _mm256_add_epi32(penalty, _mm256_and_si256(inside, load_penalties(levels + i, cap)));
    }
    penalty = last_of(running_sum(penalty));
    for (int i = 0; i < width; i += 8) {
        __m256i change = _mm256_sub_epi32(load_penalties(levels + i + length, cap), load_penalties(levels + i, cap));
        __m256i changes = running_sum(change), first = _mm256_add_epi32(penalty, load_eight(earlier + i));
        least = store_running_least(cheapest + i, _mm256_add_epi32(_mm256_sub_epi32(changes, change), first), least);
        penalty = _mm256_add_epi32(penalty, last_of(changes));
    }
}
#else
#define avx2_sweep_penalties(levels, length, width, most, earlier, cheapest) ((void) 0)
#endif
#endif
