/* The AVX2 version of the negotiation's inner loop, sweep_tolls in tolls.pxd. Both give the same whole numbers. */
#ifndef LRCORE_SEARCH_TOLLS_H
#define LRCORE_SEARCH_TOLLS_H

#include <stdint.h>

#include "lrcore/capacity/avx2.h"

#ifdef AVX2_HELPER
#define TOLL_HELPER __attribute__((target("avx2"), always_inline)) static inline __m256i

TOLL_HELPER load_eight(const int32_t *values) { return _mm256_loadu_si256((const __m256i *) values); }

TOLL_HELPER load_tolls(const int32_t *levels, __m256i cap) {
    return _mm256_min_epi32(_mm256_max_epi32(load_eight(levels), _mm256_setzero_si256()), cap);
}

TOLL_HELPER running_sum(__m256i x) {
    x = _mm256_add_epi32(x, _mm256_slli_si256(x, 4));
    x = _mm256_add_epi32(x, _mm256_slli_si256(x, 8));
    __m256i half_totals = _mm256_shuffle_epi32(x, 0xFF);
    return _mm256_add_epi32(x, _mm256_permute2x128_si256(half_totals, half_totals, 0x08));
}

TOLL_HELPER last_of(__m256i x) { return _mm256_permutevar8x32_epi32(x, _mm256_set1_epi32(7)); }

__attribute__((target("avx2"), unused)) static void avx2_sweep_tolls(
    const int32_t *levels, int length, int width, int32_t most, const int32_t *earlier, int32_t *cheapest)
{
    const __m256i cap = _mm256_set1_epi32(most), lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    __m256i toll = _mm256_setzero_si256();
    __m256 least = _mm256_castsi256_ps(_mm256_set1_epi32(INT32_MAX));
    for (int i = 0; i < length; i += 8) {
        __m256i inside = _mm256_cmpgt_epi32(_mm256_set1_epi32(length - i), lanes);
        toll = _mm256_add_epi32(toll, _mm256_and_si256(inside, load_tolls(levels + i, cap)));
    }
    toll = last_of(running_sum(toll));
    for (int i = 0; i < width; i += 8) {
        __m256i change = _mm256_sub_epi32(load_tolls(levels + i + length, cap), load_tolls(levels + i, cap));
        __m256i changes = running_sum(change);
        __m256i total = _mm256_add_epi32(_mm256_sub_epi32(changes, change), _mm256_add_epi32(toll, load_eight(earlier + i)));
        /* That helper compares bits as integers, so it serves here too. */
        least = avx2_store_running_min((float *) (cheapest + i), _mm256_castsi256_ps(total), least);
        toll = _mm256_add_epi32(toll, last_of(changes));
    }
}
#else
#define avx2_sweep_tolls(levels, length, width, most, earlier, cheapest) ((void) 0)
#endif
#endif
