"""The cheapest paths of machines through (cell of time, state), where a state is the family set up.

A path may repeat a task, but not at once, and not straight after one detour from a state that has no other task.
Each node therefore keeps a label of three numbers: the best value from there on, the task that this best path
must not follow, and the best value of the paths that may follow that task.
"""
import numpy as np

cimport cython
from libc.math cimport INFINITY

from lrcore.common.types cimport NONE, index_t


cdef extern from "changes.h" nogil:
    bint avx2_available()
    void offer_change_portable(Py_ssize_t, double, double, double, const double*, double*, Py_ssize_t)
    void offer_change_avx2(Py_ssize_t, double, double, double, const double*, double*, Py_ssize_t)

cdef enum:
    BEST = 0
    SECOND = 1
    TASK = 2
    NO_BAN = -2  # Differs from every task, and from NONE.
    SHARED_ROW = 0
    LONGEST_BLOCK = 48

cdef struct Label:
    double best
    double second
    double task


cdef inline Label load(const double* node, Py_ssize_t plane) noexcept nogil:
    return Label(node[BEST], node[SECOND * plane], node[TASK * plane])


cdef inline void store(double* node, Py_ssize_t plane, Label label) noexcept nogil:
    node[BEST], node[SECOND * plane], node[TASK * plane] = label.best, label.second, label.task


cdef inline double value_after(const double* node, Py_ssize_t plane, index_t task) noexcept nogil:
    """Return the value of the best path from the node that may follow the task."""
    return node[SECOND * plane] if node[TASK * plane] == task else node[BEST]


cdef inline Label plus(Label label, double amount) noexcept nogil:
    return Label(label.best + amount, label.second + amount, label.task)


cdef inline void offer(Label* label, double value, double task) noexcept nogil:
    if value < label.second:
        if value < label.best:
            if task != label.task:
                label.second = label.best
            label.best = value
            label.task = task
        elif task != label.task:
            label.second = value


cdef inline void merge(Label* label, Label other) noexcept nogil:
    offer(label, other.best, other.task)
    if other.second < label.second:
        label.second = other.second


