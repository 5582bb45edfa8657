"""A pool's working clock, which stands still while all its machines are closed."""
from lrcore.common.types cimport NEVER, tick_t


# The closed spans are sorted and apart. ``work[i]`` is the clock's reading during span i.
cdef struct Clock:
    int spans
    const tick_t* start
    const tick_t* end
    const tick_t* work

# The earliest way to run an operation. It could move ``room`` ticks later without meeting another closed span.
cdef struct Fit:
    tick_t start
    tick_t end
    tick_t work
    tick_t room


cdef inline int count_up_to(const tick_t* values, int count, tick_t limit) noexcept nogil:
    """Return how many of the sorted values are at most ``limit``."""
    cdef int low = 0, middle
    while low < count:
        middle = (low + count) >> 1
        if values[middle] <= limit:
            low = middle + 1
        else:
            count = middle
    return low


cdef inline tick_t closed_before(const Clock* clock, int gap) noexcept nogil:
    """Return the closed time before a gap. Gap i lies just before span i."""
    return clock.end[gap - 1] - clock.work[gap - 1] if gap else 0


cdef inline tick_t gap_end(const Clock* clock, int gap) noexcept nogil:
    return clock.start[gap] if gap < clock.spans else 2 * NEVER


cdef inline tick_t work_at(const Clock* clock, tick_t time) noexcept nogil:
    """Return the clock's reading at a time."""
    cdef int gap = count_up_to(clock.end, clock.spans, time)
    return min(time, gap_end(clock, gap)) - closed_before(clock, gap)


cdef inline tick_t time_at(const Clock* clock, tick_t work) noexcept nogil:
    """Return the last time at which the clock reads ``work``."""
    return work + closed_before(clock, count_up_to(clock.work, clock.spans, work))


cdef inline Fit first_fit(const Clock* clock, tick_t ready, tick_t duration, bint resumable) noexcept nogil:
    """Place an operation as early as it can go from ``ready``."""
    cdef int last_gap, gap = count_up_to(clock.end, clock.spans, ready)
    cdef tick_t unbroken = 1 if resumable else duration
    cdef Fit fit
    while gap < clock.spans and ready + unbroken > clock.start[gap]:
        ready = clock.end[gap]
        gap += 1
    fit.start = ready
    fit.work = ready - closed_before(clock, gap)
    last_gap = gap
    if ready + duration > gap_end(clock, gap):
        last_gap = count_up_to(clock.work, clock.spans, fit.work + duration - 1)
    fit.end = fit.work + duration + closed_before(clock, last_gap)
    fit.room = min(gap_end(clock, gap) - 1 - ready, gap_end(clock, last_gap) - fit.end)
    return fit


cdef inline tick_t last_start(const Clock* clock, tick_t end, tick_t duration) noexcept nogil:
    """Return the last start that leaves ``duration`` on the clock before ``end``."""
    return time_at(clock, work_at(clock, end) - duration)
