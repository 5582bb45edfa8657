"""Orders of the operations that respect the problem's arcs, where these form no cycle."""
from lrcore.common.sorting cimport sort_by_key
from lrcore.common.types cimport index_t
from lrcore.shop.timing cimport Shop


cdef inline topological_order(Shop shop):
    """Return the operations in their own order if the arcs allow that, and else in one that they do allow."""
    import numpy as np

    if (shop.arrays.arc_from < shop.arrays.arc_to).all():
        return np.arange(shop.op_count, dtype=np.int32)
    cdef index_t[::1] waiting = np.diff(shop.op_first_arc), order = np.argsort(waiting, kind="stable").astype(np.int32)
    cdef index_t n, out, op, count = np.count_nonzero(np.equal(waiting, 0))
    for n in range(shop.op_count):
        if n == count:
            raise ValueError("the arcs form a cycle")
        for out in range(shop.op_first_out[order[n]], shop.op_first_out[order[n] + 1]):
            op = shop.arc_to[shop.out_arc[out]]
            waiting[op] -= 1
            if not waiting[op]:
                order[count] = op
                count += 1
    return order


cdef inline void sort_along_arcs(
    Shop shop, const index_t[::1] topological, double[::1] key, index_t[::1] order, index_t[::1] spare
) noexcept nogil:
    """Set ``order`` by rising key, after raising each key to those of the operation's predecessors."""
    cdef index_t n, op, arc
    for n in range(shop.op_count):
        op = order[n] = topological[n]
        for arc in range(shop.op_first_arc[op], shop.op_first_arc[op + 1]):
            if not key[op] >= key[shop.arc_from[arc]]:
                key[op] = key[shop.arc_from[arc]]
    sort_by_key(order[:shop.op_count], spare, key)
