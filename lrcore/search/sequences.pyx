"""Machine sequences for jobs of one operation, changed by cutting and splicing."""
import numpy as np

from cython.view cimport array
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from lrcore.search.annealer cimport Annealer
from lrcore.search.shop cimport (
    MachineState, Shop, Slot, close_machine, cost_of_job, duration_at, later, place, same_state, setup_entry,
)
from lrcore.types cimport FLOW_TIME, NONE, TARDINESS, TARDY_JOBS, index_t, job_cost, job_slope, tick_t

cdef enum:
    SPARE_CELLS = 8


cdef Cell[::1] new_cells(Py_ssize_t count):
    return array((count,), sizeof(Cell), b"T{T{qii}ddqqdii}")


cdef class Sequences(Annealer):
    """All machines' sequences in one array: machine m has the cells after ``head[m]``, up to ``tail[m]``.

    The head cell holds the machine's initial state. In a ``rigid`` shop no machine ever waits, so a piece of a
    sequence shifts as one, and its running totals give a lower bound on its new cost without visiting it.
    """

    def __init__(self, Shop shop, uint64_t seed):
        super().__init__(shop, seed)
        arrays = shop.arrays
        movable = np.flatnonzero((arrays.op_pin_machine == NONE) & (np.asarray(shop.op_shortest) > 0))
        self.movable = movable.astype(np.int32)
        # No job ends before its release, so flow time is tardiness against the release.
        self.objective = TARDINESS if shop.objective == FLOW_TIME else shop.objective
        self.rigid = (
            shop.center_count == 1
            and not (shop.has_downtime or shop.has_pins or shop.has_latest_ends)
            and np.asarray(shop.op_earliest)[movable].max(initial=0) <= np.asarray(shop.initial_state)["free"].min()
            and (not shop.has_setups or (arrays.op_family[movable] != NONE).all())
            and (arrays.machine_setup_family == NONE).all()
        )
        size = 2 * shop.op_count + (SPARE_CELLS + 1) * shop.machine_count
        self.cells, self.spare_cells = new_cells(size), new_cells(size)
        self.head, self.tail = np.empty((2, shop.machine_count + 1), np.int32)
        self.op_cell, self.op_machine = np.empty((2, shop.op_count), np.int32)
        self.machine_score = np.zeros(shop.machine_count)

    def load(self, plan, double penalty):
        """Start from the plan's sequences."""
        self.start_from(plan, penalty)
        movable = np.asarray(self.movable)
        cdef const index_t[::1] ops = movable[np.lexsort((plan.start[movable], plan.machine[movable]))]
        cdef index_t machine, op, job, cell = 0, taken = 0
        cdef Shop shop = self.shop
        for machine in range(shop.machine_count):
            self.head[machine] = cell
            self.cells[cell] = Cell(shop.initial_state[machine], 0, 0, 0, 0, 0, NONE, NONE)
            while taken < ops.shape[0] and self.best_machine[ops[taken]] == machine:
                op, job = ops[taken], shop.op_job[ops[taken]]
                cell += 1
                taken += 1
                self.cells[cell].op, self.cells[cell].family = op, shop.op_family[op]
                self.cells[cell].duration, self.cells[cell].weight = shop.op_shortest[op], shop.job_weight[job]
                self.cells[cell].due = shop.job_release[job] if shop.objective == FLOW_TIME else shop.job_due[job]
            self.tail[machine] = cell
            cell += 1
        self.lay_out()
        self.current = shop.past_setup_cost + penalty * shop.pinned_overrun + np.sum(self.machine_score)
        for op in range(shop.op_count):
            if shop.op_pin_machine[op] != NONE:
                self.current += cost_of_job(shop, shop.op_job[op], shop.op_pin_end[op])
            elif shop.op_shortest[op] == 0:
                self.best_start[op] = shop.op_earliest[op]
                self.best_machine[op] = shop.instant_machine(op)
                self.current += cost_of_job(shop, shop.op_job[op], shop.op_earliest[op])
                self.current += penalty * later(shop.op_earliest[op] - shop.op_latest_end[op], 0)
        self.save_best()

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
            self.settle(machine, to + 1)
            to += length + 1 + SPARE_CELLS + self.shop.op_count // machines
        self.head[machines] = to

    cdef double step(self, index_t machine, MachineState* state, index_t op, tick_t duration) noexcept nogil:
        """Run the operation next, and return what it adds to the score."""
        cdef Slot slot
        place(self.shop, machine, state, op, duration, self.shop.op_earliest[op], &slot)
        return (
            slot.setup_cost
            + cost_of_job(self.shop, self.shop.op_job[op], slot.end)
            + self.penalty * (slot.overrun + later(slot.end - self.shop.op_latest_end[op], 0))
        )

    cdef double settle(self, index_t machine, index_t first) noexcept nogil:
        """Recompute the machine's cells from ``first`` on, and return the change of its score."""
        cdef MachineState state = self.cells[first - 1].state
        cdef double total = self.cells[first - 1].total, slope = self.cells[first - 1].slope
        cdef index_t index
        cdef tick_t entry
        cdef Cell* cell
        cdef Slot closing
        for index in range(first, self.tail[machine] + 1):
            cell = &self.cells[index]
            if self.rigid:
                if self.shop.has_setups:
                    entry = setup_entry(self.shop, 0, state.family, cell.family)
                    state.free += self.shop.setup_time[entry]
                    total += self.shop.setup_cost[entry]
                state.free += cell.duration
                state.family = cell.family
                total += job_cost(self.objective, cell.weight, 0, cell.due, state.free)
            else:
                cell.duration = duration_at(self.shop, cell.op, self.shop.machine_center[machine])
                total += self.step(machine, &state, cell.op, cell.duration)
                slope += self.penalty * (state.free > self.shop.op_latest_end[cell.op])
            slope += job_slope(self.objective, cell.weight, cell.due, state.free)
            cell.state, cell.total, cell.slope = state, total, slope
            self.op_cell[cell.op], self.op_machine[cell.op] = index, machine
        self.work += (self.tail[machine] - first + 4) * (8 if self.rigid else 25)
        close_machine(self.shop, machine, state, &closing)
        total += closing.setup_cost + self.penalty * closing.overrun
        total, self.machine_score[machine] = total - self.machine_score[machine], total
        return total

    cdef double rigid_estimate(self, Splice* splice) noexcept nogil:
        """Return a lower bound on the change of score, and note each piece's share of it in ``least``."""
        cdef const Cell* kept = &self.cells[splice.kept]
        cdef const Cell* first
        cdef const Cell* last
        cdef tick_t time = kept.state.free, entry, shift
        cdef index_t family = kept.state.family, piece
        cdef double total = kept.total
        for piece in range(splice.pieces):
            first, last = &self.cells[splice.first[piece]], &self.cells[splice.last[piece]]
            if self.shop.has_setups:
                entry = setup_entry(self.shop, 0, family, first.family)
                time += self.shop.setup_time[entry]
                total += self.shop.setup_cost[entry]
            time += first.duration
            shift = time - first.state.free
            # A convex cost lies above its tangent. A count of tardy jobs can only be said not to fall with a delay.
            splice.least[piece] = last.total - first.total + shift * (last.slope - first.slope)
            if self.objective == TARDY_JOBS and shift < 0:
                splice.least[piece] = 0
            total += job_cost(self.objective, first.weight, 0, first.due, time) + splice.least[piece]
            time, family = last.state.free + shift, last.family
            splice.shift[piece] = shift
        return total - self.machine_score[splice.machine]

    cdef double rigid_change(self, Splice* splice, double change, double allowance) noexcept nogil:
        """Replace each piece's estimate within ``change`` by its true score, until that exceeds the allowance."""
        cdef index_t piece, first, last, index
        cdef tick_t shift
        cdef double extra
        cdef const Cell* cell
        for piece in range(splice.pieces):
            first, last, shift = splice.first[piece], splice.last[piece], splice.shift[piece]
            if change > allowance or shift == 0:
                continue
            extra = 0
            for index in range(first + 1, last + 1):
                cell = &self.cells[index]
                extra += job_cost(self.objective, cell.weight, 0, cell.due, cell.state.free + shift) - job_cost(
                    self.objective, cell.weight, 0, cell.due, cell.state.free
                )
            self.work += 3 * (last - first)
            change += self.cells[last].total - self.cells[first].total + extra - splice.least[piece]
        return change

    cdef double walked_change(self, const Splice* splice, double allowance) noexcept nogil:
        """Return the change of score, or INFINITY once it is unlikely to stay within the allowance."""
        cdef index_t machine = splice.machine, center = self.shop.machine_center[machine], piece, index
        cdef MachineState state = self.cells[splice.kept].state
        cdef double change = self.cells[splice.kept].total - self.machine_score[machine], rest
        cdef const Cell* end = &self.cells[self.tail[machine]]
        cdef const Cell* cell
        cdef tick_t duration, shift
        cdef Slot closing
        for piece in range(splice.pieces):
            for index in range(splice.first[piece], splice.last[piece] + 1):
                cell = &self.cells[index]
                duration = duration_at(self.shop, cell.op, center)
                if duration == NONE:
                    return INFINITY
                change += self.step(machine, &state, cell.op, duration)
                self.work += 20
                if piece == splice.pieces - 1 and splice.last[piece] == self.tail[machine]:
                    rest = self.machine_score[machine] - cell.total
                    if same_state(&state, &cell.state):
                        return change + rest
                    shift = state.free - cell.state.free
                    if (shift > 0 or self.objective != TARDY_JOBS) and state.family == cell.state.family and (
                        change + rest + min(shift, 0) * (end.slope - cell.slope) > allowance
                    ):
                        return INFINITY
        close_machine(self.shop, machine, state, &closing)
        return change + closing.setup_cost + self.penalty * closing.overrun

    cdef double try_splices(self, Splice* splices, int count, double allowance) noexcept nogil:
        """Give one or two machines these sequences if the score allows it, as ``try_move`` does."""
        cdef double change = 0
        cdef int n
        if self.rigid:
            for n in range(count):
                change += self.rigid_estimate(&splices[n])
            if change > allowance:
                return INFINITY
            for n in range(count):
                change = self.rigid_change(&splices[n], change, allowance)
        else:
            for n in range(count):
                if change < INFINITY:
                    change += self.walked_change(&splices[n], allowance - change if n == count - 1 else INFINITY)
        if change > allowance or not self.apply(splices, count):
            return INFINITY
        change = 0
        for n in range(count):
            change += self.settle(splices[n].machine, splices[n].kept + 1)
        return change

    cdef bint apply(self, const Splice* splices, int count) noexcept nogil:
        """Move the cells. If a machine has no room for them, make room for the next time and return False."""
        cdef index_t[2] tails
        cdef index_t n, piece, index, to
        for n in range(count):
            to = splices[n].kept
            for piece in range(splices[n].pieces):
                if to + splices[n].last[piece] - splices[n].first[piece] + 1 >= self.head[splices[n].machine + 1]:
                    self.lay_out()
                    return False
                for index in range(splices[n].first[piece], splices[n].last[piece] + 1):
                    to += 1
                    self.spare_cells[to] = self.cells[index]
            tails[n] = to
        for n in range(count):
            self.tail[splices[n].machine] = tails[n]
            for index in range(splices[n].kept + 1, tails[n] + 1):
                self.cells[index] = self.spare_cells[index]
        return True

    cdef void write_schedule(self) noexcept nogil:
        cdef index_t machine, index, op
        cdef MachineState state
        cdef Slot slot
        for machine in range(self.shop.machine_count):
            for index in range(self.head[machine] + 1, self.tail[machine] + 1):
                op, state = self.cells[index].op, self.cells[index - 1].state
                place(self.shop, machine, &state, op, self.cells[index].duration, self.shop.op_earliest[op], &slot)
                self.best_machine[op], self.best_start[op] = machine, slot.start
