"""The alternative graph of Mascis and Pacciarelli (2002): a schedule with blocking and maximum lags as longest paths.

Its arcs may be negative and form cycles. The schedule is feasible unless a cycle has a positive length, so jobs may
swap machines.
"""
import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from lrcore.common.types cimport NEVER, NONE, index_t, tick_t
from lrcore.common.bits cimport lowest_bit
from lrcore.graph.modes cimport Modes, machine_wait, setup_between
from lrcore.shop.annealer cimport Annealer
from lrcore.shop.curves cimport cost_at, peak_at

cdef enum:
    MOST_VISITS = 64  # for each operation. Longest paths that take more are treated like a positive cycle.
cdef float NO_PATH = -4e18

ARC = np.dtype([("delay", np.int64), ("other", np.int32), ("kind", np.int32)])
VERTEX = np.dtype(
    [(name, np.int64) for name in ("start", "tail", "shortest", "longest", "wait")]
    + [(name, np.int32) for name in ("before", "after", "mode", "rank")]
)


def has_job_costs(shop):
    return any(shop.arrays.job_curve[term].any() for term in ("linear", "squared", "step", "flow", "peak"))


cdef packed_arcs(arrays, arcs, other):
    packed = np.empty(len(arcs), ARC)
    packed["delay"], packed["other"], packed["kind"] = arrays.arc_delay[arcs], other[arcs], arrays.arc_kind[arcs]
    return packed


cdef lists_by(keys, values, count):
    order = np.argsort(keys, kind="stable")
    return np.searchsorted(keys[order], np.arange(count + 1)).astype(np.int32), values[order].astype(np.int32)


cdef inline void lift(tick_t* label, tick_t value, uint64_t* queue, index_t place, index_t* word) noexcept nogil:
    """Raise a label to at least this value, and queue its place if it rose."""
    cdef bint rises = value > label[0]
    label[0] = value if rises else label[0]
    queue[place >> 6] |= <uint64_t> rises << (place & 63)
    word[0] = min(word[0], place >> 6 if rises else word[0])


cdef inline void lift_tails(
    AlternativeGraph graph, index_t source, index_t target, tick_t length, index_t* word
) noexcept nogil:
    """Pass the tails back along an arc. The queue is in reverse order."""
    cdef index_t job, jobs = graph.shop.job_count, place = graph.shop.op_count - 1 - graph.vertices[source].rank
    cdef float step = length, tail
    cdef int rises = 0
    cdef float* tails
    cdef const float* later_tails
    lift(&graph.vertices[source].tail, graph.vertices[target].tail + length, &graph.queue[0], place, word)
    if graph.has_job_costs:
        tails, later_tails = &graph.job_tail[source, 0], &graph.job_tail[target, 0]
        for job in range(jobs):
            tail = later_tails[job] + step
            rises |= tail > tails[job]
            tails[job] = tail if tail > tails[job] else tails[job]
        if rises:
            graph.queue[place >> 6] |= <uint64_t> 1 << (place & 63)
            word[0] = min(word[0], place >> 6)


