from libc.stdint cimport uint64_t

from lrcore.graph.precedence cimport Node, Precedence, Timing
from lrcore.common.types cimport flag_t, index_t, tick_t
from lrcore.shop.timing cimport FROM_END, TO_END, start_to_end_by


cdef struct OldTiming:
    Timing timing
    index_t op


cdef class Graph(Precedence):
    cdef bint plain, has_option_costs, has_maxima
    cdef double makespan_factor
    cdef index_t last_job, worst_job
    cdef tick_t[::1] job_finish
    cdef uint64_t[::1] dirty
    cdef double[::1] job_score
    cdef index_t[::1] job_sink, arc_order
    cdef flag_t[::1] is_sink
    cdef OldTiming[::1] retimed
    cdef index_t retimed_count
    cdef double focus_from, focus_to

    cdef void restart(self, const index_t[::1] order, const index_t[::1] machines) noexcept nogil
    cdef double propagate(self, double allowance) noexcept nogil
    cdef double review_maxima(self, double allowance) noexcept nogil
    cdef double finish_move(self, double allowance) noexcept nogil
    cdef tick_t ready_by_arcs(self, index_t op) noexcept nogil
    cdef void update_flows(self) noexcept nogil
    cdef void relabel_machines(self) noexcept nogil


cdef inline tick_t ready_by(Graph graph, index_t arc) noexcept nogil:
    """Return when an arc lets the operation that it leads to start."""
    cdef const Timing* source = &graph.nodes[graph.shop.arc_from[arc]].timing
    cdef tick_t time = graph.shop.arc_delay[arc]
    cdef index_t op = graph.shop.arc_to[arc], calendar
    time += source.state.free if graph.shop.arc_kind[arc] & FROM_END else source.start
    if not graph.shop.arc_kind[arc] & TO_END:
        return time
    calendar = graph.shop.machine_calendar[graph.nodes[op].links.machine]
    return start_to_end_by(graph.shop, calendar, time, graph.nodes[op].links.duration, graph.shop.op_resumable[op])


cdef inline tick_t ready_time(Graph graph, index_t op) noexcept nogil:
    """Return when the operation's release and arcs let it start."""
    cdef const Node* node = &graph.nodes[op]
    if node.job_before >= 0:
        return max(node.links.earliest, graph.nodes[node.job_before].timing.state.free + node.lag)
    return graph.ready_by_arcs(op)
