"""Orders of operations that respect the arcs."""
import numpy as np

from lrcore.common.heap cimport Entry, Heap, pop, push
from lrcore.common.types cimport flag_t, index_t
from lrcore.shop.timing cimport Shop

ENTRY = np.dtype([("key", np.float64), ("item", np.int32)], align=True)


def ordering_arcs(Shop shop):
    """Flag the arcs whose source should be placed before their target. A pin's times are known without placing it."""
    arrays = shop.arrays
    pinned = arrays.op_pinned[arrays.arc_from] | arrays.op_pinned[arrays.arc_to]
    return ((arrays.arc_is_maximum == 0) & (arrays.arc_delay >= 0) & (pinned == 0)).view(np.uint8)


def order_by(Shop shop, priority):
    """Return the operations by rising priority, each after those that it waits for. A cycle is cut anywhere."""
    cdef const double[::1] key = np.argsort(np.argsort(priority, kind="stable")).astype(np.float64)
    cdef const flag_t[::1] orders = ordering_arcs(shop)
    cdef index_t[::1] order = np.empty(shop.op_count, np.int32), waiting = np.zeros(shop.op_count, np.int32)
    cdef Entry[::1] entries = np.empty(shop.op_count + 1, ENTRY)
    cdef Heap ready = Heap(0, 0)
    cdef index_t op, arc, out, position, stuck = 0
    for arc in range(orders.shape[0]):
        waiting[shop.arc_to[arc]] += orders[arc]
    for op in range(shop.op_count):
        if not waiting[op]:
            push(entries, &ready, key[op], op)
    for position in range(shop.op_count):
        while not ready.size:
            if waiting[stuck] > 0:
                waiting[stuck] = 0
                push(entries, &ready, key[stuck], stuck)
            stuck += 1
        op = order[position] = pop(entries, &ready)
        for out in range(shop.op_first_out[op], shop.op_first_out[op + 1]):
            arc = shop.out_arc[out]
            waiting[shop.arc_to[arc]] -= orders[arc]
            if orders[arc] and waiting[shop.arc_to[arc]] == 0:
                push(entries, &ready, key[shop.arc_to[arc]], shop.arc_to[arc])
    return order.base
