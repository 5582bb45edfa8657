"""Binary min-heaps that live side by side in one buffer. Ties go to the lower item, so that runs repeat."""
from lrcore.common.types cimport index_t


cdef struct Entry:
    double key
    index_t item

cdef struct Heap:
    index_t base  # where the heap's entries begin in the buffer
    index_t size


cdef inline bint precedes(Entry a, Entry b) noexcept nogil:
    return (a.key < b.key) | ((a.key == b.key) & (a.item < b.item))


cdef inline void push(Entry[::1] buffer, Heap* heap, double key, index_t item) noexcept nogil:
    cdef Entry entry = Entry(key, item)
    cdef index_t hole = heap.size, base = heap.base
    heap.size += 1
    while hole > 0 and precedes(entry, buffer[base + ((hole - 1) >> 1)]):
        buffer[base + hole] = buffer[base + ((hole - 1) >> 1)]
        hole = (hole - 1) >> 1
    buffer[base + hole] = entry


cdef inline index_t pop(Entry[::1] buffer, Heap* heap) noexcept nogil:
    cdef index_t hole = 0, child = 1, base = heap.base, size = heap.size - 1
    cdef index_t top = buffer[base].item
    cdef Entry entry = buffer[base + size]
    heap.size = size
    while child < size:
        child += precedes(buffer[base + child + 1], buffer[base + child])
        if not precedes(buffer[base + child], entry):
            break
        buffer[base + hole] = buffer[base + child]
        hole = child
        child = 2 * hole + 1
    buffer[base + hole] = entry
    return top
