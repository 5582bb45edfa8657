"""Put a job into a schedule at the least cost, by branch and bound over its places on the machines.

Other operations keep their order, and are delayed as need be. The problem is that of Gröflin and Klinkert (2007),
"Feasible insertions in job shop scheduling, short cycles and stable sets".
"""
import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from lrcore.common.types cimport NEVER, NONE, index_t, tick_t
from lrcore.graph.alternative cimport WORD, AlternativeGraph, Arc, Vertex, arc_length
from lrcore.common.bits cimport lowest_bit
from lrcore.graph.modes cimport Modes
from lrcore.shop.curves cimport Curve, cost_at, peak_at
from lrcore.shop.timing cimport FROM_END

MOST_OPERATIONS_OF_A_JOB = WORD
CHANGE = np.dtype([("start", np.int64), ("cause", np.uint64), ("op", np.int32)], align=True)
# Of places that leave the makespan as it is, those with more slack are preferred, by this share of it.
cdef double WORTH_OF_SLACK = 0.01


cdef inline bint is_own(JobInsertion search, index_t op) noexcept nogil:
    return <unsigned int> (op - search.first) < <unsigned int> search.count


cdef inline double bound(JobInsertion search, tick_t through) noexcept nogil:
    """Return a lower bound on the cost of the present node, if the job lies on a path this long."""
    cdef double excess = through - search.makespan
    cdef double makespan = search.makespan + max(excess, WORTH_OF_SLACK * excess)
    return search.choice_cost + search.state.job_cost + search.state.peak + search.makespan_factor * makespan


cdef inline void delay_jobs(JobInsertion search, index_t op, tick_t start) noexcept nogil:
    """Raise the jobs' ends and costs to what this start implies."""
    cdef const float* tails = &search.job_tail[op, 0]
    cdef const Curve* curves = &search.shop.job_curve[0]
    cdef tick_t* ends = &search.job_end[0]
    cdef index_t job = search.shop.op_job[op]
    cdef double cost = 0, peak = 0
    ends[job] = max(ends[job], start + search.vertices[op].shortest)
    for job in range(search.shop.job_count):
        ends[job] = max(ends[job], start + <tick_t> tails[job])
        cost += cost_at(&curves[job], ends[job])
        peak = max(peak, peak_at(&curves[job], ends[job]))
    search.state.job_cost, search.state.peak = cost, peak
    search.work += 2 * search.shop.job_count


cdef inline bint set_start(JobInsertion search, index_t op, tick_t start, uint64_t cause) noexcept nogil:
    """Change a start, queue the operation and raise the bound. Return False if that ends the node.

    ``cause`` has a bit for each of the job's operations on the path that sets this start. Any new cycle passes
    through the job, so it is positive exactly if one of them delays itself.
    """
    cdef Vertex* vertex = &search.vertices[op]
    cdef State* state = &search.state
    cdef index_t place = op - search.first if is_own(search, op) else WORD + vertex.rank
    cdef uint64_t bit = <uint64_t> 1 << (place & 63), own_bit = bit if is_own(search, op) else 0
    if cause & own_bit or start + vertex.shortest > search.latest_end[op] or state.changes == search.trail.shape[0]:
        return False
    search.trail[state.changes] = Change(vertex.start, search.cause[op], op)
    state.changes += 1
    vertex.start, search.cause[op] = start, cause | own_bit
    search.queue[place >> 6] |= bit
    state.through = max(state.through, start + max(vertex.tail, vertex.shortest))
    return bound(search, state.through) <= search.threshold


cdef inline bint delay(JobInsertion search, index_t source, index_t op, tick_t start) noexcept nogil:
    """Apply an arc. The tails cover all arcs but the job's new ones, so only those can raise the jobs' costs."""
    if start <= search.vertices[op].start:
        return True
    if search.has_job_costs and is_own(search, source) != is_own(search, op):
        delay_jobs(search, op, start)
    return set_start(search, op, start, search.cause[source])


cdef inline index_t last_freer(JobInsertion search, index_t op) noexcept nogil:
    """Return the operation whose start frees this one's machine, or this one itself if it does not block."""
    cdef index_t n, last = op
    for n in range(search.first_freer[op], search.first_freer[op + 1]):
        if last == op or search.vertices[search.freer[n]].start > search.vertices[last].start:
            last = search.freer[n]
    return last


cdef inline tick_t free_after(JobInsertion search, index_t op, index_t freer) noexcept nogil:
    return search.vertices[freer].start + (search.vertices[op].shortest if freer == op else 0)