@cython.final
cdef class PathGraph:
    """The graph that the machines of one work centre and one calendar share. The caller checks the indices.

    A visit is a task that can run in a state. ``visit_cost[cell, visit]`` is its cost when it starts in that cell.
    The visits of a state are adjacent, and each lasts at least one cell. ``state_sole`` names the task of a state
    that has only one and that no machine starts in, or is NONE. A change from ``a`` to ``b`` is entry
    ``[state_row[a], b]`` of ``change_length`` and ``change_cost``. The states that share row 0 have no sole task.
    """

    cdef const double[:, ::1] visit_cost, change_cost
    cdef const index_t[:, ::1] change_length
    cdef const index_t[::1] visit_task, visit_length, state_first_visit, state_row, state_sole
    cdef const index_t[::1] machine_state, machine_cell
    # Labels, by (field, state, cell). At a `free` node the machine may change state, and at a `begin` node its next
    # move is a task. An `entry` node is a `begin` node reached by a change, which earns the entry price.
    cdef double[:, :, ::1] free, begin, entry
    cdef double[:, ::1] visit_price
    cdef const double[:, ::1] entry_price, exit_price
    cdef double[::1] later_second  # For each state, the second best change from the block after the one in hand.
    # The states, by the value of entering them at the start of the block in hand.
    cdef index_t[::1] ranked_state
    cdef double[::1] ranked_value
    cdef index_t cells, period, states, block, unswept
    cdef bint avx2, has_shared_row, has_own_rows
    cdef readonly Py_ssize_t work_per_cell

    def __init__(self, *, visit_cost, visit_task, visit_length, state_first_visit, state_row, state_sole,
                 change_length, change_cost, machine_state, machine_cell, period, portable=False):
        self.visit_cost, self.visit_task, self.visit_length = visit_cost, visit_task, visit_length
        self.state_first_visit, self.state_row, self.state_sole = state_first_visit, state_row, state_sole
        self.change_length, self.change_cost = change_length, change_cost
        self.machine_state, self.machine_cell = machine_state, machine_cell
        self.cells, self.period, self.states = len(visit_cost), period, len(state_row)
        self.block = np.min(visit_length, initial=LONGEST_BLOCK)
        self.avx2 = avx2_available() and not portable
        own_rows = int(np.count_nonzero(state_row))
        self.has_shared_row, self.has_own_rows = own_rows < self.states, own_rows > 0
        self.ranked_state, self.ranked_value = np.arange(self.states, dtype=np.int32), np.zeros(self.states)
        self.work_per_cell = len(visit_task) + 3 * self.states + own_rows * self.states // min(self.block, 4)
        periods = (self.cells - 1) // period + 1
        self.visit_price, self.later_second = np.zeros((periods, len(visit_task))), np.zeros(self.states)
        self.entry_price, self.exit_price = np.zeros((2, periods, self.states))
        # Past the last cell no task begins, and stopping costs nothing. The padding spares the inner loop a test.
        labels = np.empty((3, 3, self.states, self.cells + np.max(visit_length, initial=1)))
        labels[:, TASK, :, self.cells:] = NONE
        labels[0, :TASK, :, self.cells:] = 0
        labels[1:, :TASK, :, self.cells:] = INFINITY
        self.free, self.begin, self.entry = labels
        self.unswept = self.cells

    def set_prices(self, const double[:, ::1] task_price, const double[:, ::1] entry_price,
                   const double[:, ::1] exit_price):
        """Start a new sweep. Each price has a row for each period, which is ``period`` cells long.

        A path earns ``task_price`` where it starts a task and ``entry_price`` where it ends a change to a state.
        That price may not rise with time. It pays ``exit_price`` as its last task in a state ends.
        """
        cdef Py_ssize_t period, visit
        with nogil:
            for period in range(self.visit_price.shape[0]):
                for visit in range(self.visit_task.shape[0]):
                    self.visit_price[period, visit] = task_price[period, self.visit_task[visit]]
        self.entry_price, self.exit_price = entry_price, exit_price
        self.later_second[:] = 0
        self.unswept = self.cells

    def sweep(self, Py_ssize_t work):
        """Label about ``work / work_per_cell`` more cells, from the last to the first. Return the work done."""
        cdef index_t low, high, state, before = self.unswept
        with nogil:
            while self.unswept > 0 and (before - self.unswept) * self.work_per_cell < work:
                # No task is shorter than a block, so a block's `begin` labels need only later blocks.
                high = self.unswept
                low = max(0, high - self.block)
                for state in range(self.states):
                    self.label_begins(state, low, high)
                if self.has_shared_row:
                    self.change_by_target(low, high)
                if self.has_own_rows:
                    self.rank_targets(low)
                for state in range(self.states):
                    if self.state_row[state] != SHARED_ROW:
                        self.change_by_pair(state, low, high)
                    self.leave_or_stay(state, low, high)
                self.unswept = low
        return (before - self.unswept) * self.work_per_cell

    @property
    def swept(self):
        return self.unswept == 0

    def trace(self, double[:, ::1] runs, double[:, ::1] entries, double[:, ::1] exits):
        """After a sweep, return the sum of the machines' path values, and count the prices met into the buffers."""
        cdef double total = 0
        cdef Py_ssize_t machine
        cdef index_t state, cell, last, before_last, following, visit
        with nogil:
            for machine in range(self.machine_state.shape[0]):
                state, cell = self.machine_state[machine], self.machine_cell[machine]
                total += self.free[BEST, state, cell]
                last = before_last = NO_BAN
                while cell < self.cells:
                    following = self.next_state(state, cell, last, before_last)
                    if following != state:
                        exits[cell // self.period, state] += 1
                        if following == NONE:
                            break
                        cell += self.change_length[self.state_row[state], following]
                        entries[cell // self.period, following] += 1
                        if self.state_sole[state] == NONE:
                            last = NO_BAN
                        state = following
                    visit = self.next_visit(state, &cell, last)
                    before_last, last = last, self.visit_task[visit]
                    runs[cell // self.period, last] += 1
                    cell += self.visit_length[visit]
        return total

    def values(self):
        """After a sweep, return the value of the best path from each (state, cell). The next sweep overwrites it."""
        return np.asarray(self.free[BEST, :, :self.cells + 1])

    cdef inline Py_ssize_t plane(self) noexcept nogil:
        return self.free.shape[1] * self.free.shape[2]

    cdef void label_begins(self, index_t state, index_t low, index_t high) noexcept nogil:
        cdef Py_ssize_t cell, visit, period, plane = self.plane()
        cdef Py_ssize_t first = self.state_first_visit[state], last = self.state_first_visit[state + 1]
        cdef const index_t* length = &self.visit_length[0]
        cdef const index_t* task = &self.visit_task[0]
        cdef const double* cost
        cdef const double* price
        cdef const double* free
        cdef double gain
        # The label carries over from the cell after, because a machine may wait.
        cdef Label label = load(&self.begin[BEST, state, high], plane)
        for cell in range(high - 1, low - 1, -1):
            period = <index_t> cell // self.period
            cost, price, free = &self.visit_cost[cell, 0], &self.visit_price[period, 0], &self.free[BEST, state, cell]
            if self.state_sole[state] == NONE:
                for visit in range(first, last):
                    gain = cost[visit] - price[visit]
                    if gain + free[length[visit]] < label.second:
                        offer(&label, gain + value_after(free + length[visit], plane, task[visit]), task[visit])
            else:
                merge(&label, plus(load(free + length[first], plane), cost[first] - price[first]))
            store(&self.begin[BEST, state, cell], plane, label)
            store(&self.entry[BEST, state, cell], plane, plus(label, -self.entry_price[period, state]))

    cdef void change_by_target(self, index_t low, index_t high) noexcept nogil:
        """Give each state the shared row's best change to another state, which is one of the best two."""
        cdef Py_ssize_t cell, state, plane = self.plane()
        cdef Label targets
        cdef double value
        for cell in range(low, high):
            targets = Label(0, 0, NONE)
            for state in range(self.states):
                value = self.entry[BEST, state, min(cell + self.change_length[SHARED_ROW, state], self.cells)]
                offer(&targets, value + self.change_cost[SHARED_ROW, state], state)
            for state in range(self.states):
                value = targets.second if targets.task == state else targets.best
                store(&self.free[BEST, state, cell], plane, Label(value, value, NONE))

    cdef void rank_targets(self, index_t cell) noexcept nogil:
        """Sort by insertion, as the order changes little from block to block."""
        cdef index_t rank, place, state
        cdef double value
        for rank in range(self.states):
            state, place = self.ranked_state[rank], rank
            value = self.entry[BEST, state, cell]
            while place > 0 and self.ranked_value[place - 1] > value:
                self.ranked_state[place] = self.ranked_state[place - 1]
                self.ranked_value[place] = self.ranked_value[place - 1]
                place -= 1
            self.ranked_state[place], self.ranked_value[place] = state, value

    cdef void change_by_pair(self, index_t state, index_t low, index_t high) noexcept nogil:
        cdef Py_ssize_t cell, rank, target, arrival, plane = self.plane()
        cdef index_t banned = NO_BAN if self.state_sole[state] == NONE else self.state_sole[state]
        cdef const index_t* length = &self.change_length[self.state_row[state], 0]
        cdef const double* cost = &self.change_cost[self.state_row[state], 0]
        cdef double* free = &self.free[BEST, state, 0]
        # A machine may wait, so values rise with the cell. Starting from the next block's prunes most targets.
        cdef double ceiling = self.later_second[state]
        for cell in range(low, high):
            store(free + cell, plane, Label(ceiling, ceiling, NONE))
        for rank in range(self.states):
            if self.ranked_value[rank] >= ceiling:
                break
            target = self.ranked_state[rank]
            arrival = min(low + length[target], self.cells)
            if self.entry[BEST, target, arrival] + cost[target] < ceiling and target != state:
                (offer_change_avx2 if self.avx2 else offer_change_portable)(
                    min(high - low, self.cells - arrival), cost[target], banned, self.state_sole[target],
                    &self.entry[BEST, target, arrival], free + low, plane,
                )
                ceiling = free[SECOND * plane + high - 1]
        self.later_second[state] = free[SECOND * plane + low]

    cdef void leave_or_stay(self, index_t state, index_t low, index_t high) noexcept nogil:
        """Complete the `free` labels, which so far hold only the changes."""
        cdef Py_ssize_t plane = self.plane()
        cdef index_t cell
        cdef Label label
        for cell in range(low, high):
            label = plus(load(&self.free[BEST, state, cell], plane), self.exit_price[cell // self.period, state])
            if self.state_sole[state] == NONE:
                label = Label(label.best, label.best, NONE)
                merge(&label, load(&self.begin[BEST, state, cell], plane))
            store(&self.free[BEST, state, cell], plane, label)

    cdef index_t next_state(self, index_t state, index_t cell, index_t last, index_t before_last) noexcept nogil:
        """Return the state of the best path's next task, or NONE if it stops here."""
        cdef index_t target, arrival, row = self.state_row[state], best_state = NONE
        cdef bint sole = self.state_sole[state] != NONE
        cdef double value, best = 0
        if not sole:
            value = value_after(&self.begin[BEST, state, cell], self.plane(), last)
            if value <= value_after(&self.free[BEST, state, cell], self.plane(), last):
                return state
        for target in range(self.states):
            if target == state or (sole and self.state_sole[target] == before_last):
                continue
            arrival = min(cell + self.change_length[row, target], self.cells)
            value = value_after(&self.entry[BEST, target, arrival], self.plane(), last if sole else NO_BAN)
            if value + self.change_cost[row, target] < best:
                best, best_state = value + self.change_cost[row, target], target
        return best_state

    cdef index_t next_visit(self, index_t state, index_t* start, index_t last) noexcept nogil:
        """Return the best path's next visit, and move ``start`` on to the cell where it begins."""
        cdef double gain, rest, goal = value_after(&self.begin[BEST, state, start[0]], self.plane(), last)
        cdef index_t cell, visit, task, banned
        for cell in range(start[0], self.cells):
            for visit in range(self.state_first_visit[state], self.state_first_visit[state + 1]):
                task = self.visit_task[visit]
                banned = task if self.state_sole[state] == NONE else last
                rest = value_after(&self.free[BEST, state, cell + self.visit_length[visit]], self.plane(), banned)
                gain = self.visit_cost[cell, visit] - self.visit_price[cell // self.period, visit]
                # The sweep added these same numbers in this same order, so the goal is met exactly.
                if task != last and gain + rest <= goal:
                    start[0] = cell
                    return visit
        return 0  # Not reached, as the goal is finite.
