/* The inner loop of the grid's backward pass. It is compiled twice, as AVX2 doubles its speed. The results are equal. */
#ifndef LRCORE_MIN_PLUS_H
#define LRCORE_MIN_PLUS_H

#include <stddef.h>
#include <stdint.h>

#define MIN_PLUS_LEAST(a, b) ((a) < (b) ? (a) : (b))

/* values[t] = min(values[t], rows[r * stride + delays[r] + t] + costs[r]) over all rows r, four rows at a time. */
#define MIN_PLUS_DEFINE(name, attributes) \
    attributes static void name( \
        double *__restrict values, ptrdiff_t length, const double *rows, ptrdiff_t stride, ptrdiff_t count, \
        const int32_t *delays, const double *costs) { \
        for (ptrdiff_t r = 0; r < count; r += 4) { \
            ptrdiff_t r1 = MIN_PLUS_LEAST(r + 1, count - 1), r2 = MIN_PLUS_LEAST(r + 2, count - 1); \
            ptrdiff_t r3 = MIN_PLUS_LEAST(r + 3, count - 1); \
            const double *a = rows + r * stride + delays[r], *b = rows + r1 * stride + delays[r1]; \
            const double *c = rows + r2 * stride + delays[r2], *d = rows + r3 * stride + delays[r3]; \
            double cost_a = costs[r], cost_b = costs[r1], cost_c = costs[r2], cost_d = costs[r3]; \
            for (ptrdiff_t t = 0; t < length; t++) { \
                double w = a[t] + cost_a, x = b[t] + cost_b, y = c[t] + cost_c, z = d[t] + cost_d, old = values[t]; \
                w = MIN_PLUS_LEAST(w, x); \
                y = MIN_PLUS_LEAST(y, z); \
                w = MIN_PLUS_LEAST(w, y); \
                values[t] = MIN_PLUS_LEAST(w, old); \
            } \
        } \
    }

MIN_PLUS_DEFINE(min_plus_portable, )

#if defined(__GNUC__) && defined(__x86_64__)
MIN_PLUS_DEFINE(min_plus_avx2, __attribute__((target("avx2"))))
#define min_plus(...) (__builtin_cpu_supports("avx2") ? min_plus_avx2 : min_plus_portable)(__VA_ARGS__)
#else
#define min_plus min_plus_portable
#endif

#endif
