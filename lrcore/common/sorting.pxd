"""A stable sort that needs no GIL."""
from lrcore.common.types cimport index_t


cdef inline void sort_by_key(index_t[::1] items, index_t[::1] spare, const double[::1] key) noexcept nogil:
    """Merge-sort the items by their keys. Equal keys keep their order, and sorted stretches cost little."""
    cdef index_t count = items.shape[0], width = 8, low = 0, middle, high, left, right, to, item
    cdef bint from_right
    for right in range(1, count):
        item, to = items[right], right
        while to & 7 and key[items[to - 1]] > key[item]:
            items[to] = items[to - 1]
            to -= 1
        items[to] = item
    while width < count:
        low = 0
        while low + width < count:
            middle, high = low + width, min(low + 2 * width, count)
            to = middle
            while to > low and key[items[to - 1]] > key[items[middle]]:
                to -= 1
                spare[to] = items[to]
            left, right = to, middle
            while left < middle and right < high:
                from_right = key[items[right]] < key[spare[left]]
                items[to] = items[right] if from_right else spare[left]
                right += from_right
                left += 1 - from_right
                to += 1
            while left < middle:
                items[to] = spare[left]
                left += 1
                to += 1
            low = high
        width *= 2
