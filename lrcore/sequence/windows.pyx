"""Annealing of long sequences a window at a time, so that a move costs no more than in a small shop."""
import numpy as np

cimport cython

from lrcore.sequence.sequences cimport Boundary, Sequences
from lrcore.shop.timing cimport Shop, cost_of_job, duration_at, later, setup_entry
from lrcore.common.types cimport NONE, index_t, tick_t

BOUNDARY = np.dtype(
    [("op", np.int32), ("start", np.int64), ("per_delay", np.float64), ("per_advance", np.float64)], align=True
)


@cython.final
cdef class Sweep:
    """One pass over a plan, from its start to its end. It takes the annealer over for good.

    A window holds the next operations by start. What comes before it is exact. What comes after it is estimated from
    how each machine's later cost changes under a shift of ``reach`` ticks, so the annealer's scores are no true costs.
    """

    cdef readonly Sequences annealer
    cdef readonly index_t remaining
    cdef Shop shop
    cdef object movable, rank
    cdef index_t[::1] order, next_op
    cdef double[::1] per_delay, per_advance
    cdef index_t first, last  # the window is order[first:last]

    def __init__(self, Sequences annealer, tick_t reach):
        self.annealer, self.shop, self.movable = annealer, annealer.shop, np.asarray(annealer.movable)
        # The moves rely on the order of ``movable``, so windows keep it.
        self.rank = np.empty(self.shop.op_count, np.int32)
        self.rank[self.movable] = np.arange(len(self.movable))
        self.next_op = np.empty(self.shop.op_count, np.int32)
        self.per_delay, self.per_advance = np.empty((2, self.shop.op_count))
        annealer.boundaries, annealer.boundary_reach = np.zeros(self.shop.machine_count, BOUNDARY), max(reach, 1)

    def begin(self, plan, double penalty):
        self.annealer.start_from(plan, penalty)
        self.annealer.first_state = self.shop.initial_state.base.copy()
        self.annealer.fixed_score = plan.cost + penalty * plan.violation  # keeps the scores positive
        self.order = self.movable[np.argsort(plan.start[self.movable], kind="stable")]
        self.first = self.last = 0
        self.remaining = self.order.shape[0]
        cdef const tick_t[::1] end = plan.end
        with nogil:
            self.measure_slopes(end)

    cdef void measure_slopes(self, const tick_t[::1] end) noexcept nogil:
        """Link each machine's operations, and find what it costs to shift each one with all that it pushes or draws."""
        cdef tick_t reach = self.annealer.boundary_reach, advance, wait
        cdef index_t position, op, machine, following
        cdef double score
        for machine in range(self.shop.machine_count):
            self.annealer.boundaries[machine].op = NONE
        for position in range(self.order.shape[0] - 1, -1, -1):
            op = self.order[position]
            machine, score = self.annealer.best_machine[op], self.score_at(op, end[op])
            following = self.annealer.boundaries[machine].op
            self.next_op[op], self.annealer.boundaries[machine].op = following, op
            advance = min(reach, self.annealer.best_start[op] - self.shop.op_earliest[op])
            self.per_delay[op] = (self.score_at(op, end[op] + reach) - score) / reach
            self.per_advance[op] = (score - self.score_at(op, end[op] - advance)) / reach
            if following != NONE:
                wait = later(self.shop.op_earliest[following] - end[op], 0)
                self.per_delay[op] += self.per_delay[following] * later(reach - wait, 0) / reach
                self.per_advance[op] += self.per_advance[following] * advance / reach

    cdef inline double score_at(self, index_t op, tick_t end) noexcept nogil:
        cdef tick_t violation = later(end - self.shop.op_latest_end[op], 0)
        return cost_of_job(self.shop, self.shop.op_job[op], end) + self.annealer.penalty * violation

    def open_window(self, index_t width):
        """Give the annealer the next ``width`` operations."""
        cdef Sequences annealer = self.annealer
        cdef index_t position, machine, op, opened = self.last
        cdef tick_t entry
        cdef Boundary* boundary
        self.last = max(min(self.first + width, self.order.shape[0]), opened)
        for position in range(opened, self.last):
            op = self.order[position]
            annealer.boundaries[annealer.best_machine[op]].op = self.next_op[op]
        window = np.asarray(self.order[self.first:self.last])
        annealer.movable = window[np.argsort(self.rank[window])]
        annealer.arrange(self.order[self.first:self.last], annealer.best_machine)
        annealer.current = annealer.fixed_score
        for machine in range(self.shop.machine_count):
            boundary, state = &annealer.boundaries[machine], annealer.cells[annealer.tail[machine]].state
            if boundary.op != NONE:
                entry = setup_entry(
                    self.shop, self.shop.machine_center[machine], state.family, self.shop.op_family[boundary.op]
                )
                boundary.start = later(state.free + self.shop.setup_time[entry], self.shop.op_earliest[boundary.op])
                boundary.per_delay = self.per_delay[boundary.op]
                boundary.per_advance = min(self.per_advance[boundary.op], boundary.per_delay)
            annealer.retime(machine, annealer.tail[machine] + 1)
            annealer.current += annealer.machine_score[machine]
        annealer.save_best()

    def close_window(self):
        """Keep the annealer's best, and fix the first half of it. The next window takes the second half up again."""
        cdef Sequences annealer = self.annealer
        cdef index_t position, op, machine
        cdef tick_t duration
        window = np.asarray(self.order[self.first:self.last])
        window[:] = window[np.argsort(np.asarray(annealer.best_start)[window], kind="stable")]
        cdef index_t fixed = self.last if self.last == self.order.shape[0] else (self.first + self.last + 1) // 2
        for position in range(self.first, fixed):
            op = self.order[position]
            machine = annealer.best_machine[op]
            duration = duration_at(self.shop, op, self.shop.machine_center[machine])
            annealer.step(machine, &annealer.first_state[machine], op, duration)
        self.first, self.remaining = fixed, self.order.shape[0] - fixed

    def schedule(self):
        """Return each operation's place in the order, and its machine. Call it at any time between windows."""
        place = np.zeros(self.shop.op_count)
        place[self.order] = np.arange(self.order.shape[0])
        return place, np.array(self.annealer.best_machine)
