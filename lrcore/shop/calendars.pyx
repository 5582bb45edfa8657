"""Index the calendars, so that the downtime around any time is found in a step or two."""
import numpy as np

cimport cython

from lrcore.common.types cimport NEVER, index_t, tick_t

cdef enum:
    BUCKETS_PER_SPAN = 8


@cython.final
cdef class Calendars:
    def __init__(self, arrays):
        cdef const index_t[::1] first = arrays.calendar_first_span
        cdef const tick_t[::1] start = arrays.down_start, end = arrays.down_end
        cdef index_t count = first.shape[0] - 1, n, k, size
        cdef unsigned char[::1] headers = np.empty(count * sizeof(Calendar), np.uint8)
        cdef tick_t[::1] spans = np.empty(3 * (start.shape[0] + count), np.int64)
        cdef index_t[::1] tables = np.empty(2 * (BUCKETS_PER_SPAN * start.shape[0] + 2 * count), np.int32)
        cdef Span* span = <Span*> &spans[0]
        cdef index_t* table = &tables[0]
        cdef tick_t closed
        self.buffers, self.all = [headers, spans, tables], <Calendar*> &headers[0]
        for n in range(count):
            size, closed = first[n + 1] - first[n], 0
            for k in range(size):
                span[k] = Span(start[first[n] + k], end[first[n] + k], start[first[n] + k] - closed)
                closed += span[k].end - span[k].start
            span[size] = Span(NEVER, NEVER, NEVER - closed)
            _index(&self.all[n], span, size, table)
            span += size + 1
            table += 2 * (BUCKETS_PER_SPAN * size + 2)


cdef void _index(Calendar* calendar, const Span* spans, index_t size, index_t* table) noexcept nogil:
    cdef tick_t last = BUCKETS_PER_SPAN * size, bucket
    cdef index_t by_time = 0, by_work = 0
    cdef int shift = 0
    while size and spans[size - 1].end >> shift > last:
        shift += 1
    calendar[0] = Calendar(spans, table, table + last + 2, last, shift)
    for bucket in range(last + 1):
        while bucket and by_time < size and spans[by_time].end <= bucket << shift:
            by_time += 1
        while bucket and by_work < size and spans[by_work].worked <= bucket << shift:
            by_work += 1
        table[bucket], table[last + 2 + bucket] = by_time, by_work
    table[last + 1] = table[2 * last + 3] = size
