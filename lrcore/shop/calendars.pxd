"""Downtime, and the working-time axis on which it takes no room."""
cimport cython

from lrcore.common.types cimport index_t, tick_t


cdef struct Span:
    tick_t start
    tick_t end
    tick_t worked  # the working time before it

cdef struct Calendar:
    const Span* spans  # the last one starts NEVER
    const index_t* by_time  # for each bucket of 2 ** shift ticks, the first span that may matter
    const index_t* by_work
    tick_t last_bucket
    int shift


@cython.final
cdef class Calendars:
    cdef Calendar* all
    cdef list buffers


cdef inline const Span* next_span(const Calendar* calendar, tick_t time) noexcept nogil:
    """Return the first span that ends after ``time``."""
    cdef tick_t bucket = max(min(time >> calendar.shift, calendar.last_bucket), 0)
    cdef index_t low = calendar.by_time[bucket], high = calendar.by_time[bucket + 1], middle
    while high - low > 1:
        middle = (low + high) >> 1
        if calendar.spans[middle].end > time:
            high = middle
        else:
            low = middle + 1
    return calendar.spans + low + ((calendar.spans[low].end <= time) & (low < high))


cdef inline const Span* next_span_at_work(const Calendar* calendar, tick_t worked) noexcept nogil:
    """Return the first span that has more than this working time before it."""
    cdef tick_t bucket = max(min(worked >> calendar.shift, calendar.last_bucket), 0)
    cdef index_t low = calendar.by_work[bucket], high = calendar.by_work[bucket + 1], middle
    while high - low > 1:
        middle = (low + high) >> 1
        if calendar.spans[middle].worked > worked:
            high = middle
        else:
            low = middle + 1
    return calendar.spans + low + ((calendar.spans[low].worked <= worked) & (low < high))


cdef inline tick_t work_before(const Calendar* calendar, tick_t time) noexcept nogil:
    """Return the working time from 0 to ``time``."""
    cdef const Span* span = next_span(calendar, time)
    return span.worked - max(span.start - time, 0)


cdef inline tick_t start_after(const Calendar* calendar, tick_t worked) noexcept nogil:
    """Return the time at which work goes on, once this much has been done."""
    cdef const Span* span = next_span_at_work(calendar, worked)
    return span.start - (span.worked - worked)


cdef inline tick_t end_after(const Calendar* calendar, tick_t worked) noexcept nogil:
    """Return the time at which this much work has been done."""
    return start_after(calendar, worked - 1) + 1


cdef inline tick_t unbroken_from(const Calendar* calendar, tick_t worked, tick_t work) noexcept nogil:
    """On the working-time axis, return the first start from ``worked`` at which no span interrupts the work."""
    cdef const Span* span = next_span_at_work(calendar, worked)
    while span.worked < worked + work and span.end > span.start:
        worked = span.worked
        span += 1
    return worked


cdef inline tick_t unbroken_until(const Calendar* calendar, tick_t worked, tick_t work) noexcept nogil:
    """The mirror image: return the last end up to ``worked``."""
    cdef const Span* span = next_span_at_work(calendar, worked - 1)
    while span != calendar.spans and (span - 1).worked > worked - work:
        span -= 1
        worked = span.worked
    return worked