cdef inline bint arrive(JobInsertion search, index_t op) noexcept nogil:
    """Apply the arcs into an operation that has just been given its mode and place."""
    cdef const Vertex* vertex = &search.vertices[op]
    cdef const Vertex* source
    cdef const Arc* arc
    cdef index_t n, freer, before = vertex.before
    if search.has_job_costs and vertex.shortest > search.shortest[op]:
        delay_jobs(search, op, vertex.start)
    if not set_start(search, op, vertex.start, search.cause[op] & ~(<uint64_t> 1 << (op - search.first))):
        return False
    if vertex.longest < search.longest[op]:
        for n in range(search.first_in[op], search.first_in[op + 1]):
            arc = &search.arcs_in[n]
            source = &search.vertices[arc.other]
            if not delay(search, arc.other, op, source.start + arc_length(arc, source, vertex)):
                return False
    if before == search.nowhere:
        return True
    freer = last_freer(search, before)
    if before < search.shop.op_count:
        search.state.frontier = max(search.state.frontier, search.sorted_start[search.vertices[freer].rank])
    return delay(search, freer, op, free_after(search, before, freer) + search.vertices[before].wait)


cdef inline void backtrack(JobInsertion search, State state, index_t level) noexcept nogil:
    cdef const Change* change
    cdef index_t n
    for n in range(search.state.changes - 1, state.changes - 1, -1):
        change = &search.trail[n]
        search.vertices[change.op].start, search.cause[change.op] = change.start, change.cause
    search.state = state
    for n in range(search.words + 1):
        search.queue[n] = search.saved_queue[level, n]
    for n in range(search.saved_job_end.shape[1]):
        search.job_end[n] = search.saved_job_end[level, n]


cdef inline index_t first_place(JobInsertion search, index_t op, index_t mode, tick_t ready) noexcept nogil:
    """Return the earliest vertex of the mode's machine after which the operation is worth trying."""
    cdef index_t machine = search.modes.machine[mode], before = search.cursor[machine], ops = search.shop.op_count
    cdef const Vertex* vertices = &search.vertices[0]
    cdef tick_t end = vertices[op].start + search.modes.duration[mode]
    if before < ops and (vertices[before].mode == NONE or search.modes.machine[vertices[before].mode] != machine):
        before = ops + machine
    while before < ops and vertices[before].start >= ready:
        before = vertices[before].before
    while vertices[vertices[before].after].start < ready:
        before = vertices[before].after
    search.cursor[machine] = before
    for _ in range(search.overtaking if ready == vertices[op].start else 0):
        if before >= ops or bound(search, end + vertices[before].tail) > search.threshold:
            break
        before = vertices[before].before
    return before


