"""Runs: adjacent start cells of one mode that differ only by a shift, so that one loop can price them all."""
from cython cimport floating

from lrcore.capacity.clock cimport Clock, Fit, first_fit
from lrcore.capacity.network cimport Mode
from lrcore.capacity.pricing cimport PRICE, JobPricer
from lrcore.capacity.scans cimport Slide, merge, merge_sliding
from lrcore.common.types cimport NEVER, tick_t


# Starting in cell k lets the parent start in cell k + shift. ``work`` is the first start on the pool's clock.
cdef struct Run:
    int first
    int count
    tick_t shift
    tick_t work


cdef inline tick_t whole_cells(JobPricer pricer, tick_t ticks) noexcept nogil:
    """Divide by the step, rounding down."""
    if pricer.step == 1:
        return ticks
    return ticks // pricer.step if ticks >= 0 else -((pricer.step - 1 - ticks) // pricer.step)


cdef inline int clip(JobPricer pricer, tick_t cell) noexcept nogil:
    return min(max(cell, 0), pricer.cells)


cdef inline int cell_of(JobPricer pricer, tick_t ticks) noexcept nogil:
    return clip(pricer, whole_cells(pricer, ticks))


cdef inline Run next_run(JobPricer pricer, int op, const Mode* mode, int first, int last) noexcept nogil:
    """Return the first run between two cells. Its count is not positive when there is none."""
    cdef const Clock* clock = &pricer.network.clocks[mode.pool]
    cdef tick_t head = pricer.network.head[op], latest = pricer.network.latest_end[op]
    cdef Fit fit = first_fit(clock, head + first * pricer.step, mode.duration, pricer.network.resumable[op])
    cdef tick_t more
    if clock.spans:
        first = cell_of(pricer, fit.start - head)
    more = last - first
    if clock.spans:
        more = min(more, whole_cells(pricer, fit.room) if fit.start == head + first * pricer.step else 0)
    if latest < NEVER:
        more = min(more, whole_cells(pricer, latest - fit.end))
    return Run(
        first,
        max(more + 1, 0),
        whole_cells(pricer, fit.end - pricer.network.handover[op]) - first,
        fit.work - pricer.work_origin[mode.pool],
    )


cdef inline const floating* pool_table(JobPricer pricer, const floating* tables, int pool) noexcept nogil:
    return tables + <Py_ssize_t> pool * 2 * pricer.fast_table.shape[2]


cdef inline const floating* price_row(JobPricer pricer, const floating* table) noexcept nogil:
    return table + PRICE * pricer.fast_table.shape[2]


cdef inline Slide slide_from(JobPricer pricer, tick_t start, tick_t end) noexcept nogil:
    cdef tick_t start_part = start % pricer.step, end_part = end % pricer.step
    cdef tick_t early = min(pricer.step - max(start_part, end_part), pricer.slack)
    cdef tick_t late = min(pricer.step - min(start_part, end_part), pricer.slack)
    cdef double share = 1.0 / pricer.step
    return Slide(
        start_part * share, end_part * share, early * share, (late - early) * share, (pricer.slack - late) * share,
        start_part > end_part,
    )


cdef inline void merge_run(
    JobPricer pricer,
    floating* out,
    const floating* before,
    const floating* table,
    const Mode* mode,
    const Run* run,
    int first,
    int count,
) noexcept nogil:
    """Lower ``out`` to ``before`` plus the price, for ``count`` cells of a run from cell ``first``."""
    cdef tick_t start = run.work + (first - run.first) * pricer.step, end = start + mode.duration
    cdef int a = cell_of(pricer, start), b = cell_of(pricer, end)
    cdef const floating* prices = price_row(pricer, table)
    cdef Slide slide
    if pricer.slack and mode.duration:
        slide = slide_from(pricer, start, end)
        merge_sliding(out, before + first, table + a, table + b, prices + a, prices + b, &slide, count, pricer.vector)
    else:
        merge(out, before + first, table + a, table + b, count, pricer.vector)


cdef inline double price_onward(JobPricer pricer, const floating* table, tick_t work) noexcept nogil:
    """Return the price of one machine from a reading of its pool's clock to the end of the grid."""
    cdef int cell = cell_of(pricer, work)
    if not pricer.slack:
        return table[cell]
    return table[cell] - price_row(pricer, table)[cell] * (<double> (work - cell * pricer.step) / pricer.step)


cdef inline double price_between(JobPricer pricer, const floating* table, tick_t start, tick_t length) noexcept nogil:
    return price_onward(pricer, table, start) - price_onward(pricer, table, start + length)


cdef inline tick_t cheapest_slide(JobPricer pricer, const floating* table, tick_t work, tick_t length) noexcept nogil:
    """Return the cheapest start in the cell that begins at ``work``."""
    cdef tick_t best = work
    cdef tick_t slides[3]
    cdef double price, least = price_between(pricer, table, work, length)
    cdef int n
    slides[:] = [pricer.step - work % pricer.step, pricer.step - (work + length) % pricer.step, pricer.slack]
    for n in range(3):
        price = price_between(pricer, table, work + min(slides[n], pricer.slack), length)
        if price < least:
            best, least = work + min(slides[n], pricer.slack), price
    return best
