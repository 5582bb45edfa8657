from libc.stdint cimport uint64_t

from lrcore.graph.precedence cimport Node, Precedence, Timing
from lrcore.common.types cimport index_t, tick_t


cdef struct OldTiming:
    Timing timing
    index_t op


cdef class Graph(Precedence):
    cdef bint plain, has_option_costs, has_maxima
    cdef const double[::1] option_cost
    cdef double makespan_factor
    cdef index_t last_job, worst_job
    cdef tick_t[::1] job_finish
    cdef uint64_t[::1] dirty
    cdef double[::1] job_score
    cdef index_t[::1] job_sink
    cdef OldTiming[::1] retimed
    cdef index_t retimed_count
    cdef double focus_from, focus_to
    cdef double stability
    cdef const index_t[::1] home_machine
    cdef const tick_t[::1] home_start

    cdef void restart(self, const index_t[::1] order, const index_t[::1] machines) noexcept nogil
    cdef double propagate(self, double allowance) noexcept nogil
    cdef double review_maxima(self, double allowance) noexcept nogil
    cdef double finish_move(self, double allowance) noexcept nogil
    cdef void update_flows(self) noexcept nogil
    cdef void relabel_machines(self) noexcept nogil


cdef inline tick_t ready_time(Graph graph, index_t op) noexcept nogil:
    """Return when the operation's job lets it start."""
    cdef const Node* node = &graph.nodes[op]
    cdef index_t edge
    cdef tick_t ready = node.links.earliest
    if node.job_before >= 0:
        return max(ready, graph.nodes[node.job_before].timing.state.free + node.lag)
    for edge in range(graph.shop.op_first_pred[op], graph.shop.op_first_pred[op + 1]):
        ready = max(ready, graph.nodes[graph.shop.pred_op[edge]].timing.state.free + node.lag)
    return ready
