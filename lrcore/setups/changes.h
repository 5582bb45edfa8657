/* The inner loop of setups by pair: offer one change of state to a run of cells.
 *
 * `from` and `to` point into planes of best values. The second best lie `plane` further on, and then the tasks.
 * The two versions give the same bits.
 */
#ifndef LRCORE_SETUPS_CHANGES_H
#define LRCORE_SETUPS_CHANGES_H

#include <stddef.h>

#include "lrcore/capacity/cpu.h"

static inline void offer_change_portable(
    ptrdiff_t count, double cost, double banned, double task, const double *from, double *to, ptrdiff_t plane)
{
    for (ptrdiff_t i = 0; i < count; i++) {
        double value = from[from[2 * plane + i] == banned ? plane + i : i] + cost;
        if (value < to[i]) {
            to[plane + i] = to[i];
            to[i] = value;
            to[2 * plane + i] = task;
        } else if (value < to[plane + i]) {
            to[plane + i] = value;
        }
    }
}

#if LRCORE_HAS_AVX2
AVX2_FUNCTION void offer_change_avx2(
    ptrdiff_t count, double cost, double banned, double task, const double *from, double *to, ptrdiff_t plane)
{
    const __m256d costs = _mm256_set1_pd(cost), bans = _mm256_set1_pd(banned), tasks = _mm256_set1_pd(task);
    for (; count >= 4; count -= 4, from += 4, to += 4) {
        __m256d value = _mm256_loadu_pd(from), second = _mm256_loadu_pd(to + plane);
        /* Most offers beat nothing, which the best values alone can show. */
        if (!_mm256_movemask_pd(_mm256_cmp_pd(_mm256_add_pd(value, costs), second, _CMP_LT_OQ)))
            continue;
        __m256d is_banned = _mm256_cmp_pd(_mm256_loadu_pd(from + 2 * plane), bans, _CMP_EQ_OQ);
        value = _mm256_add_pd(_mm256_blendv_pd(value, _mm256_loadu_pd(from + plane), is_banned), costs);
        __m256d best = _mm256_loadu_pd(to), wins = _mm256_cmp_pd(value, best, _CMP_LT_OQ);
        _mm256_storeu_pd(to, _mm256_min_pd(value, best));
        _mm256_storeu_pd(to + plane, _mm256_min_pd(_mm256_max_pd(value, best), second));
        _mm256_storeu_pd(to + 2 * plane, _mm256_blendv_pd(_mm256_loadu_pd(to + 2 * plane), tasks, wins));
    }
    offer_change_portable(count, cost, banned, task, from, to, plane);
}
#else
#define offer_change_avx2 offer_change_portable
#endif

#endif
