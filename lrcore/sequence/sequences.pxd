from libc.math cimport INFINITY

from lrcore.shop.annealer cimport Annealer
from lrcore.shop.timing cimport MachineState, later, setup_entry
from lrcore.common.types cimport NONE, TARDY_JOBS, index_t, job_cost, tick_t


cdef struct Cell:
    MachineState state  # the machine after this operation
    double total  # the machine's score up to here
    double slope  # what one more tick would add to the cost of its jobs up to here
    tick_t duration
    tick_t due
    double weight
    index_t op
    index_t family

cdef struct Block:
    # The cells from ``first`` to ``last``. An empty block, with last = first - 1, is a place between two cells.
    index_t machine
    index_t first
    index_t last

cdef struct Trial:
    # A machine of a rigid shop, part of the way through a sequence that is being tried.
    tick_t time
    index_t family
    double least  # a lower bound on its score so far

cdef struct Sequel:
    # What follows a window on one machine: its first operation, and the cost of each tick by which that one moves.
    index_t op
    tick_t start
    double per_delay
    double per_advance

cdef struct Splice:
    # A machine's new sequence: its own cells up to ``kept``, then pieces from ``first`` to ``last`` inclusive.
    index_t machine
    index_t kept
    index_t pieces
    index_t[4] first
    index_t[4] last


cdef class Sequences(Annealer):
    cdef readonly bint rigid
    cdef int objective
    cdef int slowdown  # how much more work a move is when the cells outgrow the cache
    cdef index_t room  # the free cells that a machine gets
    cdef double fixed_score  # of the operations that are in no sequence
    cdef Cell[::1] cells, spare_cells
    cdef index_t[::1] head, tail, op_cell, op_machine, movable
    cdef double[::1] machine_score
    cdef MachineState[::1] first_state
    cdef Sequel[::1] sequels
    cdef tick_t sequel_reach  # the shift up to which the sequels' slopes hold, or 0 if the sequences are whole

    cdef void arrange(self, const index_t[::1] order, const index_t[::1] op_machine) noexcept nogil
    cdef double closing_score(self, index_t machine, MachineState state) noexcept nogil
    cdef void lay_out(self) noexcept nogil
    cdef double settle(self, index_t machine, index_t first) noexcept nogil
    cdef double step(self, index_t machine, MachineState* state, index_t op, tick_t duration) noexcept nogil
    cdef double rigid_change(self, const Splice* splice, double change, double allowance) noexcept nogil
    cdef double walked_change(self, const Splice* splice, double allowance) noexcept nogil
    cdef double try_exchange(self, Block a, Block b, double estimate, double allowance) noexcept nogil
    cdef bint apply(self, const Splice* splices, int count) noexcept nogil


cdef inline double sequel_score(Sequences self, index_t machine, tick_t free, index_t family) noexcept nogil:
    """Estimate what it adds to the cost of the operations after a window if the machine leaves it in this state."""
    if self.sequel_reach == 0 or self.sequels[machine].op == NONE:
        return 0
    cdef const Sequel* sequel = &self.sequels[machine]
    cdef index_t center = self.shop.machine_center[machine]
    cdef tick_t entry = setup_entry(self.shop, center, family, self.shop.op_family[sequel.op])
    cdef double shift = later(free + self.shop.setup_time[entry], self.shop.op_earliest[sequel.op]) - sequel.start
    # Past their reach, the two slopes go on as a parabola.
    cdef double bend = (sequel.per_delay - sequel.per_advance) * max(abs(shift) / self.sequel_reach - 1, 0) / 2
    return self.shop.setup_cost[entry] + shift * (sequel.per_delay + bend if shift > 0 else sequel.per_advance - bend)


cdef inline Trial trial_after(Sequences self, index_t cell) noexcept nogil:
    return Trial(self.cells[cell].state.free, self.cells[cell].state.family, self.cells[cell].total)


cdef inline void run_piece(Sequences self, Trial* trial, index_t first_cell, index_t last_cell) noexcept nogil:
    """Run these cells next, in constant time."""
    if first_cell > last_cell:
        return
    cdef const Cell* first = &self.cells[first_cell]
    cdef const Cell* last = &self.cells[last_cell]
    cdef tick_t entry, shift, time = trial.time + first.duration
    if self.shop.has_setups:
        entry = setup_entry(self.shop, 0, trial.family, first.family)
        time += self.shop.setup_time[entry]
        trial.least += self.shop.setup_cost[entry]
    shift = time - first.state.free
    trial.least += job_cost(self.objective, first.weight, 0, first.due, time)
    # A convex cost lies above its tangent. A count of tardy jobs can only be said not to fall with a delay.
    if self.objective != TARDY_JOBS or shift >= 0:
        trial.least += last.total - first.total + shift * (last.slope - first.slope)
    trial.time, trial.family = last.state.free + shift, last.family


cdef inline double least_change(Sequences self, Block a, Block b) noexcept nogil:
    """Return a lower bound on what exchanging the blocks adds in a rigid shop. On one machine, ``a`` comes first."""
    cdef Trial trial = trial_after(self, a.first - 1)
    cdef double change = 0
    run_piece(self, &trial, b.first, b.last)
    if a.machine == b.machine:
        run_piece(self, &trial, a.last + 1, b.first - 1)
    else:
        run_piece(self, &trial, a.last + 1, self.tail[a.machine])
        change = trial.least + sequel_score(self, a.machine, trial.time, trial.family) - self.machine_score[a.machine]
        trial = trial_after(self, b.first - 1)
    run_piece(self, &trial, a.first, a.last)
    run_piece(self, &trial, b.last + 1, self.tail[b.machine])
    change += trial.least + sequel_score(self, b.machine, trial.time, trial.family)
    return change - self.machine_score[b.machine]


cdef inline double exchange(Sequences self, Block a, Block b, double allowance) noexcept nogil:
    """Exchange two blocks and return the change of score if that is at most ``allowance``, or return INFINITY."""
    cdef double estimate = 0
    if a.machine == b.machine:
        if b.first < a.first:
            a, b = b, a
        if b.first <= a.last or b.last == a.last or b.first == a.first:
            return INFINITY
    if self.rigid:
        estimate = least_change(self, a, b)
        if estimate > allowance:
            return INFINITY
    return self.try_exchange(a, b, estimate, allowance)
