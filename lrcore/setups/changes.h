/* The inner loop of setups by pair: offer every change of state to a run of cells.
 *
 * It is written once and compiled twice, for the baseline and for AVX2. Both give the same bits.
 */
#ifndef LRCORE_SETUPS_CHANGES_H
#define LRCORE_SETUPS_CHANGES_H

#include <stddef.h>

#if defined(__GNUC__) && defined(__x86_64__)
#define CHANGES_INLINE static inline __attribute__((always_inline))
#define CHANGES_AVX2 __attribute__((target("avx2")))
#define changes_have_avx2() (__builtin_cpu_supports("avx2") != 0)
#else
#define CHANGES_INLINE static inline
#define CHANGES_AVX2
#define changes_have_avx2() 0
#endif

CHANGES_INLINE void offer_change_loop(
    ptrdiff_t count, double cost, double banned, double new_task,
    const double *__restrict from_best, const double *__restrict from_second, const double *__restrict from_task,
    double *__restrict best, double *__restrict second, double *__restrict task)
{
    for (ptrdiff_t i = 0; i < count; i++) {
        double first_choice = from_best[i], second_choice = from_second[i];
        double old_best = best[i], old_second = second[i], old_task = task[i];
        double value = (from_task[i] == banned ? second_choice : first_choice) + cost;
        double winner = value < old_best ? value : old_best;
        double loser = value > old_best ? value : old_best;
        task[i] = winner == old_best ? old_task : new_task;
        best[i] = winner;
        second[i] = loser < old_second ? loser : old_second;
    }
}

/* `from` and `to` point into a plane of best values; the second best lie `plane` further on, and then the tasks. */
static void offer_change_portable(
    ptrdiff_t count, double cost, double banned, double new_task, const double *from, double *to, ptrdiff_t plane)
{
    offer_change_loop(count, cost, banned, new_task, from, from + plane, from + 2 * plane, to, to + plane, to + 2 * plane);
}

CHANGES_AVX2 static void offer_change_avx2(
    ptrdiff_t count, double cost, double banned, double new_task, const double *from, double *to, ptrdiff_t plane)
{
    offer_change_loop(count, cost, banned, new_task, from, from + plane, from + 2 * plane, to, to + plane, to + 2 * plane);
}

#endif
