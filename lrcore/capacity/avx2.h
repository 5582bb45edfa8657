/* AVX2 versions of the loops in scans.pxd.
 *
 * Each handles the whole vectors at the front of its arrays and returns how many entries that was. The portable loop
 * does the rest, with the same operations in the same order, so results do not depend on the instruction set.
 */
#ifndef LRCORE_AVX2_H
#define LRCORE_AVX2_H

#if (defined(__x86_64__) || defined(__i386__)) && defined(__GNUC__) && !defined(_MSC_VER)
#include <immintrin.h>
#include <stddef.h>

#define AVX2_LOOP __attribute__((target("avx2"), unused)) static int
#define AVX2_HELPER __attribute__((target("avx2"), always_inline)) static inline __m256
#define LOAD(pointer) _mm256_loadu_ps(pointer)

static inline int avx2_available(void) { return __builtin_cpu_supports("avx2") != 0; }

/* Numbers that are not negative have the order of their bits, and more execution units can compare integers. */
AVX2_HELPER avx2_lesser(__m256 a, __m256 b) {
    return _mm256_castsi256_ps(_mm256_min_epi32(_mm256_castps_si256(a), _mm256_castps_si256(b)));
}

/* Store the running minimum of x, continuing from `least`, and return the new `least`.
 * Moving values between the two halves of a register is slow, so it is done only once. */
AVX2_HELPER avx2_store_running_min(float *out, __m256 x, __m256 least) {
    x = avx2_lesser(x, _mm256_moveldup_ps(x));
    x = avx2_lesser(x, _mm256_shuffle_ps(x, x, _MM_SHUFFLE(1, 1, 1, 0)));
    __m256 own_half = _mm256_shuffle_ps(x, x, _MM_SHUFFLE(3, 3, 3, 3));
    __m256 with_other_half = avx2_lesser(_mm256_permute2f128_ps(own_half, own_half, 1), least);
    _mm256_storeu_ps(out, avx2_lesser(x, _mm256_blend_ps(least, with_other_half, 0xF0)));
    return avx2_lesser(with_other_half, own_half);
}

AVX2_LOOP avx2_sweep(float *out, const float *before, const float *from, const float *to, int count) {
    __m256 least = _mm256_set1_ps(__builtin_inff());
    ptrdiff_t k = 0;
#pragma GCC unroll 2
    for (; k + 8 <= count; k += 8)
        least = avx2_store_running_min(out + k, LOAD(before + k) + (LOAD(from + k) - LOAD(to + k)), least);
    return (int) k;
}

AVX2_LOOP avx2_running_min(float *values, int count) {
    __m256 least = _mm256_set1_ps(__builtin_inff());
    ptrdiff_t k = 0;
    for (; k + 8 <= count; k += 8) least = avx2_store_running_min(values + k, LOAD(values + k), least);
    return (int) k;
}

AVX2_LOOP avx2_merge(float *out, const float *before, const float *from, const float *to, int count) {
    ptrdiff_t k = 0;
    for (; k + 8 <= count; k += 8)
        _mm256_storeu_ps(out + k, _mm256_min_ps(LOAD(before + k) + (LOAD(from + k) - LOAD(to + k)), LOAD(out + k)));
    return (int) k;
}

AVX2_LOOP avx2_merge_sliding(float *out, const float *before, const float *from, const float *to,
                             const float *start_price, const float *end_price, const float *shares, int start_first,
                             int count) {
    const __m256 start_share = _mm256_set1_ps(shares[0]), end_share = _mm256_set1_ps(shares[1]);
    const __m256 first = _mm256_set1_ps(shares[2]), second = _mm256_set1_ps(shares[3]);
    const __m256 third = _mm256_set1_ps(shares[4]);
    const float *middle_start = start_price + start_first, *middle_end = end_price + !start_first;
    ptrdiff_t k = 0;
    for (; k + 8 <= count; k += 8) {
        __m256 leaving = LOAD(start_price + k), entering = LOAD(end_price + k);
        __m256 price = (LOAD(from + k) - LOAD(to + k)) + (end_share * entering - start_share * leaving);
        __m256 change = third * (LOAD(end_price + k + 1) - LOAD(start_price + k + 1));
        change = _mm256_min_ps(change, _mm256_setzero_ps()) + second * (LOAD(middle_end + k) - LOAD(middle_start + k));
        change = _mm256_min_ps(change, _mm256_setzero_ps()) + first * (entering - leaving);
        price = _mm256_max_ps(price + _mm256_min_ps(change, _mm256_setzero_ps()), _mm256_setzero_ps());
        _mm256_storeu_ps(out + k, _mm256_min_ps(LOAD(before + k) + price, LOAD(out + k)));
    }
    return (int) k;
}

/* `curve` holds the fields of a CostCurve: offset, linear, square and ceiling. */
AVX2_LOOP avx2_cheapest_end(const float *before, const float *from, const float *to, int count, int first_late,
                            const float *curve, float *least, int *where) {
    const __m256 offset = _mm256_set1_ps(curve[0]), linear = _mm256_set1_ps(curve[1]);
    const __m256 square = _mm256_set1_ps(curve[2]), ceiling = _mm256_set1_ps(curve[3]);
    __m256 cell = _mm256_setr_ps(0, 1, 2, 3, 4, 5, 6, 7) - _mm256_set1_ps((float) first_late);
    __m256 best = _mm256_set1_ps(*least), best_cell = _mm256_set1_ps((float) (-1 - first_late));
    float values[8], cells[8];
    ptrdiff_t k = 0;
    for (; k + 8 <= count; k += 8) {
        __m256 late = _mm256_max_ps(cell + offset, _mm256_setzero_ps());
        __m256 value = (LOAD(before + k) + (LOAD(from + k) - LOAD(to + k)))
                       + _mm256_min_ps(late * (linear + square * late), ceiling);
        best_cell = _mm256_blendv_ps(best_cell, cell, _mm256_cmp_ps(value, best, _CMP_LT_OQ));
        best = _mm256_min_ps(value, best);
        cell += _mm256_set1_ps(8);
    }
    _mm256_storeu_ps(values, best);
    _mm256_storeu_ps(cells, best_cell);
    for (int lane = 0; lane < 8; lane++) {
        int index = (int) cells[lane] + first_late;
        if (values[lane] < *least || (values[lane] == *least && index < *where)) {
            *least = values[lane];
            *where = index;
        }
    }
    return (int) k;
}

#undef LOAD
#else
#define avx2_available() 0
#define avx2_sweep(...) 0
#define avx2_running_min(...) 0
#define avx2_merge(...) 0
#define avx2_merge_sliding(...) 0
#define avx2_cheapest_end(...) 0
#endif
#endif
