from libc.math cimport INFINITY

from lrcore.shop.annealer cimport Annealer
from lrcore.shop.curves cimport cost_at, slope_at
from lrcore.shop.timing cimport MachineState, later, setup_entry
from lrcore.common.types cimport NONE, index_t, tick_t


cdef struct Cell:
    MachineState state  # the machine after this operation
    double total  # the machine's score up to here
    double slope  # what one more tick would add to the cost of its jobs up to here
    tick_t duration
    tick_t due  # where its cost begins to rise
    double weight  # the slope from there on, if the curve is a hinge; 0 only if the job never costs anything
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

cdef struct Boundary:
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
    cdef bint hinged  # every cost curve is 0 up to a point, and then a straight line
    cdef bint convex  # no cost curve has a step
    cdef const tick_t[::1] op_due
    cdef const double[::1] op_weight
    cdef int slowdown  # how much more work a move is when the cells outgrow the cache
    cdef index_t room  # the free cells that a machine gets
    cdef double fixed_score  # of the operations that are in no sequence
    cdef Cell[::1] cells, spare_cells
    cdef index_t[::1] head, tail, op_cell, op_machine, movable
    cdef double[::1] machine_score
    cdef MachineState[::1] first_state
    cdef Boundary[::1] boundaries
    cdef tick_t boundary_reach  # the shift up to which the boundaries' slopes hold, or 0 if the sequences are whole

    cdef void arrange(self, const index_t[::1] order, const index_t[::1] op_machine) noexcept nogil
    cdef double closing_score(self, index_t machine, MachineState state) noexcept nogil
    cdef void lay_out(self) noexcept nogil
    cdef double retime(self, index_t machine, index_t first) noexcept nogil
    cdef double step(self, index_t machine, MachineState* state, index_t op, tick_t duration) noexcept nogil
    cdef double rigid_change(self, const Splice* splice, double change, double allowance) noexcept nogil
    cdef double walked_change(self, const Splice* splice, double allowance) noexcept nogil
    cdef double try_exchange(self, Block a, Block b, double estimate, double allowance) noexcept nogil
    cdef double apply(self, const Splice* splices, int count) noexcept nogil


cdef inline double cell_cost(Sequences self, const Cell* cell, tick_t end) noexcept nogil:
    if self.hinged:
        return cell.weight * later(end - cell.due, 0)
    return cost_at(&self.shop.job_curve[cell.op], end)  # a job has its operation's index


cdef inline double cell_slope(Sequences self, const Cell* cell, tick_t end) noexcept nogil:
    return cell.weight * (end > cell.due) if self.hinged else slope_at(&self.shop.job_curve[cell.op], end)


cdef inline double boundary_score(Sequences self, index_t machine, tick_t free, index_t family) noexcept nogil:
    """Estimate what it adds to the cost of the operations after a window if the machine leaves it in this state."""
    if self.boundary_reach == 0 or self.boundaries[machine].op == NONE:
        return 0
    cdef const Boundary* boundary = &self.boundaries[machine]
    cdef index_t center = self.shop.machine_center[machine]
    cdef tick_t entry = setup_entry(self.shop, center, family, self.shop.op_family[boundary.op])
    cdef double shift = later(free + self.shop.setup_time[entry], self.shop.op_earliest[boundary.op]) - boundary.start
    # Past their reach, the two slopes go on as a parabola.
    cdef double bend = (boundary.per_delay - boundary.per_advance) * max(abs(shift) / self.boundary_reach - 1, 0) / 2
    cdef double slope = boundary.per_delay + bend if shift > 0 else boundary.per_advance - bend
    return self.shop.setup_cost[entry] + shift * slope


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
    trial.least += cell_cost(self, first, time)
    # A convex cost lies above its tangent. With steps, that holds only for a delay.
    if self.convex or shift >= 0:
        trial.least += last.total - first.total + shift * (last.slope - first.slope)
    trial.time, trial.family = last.state.free + shift, last.state.family


cdef inline double least_change(Sequences self, Block a, Block b) noexcept nogil:
    """Return a lower bound on what exchanging the blocks adds in a rigid shop. On one machine, ``a`` comes first."""
    cdef Trial trial = trial_after(self, a.first - 1)
    cdef double change = 0
    run_piece(self, &trial, b.first, b.last)
    if a.machine == b.machine:
        run_piece(self, &trial, a.last + 1, b.first - 1)
    else:
        run_piece(self, &trial, a.last + 1, self.tail[a.machine])
        change = trial.least + boundary_score(self, a.machine, trial.time, trial.family) - self.machine_score[a.machine]
        trial = trial_after(self, b.first - 1)
    run_piece(self, &trial, a.first, a.last)
    run_piece(self, &trial, b.last + 1, self.tail[b.machine])
    change += trial.least + boundary_score(self, b.machine, trial.time, trial.family)
    return change - self.machine_score[b.machine]


cdef inline void add_piece(Splice* splice, index_t first, index_t last) noexcept nogil:
    splice.first[splice.pieces], splice.last[splice.pieces] = first, last
    splice.pieces += first <= last


cdef inline int make_splices(Sequences self, Block a, Block b, Splice* splices) noexcept nogil:
    """Describe the exchange by one splice for each machine that it changes, and return their number."""
    cdef int count = 1 + (a.machine != b.machine)
    splices[0].machine, splices[0].kept, splices[0].pieces = a.machine, a.first - 1, 0
    add_piece(&splices[0], b.first, b.last)
    add_piece(&splices[0], a.last + 1, b.first - 1 if count == 1 else self.tail[a.machine])
    splices[1].machine, splices[1].kept, splices[1].pieces = b.machine, b.first - 1, 0
    add_piece(&splices[count - 1], a.first, a.last)
    add_piece(&splices[count - 1], b.last + 1, self.tail[b.machine])
    return count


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
