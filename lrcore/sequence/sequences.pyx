"""Machine sequences for jobs of one operation, changed by cutting and splicing."""
import numpy as np

from lrcore.sequence.hinges import hinges_of

from cython.view cimport array
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from lrcore.shop.annealer cimport Annealer
from lrcore.shop.timing cimport (
    MachineState, Shop, Slot, close_machine, cost_of_job, duration_at, later, place, same_state, setup_entry,
)
from lrcore.common.types cimport NONE, index_t, tick_t

cdef enum:
    SPARE_CELLS = 8
    OPERATIONS_IN_CACHE = 8000


cdef Cell[::1] new_cells(Py_ssize_t count):
    return array((count,), sizeof(Cell), b"T{T{qii}ddqqdii}")


cdef class Sequences(Annealer):
    """All machines' sequences in one array: machine m has the cells after ``head[m]``, up to ``tail[m]``.

    The head cell holds the machine's initial state. In a ``rigid`` shop no machine ever waits, so a piece of a
    sequence shifts as one, and its running totals give a lower bound on its new cost without visiting it.
    """

    def __init__(self, Shop shop, uint64_t seed, bint roomy=False):
        """If ``roomy``, each machine has cells for all operations, so only a move that is made shifts any."""
        super().__init__(shop, seed)
        arrays = shop.arrays
        movable = np.flatnonzero((arrays.op_pin_machine == NONE) & (np.asarray(shop.op_shortest) > 0))
        self.movable = movable.astype(np.int32)
        self.op_due, self.op_weight, self.hinged = hinges_of(arrays.job_curve)
        self.convex = not arrays.job_curve["step"].any()
        self.rigid = (
            shop.center_count == 1
            and not (shop.has_downtime or shop.has_pins or shop.has_latest_ends)
            and np.asarray(shop.op_earliest)[movable].max(initial=0) <= np.asarray(shop.initial_state)["free"].min()
            and (not shop.has_setups or (arrays.op_family[movable] != NONE).all())
            and (arrays.machine_setup_family == NONE).all()
        )
        self.slowdown = 1 + (shop.op_count > OPERATIONS_IN_CACHE)
        self.room = shop.op_count if roomy else SPARE_CELLS + shop.op_count // max(shop.machine_count, 1)
        size = shop.op_count + (self.room + 1) * shop.machine_count
        self.cells, self.spare_cells = new_cells(size), new_cells(size)
        self.head, self.tail = np.empty((2, shop.machine_count + 1), np.int32)
        self.op_cell, self.op_machine = np.empty((2, shop.op_count), np.int32)
        self.first_state = shop.initial_state
        self.machine_score = np.zeros(shop.machine_count)

    def load(self, plan, double penalty):
        """Start from the plan's sequences."""
        self.start_from(plan, penalty)
        cdef Shop shop = self.shop
        cdef index_t op
        cdef tick_t end
        self.fixed_score = shop.past_setup_cost + penalty * shop.pinned_violation
        for op in range(shop.op_count):
            if shop.op_pin_machine[op] != NONE:
                self.fixed_score += cost_of_job(shop, shop.op_job[op], shop.op_pin_end[op])
            elif shop.op_shortest[op] == 0:
                end = shop.op_earliest[op]
                if shop.job_curve[op].early > shop.job_curve[op].flow:
                    end = later(end, min(shop.job_curve[op].due, shop.op_latest_end[op]))
                self.best_machine[op], self.best_start[op] = shop.instant_machine(op), end
                self.fixed_score += cost_of_job(shop, op, end) + penalty * later(end - shop.op_latest_end[op], 0)
        movable = np.asarray(self.movable)
        self.arrange(movable[np.argsort(plan.start[movable])], self.best_machine)
        self.save_best()

    cdef void arrange(self, const index_t[::1] order, const index_t[::1] op_machine) noexcept nogil:
        """Make the sequences anew: these operations, in this order, on these machines."""
        cdef index_t machine, position, op, free = 0
        cdef Cell* cell
        self.tail[:] = 0
        for position in range(order.shape[0]):
            self.tail[op_machine[order[position]]] += 1
        for machine in range(self.shop.machine_count):
            self.head[machine] = free
            self.cells[free] = Cell(self.first_state[machine], 0, 0, 0, 0, 0, NONE, NONE)
            free += self.tail[machine] + 1 + self.room
            self.tail[machine] = self.head[machine]
        self.head[self.shop.machine_count] = free
        for position in range(order.shape[0]):
            op = order[position]
            self.tail[op_machine[op]] += 1
            cell = &self.cells[self.tail[op_machine[op]]]
            cell.op, cell.family = op, self.shop.op_family[op]
            cell.duration, cell.due, cell.weight = self.shop.op_shortest[op], self.op_due[op], self.op_weight[op]
        self.current = self.fixed_score
        for machine in range(self.shop.machine_count):
            self.retime(machine, self.head[machine] + 1)
            self.current += self.machine_score[machine]

    cdef void lay_out(self) noexcept nogil:
        """Share the free cells evenly among the machines."""
        cdef index_t machines = self.shop.machine_count, machine, cell, to = 0, length
        for cell in range(self.tail[machines - 1] + 1):
            self.spare_cells[cell] = self.cells[cell]
        for machine in range(machines):
            length = self.tail[machine] - self.head[machine]
            for cell in range(length + 1):
                self.cells[to + cell] = self.spare_cells[self.head[machine] + cell]
            self.head[machine], self.tail[machine] = to, to + length
            self.retime(machine, to + 1)
            to += length + 1 + self.room
        self.head[machines] = to

    cdef double step(self, index_t machine, MachineState* state, index_t op, tick_t duration) noexcept nogil:
        """Run the operation next, and return what it adds to the score."""
        cdef Slot slot
        place(self.shop, machine, state, op, duration, self.shop.op_earliest[op], &slot)
        return (
            slot.setup_cost
            + cost_of_job(self.shop, self.shop.op_job[op], slot.end)
            + self.penalty * (slot.violation + later(slot.end - self.shop.op_latest_end[op], 0))
        )

    cdef double closing_score(self, index_t machine, MachineState state) noexcept nogil:
        """Return the score of what follows the machine's sequence."""
        cdef Slot pins
        if self.boundary_reach and self.boundaries[machine].op != NONE:
            return boundary_score(self, machine, state.free, state.family)
        close_machine(self.shop, machine, state, &pins)
        return pins.setup_cost + self.penalty * pins.violation

    cdef double retime(self, index_t machine, index_t first) noexcept nogil:
        """Recompute the machine's cells from ``first`` on, and return the change of its score."""
        cdef MachineState state = self.cells[first - 1].state
        cdef double total = self.cells[first - 1].total, slope = self.cells[first - 1].slope
        cdef index_t index
        cdef tick_t entry
        cdef Cell* cell
        for index in range(first, self.tail[machine] + 1):
            cell = &self.cells[index]
            if self.rigid:
                if self.shop.has_setups:
                    entry = setup_entry(self.shop, 0, state.family, cell.family)
                    state.free += self.shop.setup_time[entry]
                    total += self.shop.setup_cost[entry]
                    state.family = self.shop.op_leaves[cell.op]
                state.free += cell.duration
                total += cell_cost(self, cell, state.free)
            else:
                cell.duration = duration_at(self.shop, cell.op, self.shop.machine_center[machine])
                total += self.step(machine, &state, cell.op, cell.duration)
                slope += self.penalty * (state.free > self.shop.op_latest_end[cell.op])
            slope += cell_slope(self, cell, state.free)
            cell.state, cell.total, cell.slope = state, total, slope
            self.op_cell[cell.op], self.op_machine[cell.op] = index, machine
        self.work += (self.tail[machine] - first + 4) * (16 if self.rigid else 40) * self.slowdown
        total += self.closing_score(machine, state)
        total, self.machine_score[machine] = total - self.machine_score[machine], total
        return total

    cdef double rigid_change(self, const Splice* splice, double change, double allowance) noexcept nogil:
        """Add to ``change`` what ``run_piece`` leaves out of the splice's score, until that exceeds the allowance."""
        cdef Trial trial = trial_after(self, splice.kept)
        cdef index_t piece, first, last, index
        cdef tick_t shift, late
        cdef const Cell* cell
        for piece in range(splice.pieces):
            first, last = splice.first[piece], splice.last[piece]
            run_piece(self, &trial, first, last)
            shift = trial.time - self.cells[last].state.free
            if shift == 0:
                continue
            index = last
            if self.hinged:
                # Only a job that crosses its due date leaves the tangent.
                while index > first and change <= allowance:
                    cell = &self.cells[index]
                    late = cell.state.free - cell.due
                    change += cell.weight * later(-(late + shift) if late > 0 else late + shift, 0)
                    index -= 1
            else:
                if not self.convex and shift < 0:
                    change += self.cells[last].total - self.cells[first].total
                else:
                    change -= shift * (self.cells[last].slope - self.cells[first].slope)
                while index > first:
                    cell = &self.cells[index]
                    change += cell_cost(self, cell, cell.state.free + shift) - cell_cost(self, cell, cell.state.free)
                    index -= 1
            self.work += 20 + 3 * (last - index)
            if change > allowance:
                break
        return change

    cdef double walked_change(self, const Splice* splice, double allowance) noexcept nogil:
        """Return the change of score, or INFINITY once it is unlikely to stay within the allowance."""
        cdef index_t machine = splice.machine, center = self.shop.machine_center[machine], piece, index
        cdef MachineState state = self.cells[splice.kept].state
        cdef double change = self.cells[splice.kept].total - self.machine_score[machine], rest
        cdef const Cell* cell
        cdef tick_t duration, shift
        cdef double last_slope = self.cells[self.tail[machine]].slope
        if self.boundary_reach:
            last_slope += self.boundaries[machine].per_advance
        for piece in range(splice.pieces):
            for index in range(splice.first[piece], splice.last[piece] + 1):
                cell = &self.cells[index]
                duration = duration_at(self.shop, cell.op, center)
                if duration == NONE:
                    return INFINITY
                change += self.step(machine, &state, cell.op, duration)
                self.work += 30
                if piece == splice.pieces - 1 and splice.last[piece] == self.tail[machine]:
                    rest = self.machine_score[machine] - cell.total
                    if same_state(&state, &cell.state):
                        return change + rest
                    shift = state.free - cell.state.free
                    if (shift > 0 or self.convex) and state.family == cell.state.family and (
                        change + rest + min(shift, 0) * (last_slope - cell.slope) > allowance
                    ):
                        return INFINITY
        return change + self.closing_score(machine, state)

    cdef double try_exchange(self, Block a, Block b, double estimate, double allowance) noexcept nogil:
        """Finish an ``exchange`` that its estimate did not rule out."""
        cdef Splice[2] splices
        cdef int n, count = make_splices(self, a, b, splices)
        cdef double change = estimate
        for n in range(count):
            if self.rigid and change <= allowance:
                change = self.rigid_change(&splices[n], change, allowance)
            elif not self.rigid and change < INFINITY:
                change += self.walked_change(&splices[n], allowance - change if n == count - 1 else INFINITY)
        return self.apply(splices, count) if change <= allowance else INFINITY

    cdef double apply(self, const Splice* splices, int count) noexcept nogil:
        """Move the cells and return the change of score. If a machine is full, make room and return INFINITY."""
        cdef index_t[2] tails
        cdef index_t n, piece, index, to
        cdef double change = 0
        for n in range(count):
            to = splices[n].kept
            for piece in range(splices[n].pieces):
                if to + splices[n].last[piece] - splices[n].first[piece] + 1 >= self.head[splices[n].machine + 1]:
                    self.lay_out()
                    return INFINITY
                for index in range(splices[n].first[piece], splices[n].last[piece] + 1):
                    to += 1
                    self.spare_cells[to] = self.cells[index]
            tails[n] = to
        for n in range(count):
            self.tail[splices[n].machine] = tails[n]
            for index in range(splices[n].kept + 1, tails[n] + 1):
                self.cells[index] = self.spare_cells[index]
            change += self.retime(splices[n].machine, splices[n].kept + 1)
        return change

    cdef void write_schedule(self) noexcept nogil:
        cdef index_t machine, index
        cdef const Cell* cell
        cdef MachineState state
        cdef Slot slot
        for machine in range(self.shop.machine_count):
            for index in range(self.head[machine] + 1, self.tail[machine] + 1):
                cell = &self.cells[index]
                slot.start = cell.state.free - cell.duration
                if self.shop.has_downtime:
                    state = self.cells[index - 1].state
                    place(self.shop, machine, &state, cell.op, cell.duration, self.shop.op_earliest[cell.op], &slot)
                self.best_machine[cell.op], self.best_start[cell.op] = machine, slot.start
        self.work += 4 * self.movable.shape[0]
