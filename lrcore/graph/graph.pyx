"""Start times and costs on the disjunctive graph, kept up to date by visiting only what a move changes."""
import numpy as np

from cython.view cimport array
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from lrcore.common.types cimport NONE, index_t, tick_t
from lrcore.graph.arcs cimport sort_along_arcs, topological_order
from lrcore.common.bits cimport lowest_bit
from lrcore.graph.precedence cimport SEVERAL, Node, Precedence
from lrcore.shop.curves cimport Curve, peak_at, slope_at
from lrcore.shop.timing cimport Shop, Slot, close_machine, cost_of_job, is_pinned, later, place


cdef inline double option_cost(Graph graph, index_t op, index_t machine) noexcept nogil:
    cdef index_t option = graph.shop.op_first_option[op], last = graph.shop.op_first_option[op + 1] - 1
    while option < last and graph.shop.option_center[option] != graph.shop.machine_center[machine]:
        option += 1
    return graph.shop.option_cost[option]


cdef inline void retime(Graph graph, index_t op) noexcept nogil:
    """Recompute a node's timing from its predecessors'."""
    cdef Node* node = &graph.nodes[op]
    cdef tick_t ready = ready_time(graph, op)
    cdef Slot slot
    if graph.plain:
        node.timing.start = later(ready, graph.nodes[node.links.before].timing.state.free)
        node.timing.state.free = node.timing.start + node.links.duration
        return
    slot = Slot(ready, ready, 0, 0)
    node.timing.state = graph.nodes[node.links.before].timing.state
    if op >= graph.shop.op_count:
        close_machine(graph.shop, node.links.machine, node.timing.state, &slot)
        node.timing.cost = slot.setup_cost + graph.penalty * slot.violation
        return
    if node.links.duration:
        place(graph.shop, node.links.machine, &node.timing.state, op, node.links.duration, ready, &slot)
    node.timing.start, node.timing.state.free = slot.start, slot.end
    node.timing.cost = slot.setup_cost
    if graph.has_option_costs:
        node.timing.cost += option_cost(graph, op, node.links.machine)
    if graph.shop.has_latest_ends or graph.shop.has_pins:
        node.timing.cost += graph.penalty * (slot.violation + later(slot.end - graph.shop.op_latest_end[op], 0))


cdef inline tick_t job_end(Graph graph, index_t job) noexcept nogil:
    cdef tick_t end = 0
    cdef index_t op
    if graph.job_sink[job] != SEVERAL:
        return graph.nodes[graph.job_sink[job]].timing.state.free
    for op in range(graph.shop.job_first_op[job], graph.shop.job_first_op[job + 1]):
        end = later(end, graph.nodes[op].timing.state.free)
    return end


cdef inline double job_peak(Graph graph, index_t job) noexcept nogil:
    return peak_at(&graph.shop.job_curve[job], graph.job_finish[job])


cdef inline double rescore_job(Graph graph, index_t job) noexcept nogil:
    cdef double old = graph.job_score[job]
    cdef tick_t end = job_end(graph, job)
    graph.job_score[job] = cost_of_job(graph.shop, job, end)
    if graph.has_maxima:
        graph.job_finish[job] = end
        if job == graph.last_job:
            graph.job_score[job] += graph.makespan_factor * end
        if job == graph.worst_job:
            graph.job_score[job] += job_peak(graph, job)
    return graph.job_score[job] - old


cdef inline double own_flow(Graph graph, index_t op) noexcept nogil:
    """Return what a tick's delay of the operation costs directly: its job's lateness, and its violation."""
    cdef const Node* node = &graph.nodes[op]
    cdef const Curve* curve
    cdef tick_t end = node.timing.state.free
    cdef double flow = graph.penalty if graph.shop.has_latest_ends and end > graph.shop.op_latest_end[op] else 0
    if graph.is_sink[op] and end == job_end(graph, node.job):
        curve = &graph.shop.job_curve[node.job]
        flow += slope_at(curve, end) + graph.makespan_factor * (node.job == graph.last_job)
        if end > curve.due:
            # A step has no slope, but the moves need to know which paths lead to tardy jobs.
            flow += 1e-9 * curve.step + curve.peak * (node.job == graph.worst_job)
    return flow


