"""The loops over an operation's start cells. Single precision has AVX2 versions, which give the same bits
as long as no value is negative.

``onward[k]`` is the sum of a pool's prices from cell ``k`` on, so a stretch costs the difference of two entries.
The loops take it as two pointers: ``at_start`` and ``at_end``, placed for the first start that they look at.
"""
from cython cimport floating
from libc.math cimport INFINITY


cdef extern from "lrcore/capacity/avx2.h" nogil:
    bint avx2_available()
    int avx2_sweep(float*, const float*, const float*, const float*, int)
    int avx2_running_min(float*, int)
    int avx2_merge(float*, const float*, const float*, const float*, int)
    int avx2_merge_sliding(
        float*, const float*, const float*, const float*, const float*, const float*, const float*, int, int
    )
    int avx2_cheapest_end(const float*, const float*, const float*, int, int, const float*, float*, int*)


# What ending in cell k adds to a job's least cost: min(y * (linear + square * y), ceiling),
# where y = max(k - first_late + offset, 0) is its lateness in cells.
cdef struct CostCurve:
    int first_late
    double offset
    double linear
    double square
    double ceiling

# On a coarse grid an operation may slide inside its start cell. Its price is then linear in three stretches, split
# where its start and its end cross into their next price cells. All lengths are shares of a cell.
cdef struct Slide:
    double start_share
    double end_share
    double first
    double second
    double third
    bint start_crosses_first


cdef inline floating lesser(floating a, floating b) noexcept nogil:
    return a if a < b else b


cdef inline double added_cost(const CostCurve* curve, int cell) noexcept nogil:
    cdef double late = (cell - curve.first_late) + curve.offset
    return lesser(late * (curve.linear + curve.square * late), curve.ceiling) if late > 0 else 0


cdef inline void fill(floating* out, floating value, int count) noexcept nogil:
    cdef int k
    for k in range(count):
        out[k] = value


cdef inline void sweep(
    floating* out, const floating* before, const floating* at_start, const floating* at_end, int count, bint vector
) noexcept nogil:
    """Set ``out[k]`` to the least of ``before + price`` over the starts up to ``k``."""
    cdef int k, done = 0
    if floating is float and vector:
        done = avx2_sweep(<float*> out, <const float*> before, <const float*> at_start, <const float*> at_end, count)
    cdef floating least = out[done - 1] if done else INFINITY
    for k in range(done, count):
        least = lesser[floating](least, before[k] + (at_start[k] - at_end[k]))
        out[k] = least


cdef inline void running_min(floating* values, int count, bint vector) noexcept nogil:
    cdef int k, done = 0
    if floating is float and vector:
        done = avx2_running_min(<float*> values, count)
    cdef floating least = values[done - 1] if done else INFINITY
    for k in range(done, count):
        least = lesser(least, values[k])
        values[k] = least


cdef inline int first_as_low(const floating* row, int low, int last) noexcept nogil:
    """Return the first cell from ``low`` at which a row that never rises has its value at ``last``."""
    cdef floating value = row[last]
    cdef int middle
    if low == last or row[last - 1] > value:
        return last
    while low < last:
        middle = (low + last) >> 1
        if row[middle] > value:
            low = middle + 1
        else:
            last = middle
    return low


cdef inline void merge(
    floating* out, const floating* before, const floating* at_start, const floating* at_end, int count, bint vector
) noexcept nogil:
    """Lower each ``out[k]`` to ``before + price`` of start ``k``."""
    cdef int k, done = 0
    if floating is float and vector:
        done = avx2_merge(<float*> out, <const float*> before, <const float*> at_start, <const float*> at_end, count)
    for k in range(done, count):
        out[k] = lesser[floating](before[k] + (at_start[k] - at_end[k]), out[k])


cdef inline void merge_sliding(
    floating* out,
    const floating* before,
    const floating* at_start,
    const floating* at_end,
    const floating* start_price,
    const floating* end_price,
    const Slide* slide,
    int count,
    bint vector,
) noexcept nogil:
    """Do as ``merge``, with each start at its cheapest place inside its cell."""
    cdef floating shares[5]
    cdef floating price, change, zero = 0
    cdef int k, done = 0, start_ahead = slide.start_crosses_first
    shares[:] = [slide.start_share, slide.end_share, slide.first, slide.second, slide.third]
    if floating is float and vector:
        done = avx2_merge_sliding(
            <float*> out, <const float*> before, <const float*> at_start, <const float*> at_end,
            <const float*> start_price, <const float*> end_price, <const float*> shares, start_ahead, count,
        )
    for k in range(done, count):
        price = (at_start[k] - at_end[k]) + (shares[1] * end_price[k] - shares[0] * start_price[k])
        change = shares[4] * (end_price[k + 1] - start_price[k + 1])
        change = lesser(change, zero) + shares[3] * (end_price[k + 1 - start_ahead] - start_price[k + start_ahead])
        change = lesser(change, zero) + shares[2] * (end_price[k] - start_price[k])
        price += lesser(change, zero)
        out[k] = lesser[floating](before[k] + (price if price > 0 else zero), out[k])


cdef inline int cheapest_end(
    const floating* before,
    const floating* at_start,
    const floating* at_end,
    int count,
    const CostCurve* curve,
    int first_cell,
    floating* least,
    bint vector,
) noexcept nogil:
    """Return the first ``k`` that minimises ``before + price`` plus the cost of ending in ``first_cell + k``.

    Only values under ``least[0]`` count, and the best replaces it. Without one, return -1.
    """
    cdef floating shape[4]
    cdef floating late, value, best
    cdef int k, done = 0, where = -1, first_late = curve.first_late - first_cell
    shape[:] = [curve.offset, curve.linear, curve.square, curve.ceiling]
    if floating is float and vector:
        done = avx2_cheapest_end(
            <const float*> before, <const float*> at_start, <const float*> at_end, count, first_late,
            <const float*> shape, <float*> least, &where,
        )
    best = least[0]
    for k in range(done, count):
        late = <floating> (k - first_late) + shape[0]
        late = late if late > 0 else 0
        value = before[k] + (at_start[k] - at_end[k])
        value += lesser[floating](late * (shape[1] + shape[2] * late), shape[3])
        if value < best:
            best, where = value, k
    least[0] = best
    return where