cdef class JobInsertion(AlternativeGraph):
    """Each level of the tree places one operation, and delays spread only as far in time as the job has come.

    The tails account for the rest. The queue's first word is the job's own.
    An operation may go ahead of up to ``overtaking`` others that start before it is ready. The search of a tree ends
    after ``work_per_operation`` for each level.
    """

    def __init__(self, Modes modes, uint64_t seed):
        super().__init__(modes, seed)
        arrays, count = self.shop.arrays, self.shop.op_count
        if np.diff(arrays.job_first_op).max() > WORD:
            raise ValueError(f"a job has more than {WORD} operations")
        self.bound_is_exact = not (self.shop.has_latest_ends or (arrays.arc_delay < 0).any())
        self.bound_is_exact &= (arrays.arc_kind == FROM_END).all()
        self.trail, self.cause = np.zeros(32 * count + 1000, CHANGE), np.zeros(self.nowhere + 1, np.uint64)
        self.saved_queue = np.zeros((WORD + 1, self.words + 1), np.uint64)
        self.cursor = np.arange(count, self.nowhere, dtype=np.int32)
        # A later place cannot beat an empty gap, unless setups differ or what follows can keep the operation there.
        takes_first_gap = np.full(count, not self.shop.has_setups)
        takes_first_gap[self.held] = takes_first_gap[arrays.arc_to[arrays.arc_is_maximum != 0]] = False
        self.takes_first_gap = takes_first_gap.view(np.uint8)
        self.saved_job_end = np.zeros((WORD + 1, self.job_tail.shape[1]), np.int64)
        self.overtaking, self.work_per_operation = 2, 20_000
        self.banned_op, self.window_from, self.window_to = NONE, 0, NEVER

    def place(self, index_t job, tick_t window_from=0):
        """Put a job where it costs least, behind the operations that start before a time. Return the cost.

        That is infinite if no place was found; the job is then left out. Once all are in, ``best`` is set.
        """
        if not 0 <= job < self.shop.job_count:
            raise IndexError(f"there is no job {job}")
        self.banned_op, self.window_from, self.window_to = NONE, min(window_from, NEVER), NEVER
        with nogil:
            self.remove(job)
            self.current = self.score() if self.find_heads() and self.insert(job, INFINITY) else INFINITY
            if self.current == INFINITY:
                self.remove(job)
            self.save_best()
        return self.score() if self.vertices[self.shop.job_first_op[job]].mode != NONE else INFINITY

    cdef bint insert(self, index_t job, double threshold) noexcept nogil:
        """Insert a job that has no modes, given the heads. Return False if nothing within the threshold was found."""
        cdef index_t n
        cdef bint feasible = True
        if self.score() > threshold:
            return False
        self.sort()
        if self.makespan_factor or self.has_job_costs:
            self.find_tails()
        self.first = self.shop.job_first_op[job]
        self.count = self.shop.job_first_op[job + 1] - self.first
        self.threshold, self.found = threshold, False
        self.work_limit = self.work + self.work_per_operation * self.count
        self.state = State(self.job_cost, self.peak, 0, -1, 0)
        for n in range(self.words + 1):
            self.queue[n] = 0
        for n in range(self.count):
            self.cause[self.first + n] = <uint64_t> 1 << n
        self.branch(0)
        if self.found:
            self.threshold, self.state.frontier = INFINITY, NEVER
            for n in range(self.count):
                self.attach(self.first + n, self.chosen_mode[n], self.chosen_before[n])
            for n in range(self.count):
                feasible &= arrive(self, self.first + n)
            feasible = feasible and self.propagate(self.count - 1)
            for n in range(self.state.changes):
                self.cause[self.trail[n].op] = 0
        for n in range(self.count):
            self.cause[self.first + n] = 0
        return self.found and feasible

    cdef void branch(self, index_t level) noexcept nogil:
        cdef index_t op = self.first + level, n, mode, before, after
        cdef Vertex* vertex = &self.vertices[op]
        cdef State state = self.state
        cdef double choice_cost = self.choice_cost
        cdef tick_t start, ready = max(vertex.start, self.window_from)
        cdef bint reachable, fits
        for n in range(self.words + 1):
            self.saved_queue[level, n] = self.queue[n]
        for n in range(self.saved_job_end.shape[1]):
            self.saved_job_end[level, n] = self.job_end[n]
        if level == self.count:
            self.reach_leaf()
            backtrack(self, state, level)
            return
        for mode in range(self.modes.op_first_mode[op], self.modes.op_first_mode[op + 1]):
            before = self.nowhere if self.modes.machine[mode] == NONE else first_place(self, op, mode, ready)
            while self.work < self.work_limit:
                after, start = self.vertices[before].after, vertex.start
                self.work += 20
                if before != self.nowhere:
                    start = max(start, free_after(self, before, last_freer(self, before)))
                if bound(self, start + vertex.tail) > self.threshold:
                    break
                if not (
                    bound(self, start + self.modes.duration[mode] + self.vertices[after].tail) > self.threshold
                    or (op == self.banned_op and before == self.banned_before)
                ):
                    self.work += 60 + self.words
                    self.trial_before[level] = before
                    self.attach(op, mode, before)
                    # What fails without the arc to the next operation also fails at every later place.
                    vertex.after = self.nowhere
                    reachable = arrive(self, op) and self.propagate(level)
                    vertex.after = after
                    n = last_freer(self, op)
                    start = free_after(self, op, n) + vertex.wait
                    fits = self.takes_first_gap[op] and start <= self.vertices[after].start
                    if reachable and delay(self, n, after, start) and self.propagate(level):
                        self.branch(level + 1)
                    self.detach(op)
                    self.choice_cost = choice_cost
                    backtrack(self, state, level)
                    if fits or not reachable:
                        break
                if after == self.nowhere or (level == 0 and self.vertices[after].start > self.window_to):
                    break
                before = after

    cdef void reach_leaf(self) noexcept nogil:
        cdef index_t n
        self.state.frontier = NEVER
        if self.bound_is_exact or self.propagate(self.count - 1):
            if bound(self, self.state.through) <= self.threshold:
                self.found, self.threshold = True, bound(self, self.state.through) * (1 - 1e-12) - 1e-12
                for n in range(self.count):
                    self.chosen_mode[n] = self.vertices[self.first + n].mode
                    self.chosen_before[n] = self.trial_before[n]

    cdef bint propagate(self, index_t level) noexcept nogil:
        """Pass on the queued delays of the job's operations up to this level, and of the others up to the frontier."""
        cdef const Vertex* vertices = &self.vertices[0]
        cdef uint64_t* queue = &self.queue[0]
        cdef uint64_t placed = (<uint64_t> 2 << level) - 1
        cdef const Vertex* vertex
        cdef const Vertex* holder
        cdef const Arc* arc
        cdef index_t op, n, word
        while True:
            if queue[0] & placed:
                op = self.first + lowest_bit(queue[0])
                queue[0] &= queue[0] - 1
            else:
                word = 1
                while word <= self.words and not queue[word]:
                    word += 1
                if word > self.words:
                    return True
                n = ((word - 1) << 6) + lowest_bit(queue[word])
                if self.sorted_start[n] > self.state.frontier:
                    return True
                op = self.order[n]
                queue[word] &= queue[word] - 1
            vertex = &vertices[op]
            self.work += 20
            for n in range(self.first_out[op], self.first_out[op + 1]):
                arc = &self.arcs_out[n]
                if not delay(self, op, arc.other, vertex.start + arc_length(arc, vertex, &vertices[arc.other])):
                    return False
            for n in range(self.first_held[op], self.first_held[op + 1]):
                holder = &vertices[self.held[n]]
                if not delay(self, op, holder.after, vertex.start + holder.wait):
                    return False
            if self.first_freer[op] == self.first_freer[op + 1]:
                if not delay(self, op, vertex.after, vertex.start + vertex.shortest + vertex.wait):
                    return False
