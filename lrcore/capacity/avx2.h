/* AVX2 versions of the loops in scans.pxd. They do the same operations in the same order, and so give the same bits.
 *
 * All work in whole vectors: past the end of a row they may read 23 entries and, but for `avx2_lower`, write 7.
 */
#ifndef LRCORE_AVX2_H
#define LRCORE_AVX2_H

#include "lrcore/capacity/cpu.h"

#if LRCORE_HAS_AVX2
#include <math.h>
#include <stddef.h>

#define LOAD _mm256_loadu_ps
#define STORE _mm256_storeu_ps
#define ALL _mm256_set1_ps
#define ADD _mm256_add_ps
#define SUB _mm256_sub_ps
#define MUL _mm256_mul_ps
#define MIN _mm256_min_ps
#define LANES _mm256_setr_ps(0, 1, 2, 3, 4, 5, 6, 7)

/* Numbers that are not negative have the order of their bits, and more execution units can compare integers. */
AVX2_INLINE __m256 avx2_lesser(__m256 a, __m256 b) {
    return _mm256_castsi256_ps(_mm256_min_epi32(_mm256_castps_si256(a), _mm256_castps_si256(b)));
}

/* Return the first `count` lanes of x, and infinity in the others. */
AVX2_INLINE __m256 avx2_first_lanes(__m256 x, ptrdiff_t count) {
    return _mm256_blendv_ps(ALL(INFINITY), x, _mm256_cmp_ps(LANES, ALL((float) count), _CMP_LT_OQ));
}

/* Return the running minimum within each half of x. */
AVX2_INLINE __m256 avx2_half_minima(__m256 x) {
    x = avx2_lesser(x, _mm256_moveldup_ps(x));
    return avx2_lesser(x, _mm256_shuffle_ps(x, x, _MM_SHUFFLE(1, 1, 1, 0)));
}

/* Join such halves into a running minimum that continues from `least`, store it, and return the new `least`.
 * Moving values between the two halves of a register is slow, so it is done only once. */
AVX2_INLINE __m256 avx2_store_running_min(float *out, __m256 x, __m256 least) {
    __m256 own_half = _mm256_shuffle_ps(x, x, _MM_SHUFFLE(3, 3, 3, 3));
    __m256 with_other_half = avx2_lesser(_mm256_permute2f128_ps(own_half, own_half, 1), least);
    STORE(out, avx2_lesser(x, _mm256_blend_ps(least, with_other_half, 0xF0)));
    return avx2_lesser(with_other_half, own_half);
}

AVX2_INLINE __m256 avx2_priced(const float *before, const float *from, const float *to, ptrdiff_t k) {
    return ADD(LOAD(before + k), SUB(LOAD(from + k), LOAD(to + k)));
}

/* One vector's chain of operations is longer than the processor looks ahead, so three are kept at different stages. */
AVX2_FUNCTION void avx2_sweep(float *out, const float *before, const float *from, const float *to, int count) {
    __m256 least = ALL(INFINITY), halves = avx2_half_minima(avx2_priced(before, from, to, 0));
    __m256 priced = avx2_priced(before, from, to, 8);
    for (ptrdiff_t k = 0; k < count; k += 8) {
        __m256 next_priced = avx2_priced(before, from, to, k + 16), next_halves = avx2_half_minima(priced);
        least = avx2_store_running_min(out + k, halves, least);
        halves = next_halves;
        priced = next_priced;
    }
}

AVX2_FUNCTION void avx2_running_min(float *out, const float *values, int count) {
    __m256 least = ALL(INFINITY), halves = avx2_half_minima(LOAD(values));
    for (ptrdiff_t k = 0; k < count; k += 8) {
        __m256 next_halves = avx2_half_minima(LOAD(values + k + 8));
        least = avx2_store_running_min(out + k, halves, least);
        halves = next_halves;
    }
}

