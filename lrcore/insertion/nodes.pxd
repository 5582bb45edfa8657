"""An operation in the graph, and the rules that time it. A node's times are on its calendar's working-time axis."""
from lrcore.common.types cimport NEVER, index_t, tick_t
from lrcore.shop.calendars cimport Calendar, end_after, start_after, unbroken_from, unbroken_until, work_before
from lrcore.shop.timing cimport FROM_END, TO_END, Shop, later


# All that a move can change is eight bytes wide, so that one journal can undo it.
cdef struct Node:
    tick_t end
    tick_t duration
    tick_t setup
    tick_t earliest  # start
    Node* before
    Node* after
    Node* job_before  # NULL unless that is the one arc into it, from an end to its start with no delay
    Node* job_after  # likewise
    const Calendar* hours
    tick_t latest  # the latest end that makes no job miss its target
    tick_t limit  # the same, by its own job's target and deadline alone
    tick_t watch  # an end after this may cost something
    index_t rank  # roughly in the order of time
    bint rigid  # it cannot pause
    index_t op
    index_t job
    tick_t machine  # NONE while it is taken out, and if it needs none
    tick_t family  # the machine's, afterwards
    tick_t option
    tick_t home  # its start in an earlier plan, or NONE if that was on another machine
    double setup_cost
    double charge  # for violation and for being moved


cdef inline tick_t start_of(const Node* node) noexcept nogil:
    return node.end - node.duration


cdef inline tick_t real_start(const Node* node) noexcept nogil:
    return start_after(node.hours, start_of(node))


cdef inline tick_t real_end(const Node* node) noexcept nogil:
    return end_after(node.hours, node.end)


cdef inline tick_t on_axis(const Calendar* hours, tick_t time) noexcept nogil:
    return NEVER if time >= NEVER // 2 else work_before(hours, time)


cdef inline tick_t ready_by_arcs(
    Shop shop, const Node* nodes, index_t op, const Calendar* hours, tick_t duration
) noexcept nogil:
    """Return the earliest start on an axis that the operation's arcs allow."""
    cdef tick_t ready = 0, time
    cdef index_t arc
    cdef const Node* source
    for arc in range(shop.op_first_arc[op], shop.op_first_arc[op + 1]):
        source = nodes + shop.arc_from[arc]
        time = (real_end(source) if shop.arc_kind[arc] & FROM_END else real_start(source)) + shop.arc_delay[arc]
        if shop.arc_kind[arc] & TO_END:
            ready = later(ready, work_before(hours, time - 1) + 1 - duration)
        else:
            ready = later(ready, work_before(hours, time))
    return ready


cdef inline tick_t latest_by_arcs(
    Shop shop, const Node* nodes, index_t op, const Calendar* hours, tick_t duration
) noexcept nogil:
    """The mirror image: return the latest end."""
    cdef tick_t latest = NEVER, time
    cdef index_t out, arc
    cdef const Node* target
    for out in range(shop.op_first_out[op], shop.op_first_out[op + 1]):
        arc = shop.out_arc[out]
        target = nodes + shop.arc_to[arc]
        if target.latest >= NEVER // 2:
            continue
        if shop.arc_kind[arc] & TO_END:
            time = end_after(target.hours, target.latest) - shop.arc_delay[arc]
        else:
            time = start_after(target.hours, target.latest - target.duration) - shop.arc_delay[arc]
        if shop.arc_kind[arc] & FROM_END:
            latest = min(latest, work_before(hours, time))
        else:
            latest = min(latest, work_before(hours, time + 1) - 1 + duration)
    return latest


cdef inline tick_t fitted_start(
    const Calendar* hours, bint rigid, tick_t free, tick_t setup, tick_t ready, tick_t duration
) noexcept nogil:
    if not rigid:
        return later(free + setup, ready)
    if setup:
        free = unbroken_from(hours, free, setup)
    return unbroken_from(hours, later(free + setup, ready), duration)


cdef inline tick_t earliest_end(Shop shop, const Node* nodes, const Node* node) noexcept nogil:
    cdef tick_t ready
    if node.job_before != NULL and node.job_before.hours == node.hours:
        ready = node.job_before.end
    else:
        ready = ready_by_arcs(shop, nodes, node.op, node.hours, node.duration)
    ready = later(ready, node.earliest)
    return fitted_start(node.hours, node.rigid, node.before.end, node.setup, ready, node.duration) + node.duration


cdef inline tick_t latest_end(Shop shop, const Node* nodes, const Node* node) noexcept nogil:
    cdef tick_t latest
    if node.job_after != NULL and node.job_after.hours == node.hours:
        latest = node.job_after.latest - node.job_after.duration
    else:
        latest = latest_by_arcs(shop, nodes, node.op, node.hours, node.duration)
    latest = min(latest, node.limit, node.after.latest - node.after.duration - node.after.setup)
    return unbroken_until(node.hours, latest, node.duration) if node.rigid else latest