cdef class AlternativeGraph(Annealer):
    """The vertices are the operations, then a head for each machine's list, then ``nowhere``, which ends all lists.

    An operation without a mode keeps the problem's arcs, and is on no machine. A blocking operation is ``held`` by
    each of its successors, its ``freer``: the next operation on its machine waits for their starts.
    ``best_machine`` holds modes.
    """

    def __init__(self, Modes modes, uint64_t seed):
        super().__init__(modes.shop, seed)
        arrays, count = self.shop.arrays, self.shop.op_count
        self.modes, self.nowhere, self.words = modes, count + self.shop.machine_count, (count + WORD - 1) // WORD
        self.makespan_factor, self.best = arrays.makespan_factor, INFINITY
        self.first_in, self.first_out = arrays.op_first_arc, arrays.op_first_out
        self.arcs_in = packed_arcs(arrays, np.arange(len(arrays.arc_from)), arrays.arc_from)
        self.arcs_out = packed_arcs(arrays, arrays.out_arc, arrays.arc_to)
        successor = np.repeat(np.arange(count), np.diff(arrays.op_first_pred))
        blocks = (arrays.op_blocking[arrays.pred_op] != 0) & (arrays.op_past[successor] == 0)
        self.first_held, self.held = lists_by(successor[blocks], arrays.pred_op[blocks], count)
        self.first_freer, self.freer = lists_by(arrays.pred_op[blocks], successor[blocks], self.nowhere)
        self.shortest = np.minimum.reduceat(modes.duration, modes.op_first_mode[:count])
        self.longest = np.maximum.reduceat(modes.duration, modes.op_first_mode[:count])
        deadline = np.minimum(arrays.job_deadline, arrays.calendar_end)[arrays.op_job]
        self.latest_end = np.where(arrays.op_past, np.minimum(arrays.op_pin_end, deadline), deadline)
        self.has_job_costs = has_job_costs(self.shop)
        self.job_tail = np.zeros((count, self.shop.job_count * self.has_job_costs), np.float32)
        self.vertices = np.zeros(self.nowhere + 1, VERTEX)
        self.sorted_start, self.job_end = np.zeros(count, np.int64), np.zeros(self.shop.job_count, np.int64)
        self.queue = np.zeros(self.words + 2, np.uint64)
        self.best_machine, self.best_start = np.zeros(count, np.int32), np.zeros(count, np.int64)
        self.clear(self.best_start)

    def clear(self, start):
        """Take all operations off their machines. They are expected back at about these starts."""
        cdef index_t n, op
        if len(start) != self.shop.op_count:
            raise ValueError("each operation needs a start")
        self.order = np.argsort(start, kind="stable").astype(np.int32)
        self.choice_cost, self.current, self.best = self.shop.past_setup_cost, INFINITY, INFINITY
        for op in range(self.nowhere + 1):
            self.vertices[op] = Vertex(0, 0, 0, 0, 0, self.nowhere, self.nowhere, NONE, 0)
        self.vertices[self.nowhere].start = 2 * NEVER
        for n in range(self.shop.op_count):
            op = self.order[n]
            self.vertices[op].rank = n
            self.vertices[op].shortest, self.vertices[op].longest = self.shortest[op], self.longest[op]

    def load(self, const index_t[::1] mode, const tick_t[::1] start):
        """Sequence the operations by their starts. ``best`` is infinite if these sequences have no feasible times."""
        cdef index_t[::1] last = np.arange(self.shop.op_count, self.nowhere, dtype=np.int32)
        cdef index_t n, op, machine
        if mode.shape[0] != self.shop.op_count:
            raise ValueError("each operation needs a mode")
        for op in range(self.shop.op_count):
            if not self.modes.op_first_mode[op] <= mode[op] < self.modes.op_first_mode[op + 1]:
                raise ValueError(f"operation {op} has no mode {mode[op]}")
        self.clear(start)
        for n in range(self.shop.op_count):
            op = self.order[n]
            machine = self.modes.machine[mode[op]]
            self.attach(op, mode[op], self.nowhere if machine == NONE else last[machine])
            if machine != NONE:
                last[machine] = op
        self.current = self.score() if self.find_heads() else INFINITY
        self.save_best()

    def best_plan(self):
        """Return the best schedule since ``load`` or ``place``."""
        if self.best == INFINITY:
            raise ValueError("there is no feasible schedule")
        return self.modes.plan(*self.best_schedule(), self.best)

    cdef void write_schedule(self) noexcept nogil:
        """Also add the costs up afresh, as running sums gather rounding errors."""
        cdef index_t op, machine, before
        cdef double cost = self.shop.past_setup_cost
        for op in range(self.shop.op_count):
            if self.vertices[op].mode == NONE:
                self.current = INFINITY
                return
            self.best_machine[op], self.best_start[op] = self.vertices[op].mode, self.vertices[op].start
            machine, before = self.modes.machine[self.vertices[op].mode], self.vertices[op].before
            cost += self.modes.cost[self.vertices[op].mode]
            if machine != NONE:
                before = before if before < self.shop.op_count else NONE
                cost += self.shop.setup_cost[setup_between(self.shop, machine, before, op)]
        if self.current < INFINITY:
            self.choice_cost = cost
            self.current = self.score()

    cdef void remove(self, index_t job) noexcept nogil:
        cdef index_t op
        for op in range(self.shop.job_first_op[job], self.shop.job_first_op[job + 1]):
            if self.vertices[op].mode != NONE:
                self.detach(op)

    cdef void join(self, index_t machine, index_t before, index_t after, double sign) noexcept nogil:
        """Make two vertices neighbours on a machine, and add their setup's cost with this sign."""
        cdef index_t op = before if before < self.shop.op_count else NONE
        self.vertices[before].after, self.vertices[after].before, self.vertices[before].wait = after, before, 0
        if after != self.nowhere and (self.shop.has_setups or op == NONE):
            self.vertices[before].wait = machine_wait(self.shop, machine, op, after)
            self.choice_cost += sign * self.shop.setup_cost[setup_between(self.shop, machine, op, after)]

    cdef void attach(self, index_t op, index_t mode, index_t before) noexcept nogil:
        """Give the operation a mode, and put it after a vertex of that machine. No time changes yet."""
        cdef Vertex* vertex = &self.vertices[op]
        cdef index_t machine = self.modes.machine[mode], after = self.vertices[before].after
        vertex.mode, vertex.shortest, vertex.longest = mode, self.modes.duration[mode], self.modes.duration[mode]
        self.choice_cost += self.modes.cost[mode]
        if machine != NONE:
            if self.shop.has_setups:
                self.join(machine, before, after, -1)
            self.join(machine, before, op, 1)
            self.join(machine, op, after, 1)

    cdef void detach(self, index_t op) noexcept nogil:
        cdef Vertex* vertex = &self.vertices[op]
        cdef index_t machine = self.modes.machine[vertex.mode]
        self.choice_cost -= self.modes.cost[vertex.mode]
        if machine != NONE:
            if self.shop.has_setups:
                self.join(machine, vertex.before, op, -1)
                self.join(machine, op, vertex.after, -1)
            self.join(machine, vertex.before, vertex.after, 1)
        vertex.mode, vertex.before, vertex.after = NONE, self.nowhere, self.nowhere
        vertex.shortest, vertex.longest = self.shortest[op], self.longest[op]

    cdef bint find_heads(self) noexcept nogil:
        """Set the earliest starts, by label correcting. Return False on a positive cycle or a missed deadline."""
        cdef Vertex* vertices = &self.vertices[0]
        cdef uint64_t* queue = &self.queue[0]
        cdef Vertex* vertex
        cdef Vertex* target
        cdef const Vertex* holder
        cdef index_t op, n, word = 0, visits = 0
        cdef tick_t start
        for word in range(self.words + 1):
            queue[word] = 0
        for op in range(self.shop.op_count):
            vertices[op].start = self.modes.earliest[op]
            queue[op >> 6] |= <uint64_t> 1 << (op & 63)
        word = 0
        for op in range(self.shop.op_count, self.nowhere):
            target = &vertices[vertices[op].after]
            target.start = max(target.start, vertices[op].wait)
        while word < self.words:
            if not queue[word]:
                word += 1
                continue
            op = self.order[(word << 6) + lowest_bit(queue[word])]
            queue[word] &= queue[word] - 1
            vertex = &vertices[op]
            visits += 1
            if vertex.start + vertex.shortest > self.latest_end[op] or visits > MOST_VISITS * self.shop.op_count:
                break
            for n in range(self.first_out[op], self.first_out[op + 1]):
                target = &vertices[self.arcs_out[n].other]
                start = vertex.start + arc_length(&self.arcs_out[n], vertex, target)
                lift(&target.start, start, queue, target.rank, &word)
            for n in range(self.first_held[op], self.first_held[op + 1]):
                holder = &vertices[self.held[n]]
                target = &vertices[holder.after]
                lift(&target.start, vertex.start + holder.wait, queue, target.rank, &word)
            if self.first_freer[op] == self.first_freer[op + 1]:
                target = &vertices[vertex.after]
                lift(&target.start, vertex.start + vertex.shortest + vertex.wait, queue, target.rank, &word)
        self.work += 8 * <tick_t> visits
        return word == self.words

    cdef void find_tails(self) noexcept nogil:
        """Set the tails, as the mirror image of ``find_heads``. There must be no positive cycle."""
        cdef Vertex* vertices = &self.vertices[0]
        cdef uint64_t* queue = &self.queue[0]
        cdef Vertex* vertex
        cdef const Arc* arc
        cdef index_t op, n, word = 0, visits = 0, last = self.shop.op_count - 1, before
        for word in range(self.words + 1):
            queue[word] = 0
        for op in range(self.shop.op_count):
            vertices[op].tail = vertices[op].shortest
            if self.has_job_costs:
                for n in range(self.shop.job_count):
                    self.job_tail[op, n] = NO_PATH
                self.job_tail[op, self.shop.op_job[op]] = vertices[op].shortest
            queue[op >> 6] |= <uint64_t> 1 << (op & 63)
        word = 0
        while word < self.words and visits <= MOST_VISITS * self.shop.op_count:
            if not queue[word]:
                word += 1
                continue
            op = self.order[last - (word << 6) - lowest_bit(queue[word])]
            queue[word] &= queue[word] - 1
            vertex = &vertices[op]
            visits += 1
            for n in range(self.first_in[op], self.first_in[op + 1]):
                arc = &self.arcs_in[n]
                lift_tails(self, arc.other, op, arc_length(arc, &vertices[arc.other], vertex), &word)
            before = vertex.before
            if before > last:
                continue
            if self.first_freer[before] == self.first_freer[before + 1]:
                lift_tails(self, before, op, vertices[before].shortest + vertices[before].wait, &word)
            for n in range(self.first_freer[before], self.first_freer[before + 1]):
                lift_tails(self, self.freer[n], op, vertices[before].wait, &word)
        self.work += (8 + self.job_tail.shape[1] // 2) * <tick_t> visits

    cdef void sort(self) noexcept nogil:
        """Renew the order by start. It changes little from one call to the next, so insertion sort is quickest."""
        cdef tick_t* starts = &self.sorted_start[0]
        cdef index_t* order = &self.order[0]
        cdef index_t n, hole, op
        cdef tick_t start = 0, shifts = 0
        for n in range(self.shop.op_count):
            hole, op = n, order[n]
            # An operation without a mode stays near its place, to which it is likely to return.
            if self.vertices[op].mode != NONE:
                start = self.vertices[op].start
            while hole and starts[hole - 1] > start:
                starts[hole], order[hole] = starts[hole - 1], order[hole - 1]
                hole -= 1
            starts[hole], order[hole] = start, op
            shifts += n - hole
        for n in range(self.shop.op_count):
            self.vertices[order[n]].rank = n
        self.work += 6 * <tick_t> self.shop.op_count + shifts

    cdef double score(self) noexcept nogil:
        """Return the cost of the present starts, and note its parts."""
        cdef index_t job, op
        cdef tick_t end
        self.job_cost, self.peak, self.makespan = 0, 0, 0
        for job in range(self.shop.job_count):
            end = 0
            for op in range(self.shop.job_first_op[job], self.shop.job_first_op[job + 1]):
                end = max(end, self.vertices[op].start + self.vertices[op].shortest)
            self.job_end[job], self.makespan = end, max(self.makespan, end)
            self.job_cost += cost_at(&self.shop.job_curve[job], end)
            self.peak = max(self.peak, peak_at(&self.shop.job_curve[job], end))
        self.work += self.shop.op_count + 4 * self.shop.job_count
        return self.choice_cost + self.job_cost + self.peak + self.makespan_factor * self.makespan