AVX2_FUNCTION void avx2_lower(float *out, const float *values, float extra, int count) {
    ptrdiff_t k = 0;
    for (; k + 8 < count; k += 8) STORE(out + k, MIN(ADD(LOAD(values + k), ALL(extra)), LOAD(out + k)));
    STORE(out + k, MIN(avx2_first_lanes(ADD(LOAD(values + k), ALL(extra)), count - k), LOAD(out + k)));
}

AVX2_FUNCTION void avx2_add_price(
    float *out, const float *before, const float *from, const float *to, float units, int count)
{
    for (ptrdiff_t k = 0; k < count; k += 8)
        STORE(out + k, ADD(LOAD(before + k), MUL(ALL(units), SUB(LOAD(from + k), LOAD(to + k)))));
}

AVX2_FUNCTION void avx2_add_sliding_price(
    float *out, const float *before, const float *from, const float *to, const float *start_price,
    const float *end_price, const float *shares, int start_first, int count)
{
    const __m256 start_share = ALL(shares[0]), end_share = ALL(shares[1]), zero = _mm256_setzero_ps();
    const __m256 first = ALL(shares[2]), second = ALL(shares[3]), third = ALL(shares[4]), units = ALL(shares[5]);
    const float *middle_start = start_price + start_first, *middle_end = end_price + !start_first;
    for (ptrdiff_t k = 0; k < count; k += 8) {
        __m256 leaving = LOAD(start_price + k), entering = LOAD(end_price + k);
        __m256 price = ADD(SUB(LOAD(from + k), LOAD(to + k)), SUB(MUL(end_share, entering), MUL(start_share, leaving)));
        __m256 change = MUL(third, SUB(LOAD(end_price + k + 1), LOAD(start_price + k + 1)));
        change = ADD(MIN(change, zero), MUL(second, SUB(LOAD(middle_end + k), LOAD(middle_start + k))));
        change = ADD(MIN(change, zero), MUL(first, SUB(entering, leaving)));
        price = _mm256_max_ps(ADD(price, MIN(change, zero)), zero);
        STORE(out + k, ADD(LOAD(before + k), MUL(units, price)));
    }
}

AVX2_FUNCTION float avx2_add_cost(
    float *out, const float *before, const float *from, const float *to, const float *piece, int first, int count)
{
    const __m256 offset = ALL(piece[0]), constant = ALL(piece[1]), linear = ALL(piece[2]), square = ALL(piece[3]);
    __m256 cell = ADD(LANES, ALL((float) first)), least = ALL(INFINITY), value = least;
    ptrdiff_t k = 0;
    for (; k < count; k += 8) {
        __m256 x = ADD(cell, offset);
        least = avx2_lesser(least, value);
        value = ADD(avx2_priced(before, from, to, k), ADD(constant, MUL(x, ADD(linear, MUL(square, x)))));
        STORE(out + k, value);
        cell = ADD(cell, ALL(8));
    }
    least = MIN(least, avx2_first_lanes(value, count + 8 - k));
    least = MIN(least, _mm256_permute2f128_ps(least, least, 1));
    least = MIN(least, _mm256_shuffle_ps(least, least, _MM_SHUFFLE(1, 0, 3, 2)));
    return _mm_cvtss_f32(_mm256_castps256_ps128(MIN(least, _mm256_movehdup_ps(least))));
}

/* Return the first entry of the first vector that holds `value`, or of the last vector. */
AVX2_FUNCTION int avx2_find(const float *values, float value, int count) {
    ptrdiff_t k = 0;
    while (k + 8 < count && !_mm256_movemask_ps(_mm256_cmp_ps(LOAD(values + k), ALL(value), _CMP_EQ_OQ))) k += 8;
    return (int) k;
}

#undef LOAD
#undef STORE
#undef ALL
#undef ADD
#undef SUB
#undef MUL
#undef MIN
#undef LANES
#else
#define avx2_sweep(...) ((void) 0)
#define avx2_running_min(...) ((void) 0)
#define avx2_lower(...) ((void) 0)
#define avx2_add_price(...) ((void) 0)
#define avx2_add_sliding_price(...) ((void) 0)
#define avx2_add_cost(...) 0
#define avx2_find(...) 0
#endif
#endif