cdef inline void update_flow(Graph graph, index_t op) noexcept nogil:
    """Add up what hangs on the operation's end, and pass it to the predecessor that decides its start."""
    cdef Node* node = &graph.nodes[op]
    cdef double flow = own_flow(graph, op) + graph.nodes[node.links.after].machine_flow
    cdef tick_t ready = ready_time(graph, op)
    cdef index_t edge, other
    cdef bint waits = node.timing.start > ready
    if node.job_after != SEVERAL:
        flow += graph.nodes[node.job_after].job_flow * (graph.nodes[node.job_after].flow_from == op)
    else:
        for edge in range(graph.shop.op_first_out[op], graph.shop.op_first_out[op + 1]):
            other = graph.shop.arc_to[graph.shop.out_arc[edge]]
            flow += graph.nodes[other].job_flow * (graph.nodes[other].flow_from == op)
    if graph.shop.has_downtime and waits and not graph.shop.has_setups:
        waits = graph.nodes[node.links.before].timing.state.free > ready
    node.flow_from = node.job_before
    if node.job_before == SEVERAL:
        for edge in range(graph.shop.op_first_arc[op], graph.shop.op_first_arc[op + 1]):
            if ready_by(graph, edge) == ready:
                node.flow_from = graph.shop.arc_from[edge]
    elif graph.nodes[node.job_before].timing.state.free + node.lag < ready:
        node.flow_from = NONE
    node.machine_flow = flow * waits
    node.job_flow = flow - node.machine_flow


cdef inline index_t mark(Graph graph, index_t position, bint wanted) noexcept nogil:
    """Queue a position for ``propagate``, and return 1 if it was not queued before."""
    cdef uint64_t old = graph.dirty[position >> 6]
    graph.dirty[position >> 6] = old | (<uint64_t> wanted << (position & 63))
    return graph.dirty[position >> 6] != old


