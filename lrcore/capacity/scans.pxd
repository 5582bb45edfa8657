"""The loops over an operation's start cells. Single precision has AVX2 versions, which give the same bits
as long as no value is negative, and need ``PADDING`` entries after each row.

A pool's table holds the sum of its prices from each cell on, so a stretch costs the difference of two entries.
The loops take it as two pointers: ``at_start`` and ``at_end``, placed for the first start that they look at.
"""
from cython cimport floating
from libc.math cimport INFINITY


cdef extern from "lrcore/capacity/avx2.h" nogil:
    bint avx2_available()
    void avx2_sweep(float*, const float*, const float*, const float*, int)
    void avx2_running_min(float*, const float*, int)
    void avx2_lower(float*, const float*, float, int)
    void avx2_add_price(float*, const float*, const float*, const float*, float, int)
    void avx2_add_sliding_price(
        float*, const float*, const float*, const float*, const float*, const float*, const float*, int, int
    )
    float avx2_add_cost(float*, const float*, const float*, const float*, const float*, int, int)
    int avx2_find(const float*, float, int)

cdef enum:
    PADDING = 24

# A piece of a cost curve: constant + x * (linear + square * x) in cell k, where x = k - anchor + offset.
cdef struct Piece:
    int anchor
    double offset
    double constant
    double linear
    double square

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


cdef inline void fill(floating* out, floating value, int count) noexcept nogil:
    cdef int k
    for k in range(count):
        out[k] = value


cdef inline void sweep(
    floating* out, const floating* before, const floating* at_start, const floating* at_end, int count, bint vector
) noexcept nogil:
    """Set ``out[k]`` to the least of ``before + price`` over the starts up to ``k``."""
    cdef floating least = INFINITY
    cdef int k
    if floating is float and vector:
        avx2_sweep(<float*> out, <const float*> before, <const float*> at_start, <const float*> at_end, count)
        return
    for k in range(count):
        least = lesser[floating](least, before[k] + (at_start[k] - at_end[k]))
        out[k] = least


cdef inline void running_min(floating* out, const floating* values, int count, bint vector) noexcept nogil:
    cdef floating least = INFINITY
    cdef int k
    if floating is float and vector:
        avx2_running_min(<float*> out, <const float*> values, count)
        return
    for k in range(count):
        least = lesser[floating](least, values[k])
        out[k] = least


cdef inline void lower(floating* out, const floating* values, floating extra, int count, bint vector) noexcept nogil:
    """Lower each ``out[k]`` to ``values[k] + extra``."""
    cdef int k
    if floating is float and vector:
        avx2_lower(<float*> out, <const float*> values, extra, count)
        return
    for k in range(count):
        out[k] = lesser[floating](values[k] + extra, out[k])


cdef inline void window_min(floating* row, int count, int width) noexcept nogil:
    """Lower each entry to the least of the ``width`` entries before it, by doubling the reach."""
    cdef int k, shift, reach = 0
    while reach < min(width, count):
        shift = min(reach + 1, width - reach)
        for k in range(count - 1, shift - 1, -1):
            row[k] = lesser(row[k - shift], row[k])
        reach += shift


cdef inline floating least_of(const floating* values, int count) noexcept nogil:
    cdef floating least = INFINITY
    cdef int k
    for k in range(count):
        least = lesser[floating](values[k], least)
    return least


cdef inline int find(const floating* values, floating value, int count, bint vector) noexcept nogil:
    """Return the first place of a value."""
    cdef int k = avx2_find(<const float*> values, value, count) if floating is float and vector else 0
    while k < count - 1 and values[k] != value:
        k += 1
    return k


cdef inline int first_as_low(const floating* row, int low, int last) noexcept nogil:
    """Return the first cell from ``low`` at which a row that never rises has its value at ``last``."""
    cdef floating value = row[last]
    cdef int half, length = last + 1 - low
    if low == last or row[last - 1] > value:
        return last
    while length > 1:
        half = length >> 1
        low += half * (row[low + half - 1] > value)
        length -= half
    return low


cdef inline void add_price(
    floating* out,
    const floating* before,
    const floating* at_start,
    const floating* at_end,
    floating units,
    int count,
    bint vector,
) noexcept nogil:
    """Set ``out[k]`` to ``before`` plus the price of some units from start ``k``."""
    cdef int k
    if floating is float and vector:
        avx2_add_price(
            <float*> out, <const float*> before, <const float*> at_start, <const float*> at_end, units, count
        )
        return
    for k in range(count):
        out[k] = before[k] + units * (at_start[k] - at_end[k])


cdef inline void add_sliding_price(
    floating* out,
    const floating* before,
    const floating* at_start,
    const floating* at_end,
    const floating* start_price,
    const floating* end_price,
    const Slide* slide,
    floating units,
    int count,
    bint vector,
) noexcept nogil:
    """Do as ``add_price``, with each start at its cheapest place inside its cell."""
    cdef floating shares[6]
    cdef floating price, change, zero = 0
    cdef int k, start_ahead = slide.start_crosses_first
    shares[:] = [slide.start_share, slide.end_share, slide.first, slide.second, slide.third, units]
    if floating is float and vector:
        avx2_add_sliding_price(
            <float*> out, <const float*> before, <const float*> at_start, <const float*> at_end,
            <const float*> start_price, <const float*> end_price, <const float*> shares, start_ahead, count,
        )
        return
    for k in range(count):
        price = (at_start[k] - at_end[k]) + (shares[1] * end_price[k] - shares[0] * start_price[k])
        change = shares[4] * (end_price[k + 1] - start_price[k + 1])
        change = lesser(change, zero) + shares[3] * (end_price[k + 1 - start_ahead] - start_price[k + start_ahead])
        change = lesser(change, zero) + shares[2] * (end_price[k] - start_price[k])
        price += lesser(change, zero)
        out[k] = before[k] + units * (price if price > 0 else zero)


cdef inline floating add_cost(
    floating* out,
    const floating* before,
    const floating* at_start,
    const floating* at_end,
    const Piece* piece,
    int first,
    int end,
    bint vector,
) noexcept nogil:
    """Set ``out[k]`` to ``before + price`` plus the piece's cost, from ``first`` up to ``end``. Return the least."""
    cdef floating shape[4]
    cdef floating x, least = INFINITY
    cdef int k
    if first >= end:
        return least
    shape[:] = [piece.offset, piece.constant, piece.linear, piece.square]
    if floating is float and vector:
        return avx2_add_cost(
            <float*> out + first, <const float*> before + first, <const float*> at_start + first,
            <const float*> at_end + first, <const float*> shape, first - piece.anchor, end - first,
        )
    for k in range(first, end):
        x = <floating> (k - piece.anchor) + shape[0]
        out[k] = (before[k] + (at_start[k] - at_end[k])) + (shape[1] + x * (shape[2] + shape[3] * x))
        least = lesser(out[k], least)
    return least