cdef class Graph(Precedence):
    """A semi-active schedule, timed in the order of ``Precedence``.

    Each tardy job sends its weight back along its critical path as a flow. The flows tell the moves what is worth
    changing, and give ``propagate`` a tangent to the cost, with which it rejects most bad moves half-way. They may
    lag behind the schedule: that can cost a good move, but the change of a move that is made is always exact.

    The makespan is part of the score of ``last_job``, and the maximum tardiness of that of ``worst_job``.
    """

    def __init__(self, Shop shop, uint64_t seed):
        super().__init__(shop, seed)
        self.plain = not (shop.has_setups or shop.has_downtime or shop.has_pins or shop.has_latest_ends)
        self.has_option_costs = shop.arrays.option_cost.any()
        self.plain &= not self.has_option_costs
        self.makespan_factor, self.job_finish = shop.arrays.makespan_factor, np.zeros(shop.job_count, np.int64)
        self.has_maxima = self.makespan_factor > 0 or shop.arrays.job_curve["peak"].any()
        self.arc_order = topological_order(shop)
        self.dirty = np.zeros(self.order.shape[0] // 64 + 1, np.uint64)
        self.retimed = array((self.order.shape[0] + 1,), sizeof(OldTiming), b"T{T{T{qii}qd}i}")
        self.job_score = np.zeros(shop.job_count)
        self.job_sink = np.full(shop.job_count, NONE, np.int32)
        self.is_sink = np.ones(shop.op_count, np.uint8)
        cdef index_t op, job, edge
        for op in range(shop.op_count):
            job = shop.op_job[op]
            for edge in range(shop.op_first_succ[op], shop.op_first_succ[op + 1]):
                self.is_sink[op] &= is_pinned(shop, op) or is_pinned(shop, shop.succ_op[edge])
            if self.is_sink[op] or self.nodes[op].job_after == self.nowhere:
                self.is_sink[op] = True
                self.job_sink[job] = op if self.job_sink[job] == NONE else SEVERAL

    def load(self, plan, double penalty):
        """Start from the plan's sequences."""
        cdef index_t[::1] order = np.empty(self.shop.op_count, np.int32), spare = np.empty_like(order)
        cdef double[::1] key = plan.start.astype(np.float64)
        if key.shape[0] != self.shop.op_count:
            raise ValueError("the plan is of another shop")
        self.start_from(plan, penalty)
        self.focus_from, self.focus_to = -INFINITY, INFINITY
        with nogil:
            sort_along_arcs(self.shop, self.arc_order, key, order, spare)
            self.restart(order, self.best_machine)

    cdef void restart(self, const index_t[::1] order, const index_t[::1] machines) noexcept nogil:
        cdef index_t position, op, job
        self.link_machines(order, machines)
        self.current = self.shop.past_setup_cost + self.penalty * self.shop.pinned_violation
        for position in range(self.order.shape[0]):
            op = self.order[position]
            if self.has_option_costs and op < self.shop.op_count and is_pinned(self.shop, op):
                self.current += self.shop.option_cost[self.shop.op_first_option[op]]
            if is_pinned(self.shop, op) if op < self.shop.op_count else not self.shop.has_pins:
                continue
            retime(self, op)
            self.current += self.nodes[op].timing.cost
        for job in range(self.shop.job_count):
            rescore_job(self, job)
            self.current += self.job_score[job]
        if self.has_maxima:
            self.current += self.review_maxima(INFINITY)
        self.work += 30 * <tick_t> self.shop.op_count
        self.save_best()

    cdef tick_t ready_by_arcs(self, index_t op) noexcept nogil:
        cdef tick_t ready = self.nodes[op].links.earliest
        cdef index_t arc
        for arc in range(self.shop.op_first_arc[op], self.shop.op_first_arc[op + 1]):
            ready = max(ready, ready_by(self, arc))
        return ready

    cdef void update_flows(self) noexcept nogil:
        cdef index_t position
        for position in range(self.shop.op_count - 1, -1, -1):
            if not is_pinned(self.shop, self.order[position]):
                update_flow(self, self.order[position])
        self.work += 12 * <tick_t> self.shop.op_count

    cdef double propagate(self, double allowance) noexcept nogil:
        """Retime all that the new arcs affect. Return the change of score, or INFINITY on giving up."""
        cdef index_t limit = self.order.shape[0] if self.shop.has_pins else self.shop.op_count
        cdef index_t queued = 0, last_moved = 0, word = limit >> 6, arc, position, op, edge, other
        cdef double change = 0, ahead = 0, share, shift  # ``ahead`` is the tangent's estimate for what is queued
        cdef bint changed, hopeless = False
        cdef Node* node
        cdef Node* follower
        cdef OldTiming* old
        self.retimed_count = 0
        for arc in range(self.arc_count):
            position = self.nodes[self.arc_to[arc]].links.position
            if position < limit:
                queued += mark(self, position, True)
                word, last_moved = min(word, position >> 6), max(last_moved, position)
        while queued:
            while not self.dirty[word]:
                word += 1
            position = (word << 6) + lowest_bit(self.dirty[word])
            self.dirty[word] &= self.dirty[word] - 1
            queued -= 1
            op = self.order[position]
            node = &self.nodes[op]
            ahead -= node.pending
            node.pending = 0
            if hopeless:
                continue

            old = &self.retimed[self.retimed_count]
            old.timing, old.op = node.timing, op
            self.retimed_count += 1
            retime(self, op)
            change += node.timing.cost - old.timing.cost
            if op >= self.shop.op_count:
                continue
            shift = node.timing.state.free - old.timing.state.free
            changed = shift != 0

            if self.is_sink[op]:
                change += rescore_job(self, node.job)
            if 0 <= node.job_after < self.nowhere:
                follower = &self.nodes[node.job_after]
                share = shift * follower.job_flow * (follower.flow_from == op)
                follower.pending += share
                ahead += share
                queued += mark(self, follower.links.position, changed)
            elif node.job_after == SEVERAL:
                changed |= node.timing.start != old.timing.start
                for edge in range(self.shop.op_first_out[op], self.shop.op_first_out[op + 1]):
                    other = self.shop.arc_to[self.shop.out_arc[edge]]
                    if not is_pinned(self.shop, other):
                        share = shift * self.nodes[other].job_flow * (self.nodes[other].flow_from == op)
                        self.nodes[other].pending += share
                        ahead += share
                        queued += mark(self, self.nodes[other].links.position, changed)

            follower = &self.nodes[node.links.after]
            if 0 <= follower.links.position < limit:
                share = shift * follower.machine_flow
                follower.pending += share
                ahead += share
                changed |= (node.timing.state.family != old.timing.state.family) | (
                    node.timing.state.next_pin != old.timing.state.next_pin
                )
                queued += mark(self, follower.links.position, changed)
            hopeless = (position >= last_moved) & (change + ahead > allowance)
        self.work += self.retimed_count * (22 if self.plain else 40)
        return INFINITY if hopeless or change > allowance else change

    cdef double review_maxima(self, double allowance) noexcept nogil:
        """Hand the maxima to the jobs that now set them, and return the rise of the score; or INFINITY if too high."""
        cdef index_t job, old_last = self.last_job, old_worst = self.worst_job, last = old_last, worst = old_worst
        cdef double peak = job_peak(self, worst), rise
        for job in range(self.shop.job_count):
            if self.job_finish[job] > self.job_finish[last]:
                last = job
            if job_peak(self, job) > peak:
                worst, peak = job, job_peak(self, job)
        self.work += 2 * self.shop.job_count
        rise = self.makespan_factor * (self.job_finish[last] - self.job_finish[old_last])
        rise += peak - job_peak(self, old_worst)
        if rise > allowance:
            return INFINITY
        if rise > 0:
            self.last_job, self.worst_job = last, worst
            for job in range(self.shop.job_count):
                rescore_job(self, job)
            self.update_flows()
        return rise

    cdef double finish_move(self, double allowance) noexcept nogil:
        """Link the added arcs, and keep or undo the whole move, as ``try_move`` does."""
        cdef double change = INFINITY
        cdef index_t n, op
        self.retimed_count = 0
        if self.link_arcs():
            change = self.propagate(allowance)
        if self.has_maxima and change != INFINITY:
            change += self.review_maxima(allowance - change)
        if change == INFINITY:
            self.undo_links()
            for n in range(self.retimed_count):
                self.nodes[self.retimed[n].op].timing = self.retimed[n].timing
        for n in range(self.retimed_count - 1, -1, -1):
            op = self.retimed[n].op
            if op >= self.shop.op_count:
                continue
            if change != INFINITY:
                update_flow(self, op)
            elif self.is_sink[op]:
                rescore_job(self, self.nodes[op].job)
        self.arc_count = self.edit_count = 0
        return change

    cdef void relabel_machines(self) noexcept nogil:
        """Give each node the machine of its list. Exchanging the tails of twin machines leaves the old labels."""
        cdef index_t machine, op
        for machine in range(self.shop.machine_count):
            op = self.shop.op_count + machine
            while op != self.nowhere:
                self.nodes[op].links.machine = machine
                op = self.nodes[op].links.after

    cdef void write_schedule(self) noexcept nogil:
        cdef index_t op
        self.relabel_machines()
        for op in range(self.shop.op_count):
            self.best_machine[op], self.best_start[op] = self.nodes[op].links.machine, self.nodes[op].timing.start
