"""Simulate the shop floor: whenever a machine is idle, it takes the waiting operation of highest priority."""
import numpy as np

cimport cython
from libc.math cimport INFINITY

from lrcore.construct.builder cimport Builder
from lrcore.common.heap cimport Entry, Heap, pop, push
from lrcore.shop.timing cimport MachineState, Shop, Slot, duration_at, fit_work, is_pinned, later, place, setup_entry
from lrcore.common.types cimport NONE, flag_t, index_t, tick_t

ENTRY = np.dtype([("key", np.float64), ("item", np.int32)], align=True)
HEAP = np.dtype([("base", np.int32), ("size", np.int32)])

cdef enum:
    # One decision looks at no more than these, which keeps a huge shop's first schedule quick.
    MOST_QUEUES = 128
    MOST_MACHINES = 16
    MOST_MISFITS = 4


@cython.final
cdef class Dispatcher(Builder):
    """Each work centre has a queue per family, and each queue two heaps: operations with slack, and those without.

    All priorities in the first heap rise at one rate and those in the second stand still, so neither needs re-sorting.
    """

    cdef const double[::1] urgency, latest_start
    cdef double decay, setup_decay, ticks_per_cost
    cdef tick_t now

    cdef Entry[::1] entries
    cdef Heap events  # an operation becomes ready, or machine (item - op_count) becomes free
    cdef Heap[::1] with_slack, without_slack
    cdef index_t[::1] option_queue, op_queue, center_first_queue, unfinished_preds
    cdef index_t[::1] open_queues, open_count, idle_machines, idle_count, stirred_centers
    cdef index_t stirred_count
    cdef flag_t[::1] stirred
    cdef double[::1] backlog

    def __init__(self, Shop shop):
        super().__init__(shop)
        arrays = shop.arrays
        families = arrays.family_count + 1
        keys = arrays.option_center.astype(np.int64) * families
        if shop.has_setups:
            family = np.repeat(arrays.op_family + 1, np.diff(arrays.op_first_option))
            keys += family * arrays.setup_row.any(axis=1)[arrays.option_center]
        keys, option_queue, capacity = np.unique(keys, return_inverse=True, return_counts=True)
        self.option_queue = option_queue.astype(np.int32)
        self.center_first_queue = np.searchsorted(keys, np.arange(shop.center_count + 1) * families).astype(np.int32)

        cdef index_t options = len(option_queue), queues = len(keys)
        heaps = np.zeros((2, queues), HEAP)
        heaps["base"] = capacity.cumsum() - capacity + [[0], [options]]
        self.with_slack, self.without_slack = heaps
        self.events = Heap(2 * options, 0)
        self.entries = np.empty(2 * options + shop.op_count + shop.machine_count, ENTRY)
        self.op_queue, self.unfinished_preds = np.empty((2, shop.op_count), np.int32)
        self.open_queues, self.idle_machines = np.empty(queues, np.int32), np.empty(shop.machine_count, np.int32)
        self.open_count, self.idle_count, self.stirred_centers = np.zeros((3, shop.center_count), np.int32)
        self.stirred, self.backlog = np.zeros(shop.center_count, np.uint8), np.zeros(shop.center_count)

    def by_rule(
        self,
        const double[::1] urgency,
        const double[::1] latest_start,
        double decay,
        double setup_decay=0,
        double ticks_per_cost=0,
    ):
        """Return the plan for the priority ``urgency - decay * max(latest_start - now, 0) - setup_decay * setup``.

        That is the logarithm of the apparent tardiness cost. A setup counts its time plus ``ticks_per_cost`` times
        its cost. Both arrays have a finite entry per operation.
        """
        self.urgency, self.latest_start = urgency, latest_start
        self.decay, self.setup_decay, self.ticks_per_cost = decay, setup_decay, ticks_per_cost
        self.begin()
        with nogil:
            self.open_floor()
            while self.events.size:
                self.advance()
        return self.finish()

    cdef void open_floor(self) noexcept nogil:
        cdef index_t op, edge, machine
        self.idle_count[:] = 0
        self.backlog[:] = 0
        for machine in range(self.shop.machine_count):
            push(self.entries, &self.events, self.state[machine].free, self.shop.op_count + machine)
        for op in range(self.shop.op_count):
            self.unfinished_preds[op] = 0
            for edge in range(self.shop.op_first_pred[op], self.shop.op_first_pred[op + 1]):
                self.unfinished_preds[op] += not is_pinned(self.shop, self.shop.pred_op[edge])
            if self.unfinished_preds[op] == 0 and not is_pinned(self.shop, op):
                push(self.entries, &self.events, self.shop.op_earliest[op], op)

    cdef void advance(self) noexcept nogil:
        """Take all events of the next instant, then let the work centres that they touched choose."""
        cdef double instant = self.entries[self.events.base].key
        cdef index_t item, center
        self.now = <tick_t> instant
        while self.events.size and self.entries[self.events.base].key <= instant:
            item = pop(self.entries, &self.events)
            if item < self.shop.op_count:
                self.arrive(item)
            else:
                self.become_idle(item - self.shop.op_count)
        while self.stirred_count:
            self.stirred_count -= 1
            center = self.stirred_centers[self.stirred_count]
            self.stirred[center] = False
            while self.open_count[center] and self.idle_count[center]:
                self.start_one(center)

    cdef void stir(self, index_t center) noexcept nogil:
        if not self.stirred[center]:
            self.stirred[center] = True
            self.stirred_centers[self.stirred_count] = center
            self.stirred_count += 1

    cdef void become_idle(self, index_t machine) noexcept nogil:
        cdef index_t center = self.shop.machine_center[machine]
        cdef Slot working
        fit_work(self.shop, self.shop.machine_calendar[machine], later(self.now, self.state[machine].free), 1, True,
                 &working)
        if <double> working.start > <double> self.now:
            push(self.entries, &self.events, working.start, self.shop.op_count + machine)
            return
        self.idle_machines[self.shop.center_first_machine[center] + self.idle_count[center]] = machine
        self.idle_count[center] += 1
        self.stir(center)

    cdef void arrive(self, index_t op) noexcept nogil:
        """Queue the operation where it is likely to end first."""
        cdef index_t option, center, machines, best = NONE
        cdef double wait, least = INFINITY
        if self.shop.op_shortest[op] == 0:
            self.run(op, self.best_machine(op, self.now, 0))
            return
        for option in range(self.shop.op_first_option[op], self.shop.op_first_option[op + 1]):
            center = self.shop.option_center[option]
            machines = self.shop.center_first_machine[center + 1] - self.shop.center_first_machine[center]
            wait = self.backlog[center] / machines + self.shop.option_duration[option]
            if wait < least:
                best, least = option, wait
        self.op_queue[op] = self.option_queue[best]
        self.enqueue(op, self.shop.option_center[best])
        self.stir(self.shop.option_center[best])

    cdef void enqueue(self, index_t op, index_t center) noexcept nogil:
        cdef index_t queue = self.op_queue[op]
        if self.with_slack[queue].size + self.without_slack[queue].size == 0:
            self.open_queues[self.center_first_queue[center] + self.open_count[center]] = queue
            self.open_count[center] += 1
        self.backlog[center] += self.shop.op_shortest[op]
        if self.latest_start[op] <= self.now:
            push(self.entries, &self.without_slack[queue], -self.urgency[op], op)
        else:
            push(self.entries, &self.with_slack[queue], self.decay * self.latest_start[op] - self.urgency[op], op)

    cdef Heap* leading_heap(self, index_t queue, double* priority) noexcept nogil:
        """Return the heap whose top leads the queue, and set that operation's priority."""
        cdef Heap* rising = &self.with_slack[queue]
        cdef Heap* flat = &self.without_slack[queue]
        cdef index_t op
        while rising.size and self.latest_start[self.entries[rising.base].item] <= self.now:
            op = pop(self.entries, rising)
            push(self.entries, flat, -self.urgency[op], op)
        if rising.size:
            priority[0] = self.decay * self.now - self.entries[rising.base].key
            if not flat.size or priority[0] > -self.entries[flat.base].key:
                return rising
        priority[0] = -self.entries[flat.base].key
        return flat

    cdef index_t take_best(self, index_t center, index_t* idle_slot) noexcept nogil:
        """Remove and return the best waiting operation, and set the place in idle_machines of its machine."""
        cdef index_t first = self.center_first_queue[center], last = first + self.open_count[center] - 1
        cdef index_t idle_end = self.shop.center_first_machine[center] + self.idle_count[center]
        cdef index_t machines = min(self.idle_count[center], MOST_MACHINES if self.shop.has_setups else 1)
        cdef index_t slot, idle, family, op, best_slot = first
        cdef double priority = 0, score, best = -INFINITY
        cdef tick_t entry
        cdef Heap* heap
        cdef Heap* best_heap = NULL
        for slot in range(first, min(last + 1, first + MOST_QUEUES)):
            heap = self.leading_heap(self.open_queues[slot], &priority)
            family = self.shop.op_family[self.entries[heap.base].item]
            for idle in range(idle_end - machines, idle_end):
                score = priority
                if self.shop.has_setups:
                    entry = setup_entry(self.shop, center, self.state[self.idle_machines[idle]].family, family)
                    score -= self.setup_decay * (
                        self.shop.setup_time[entry] + self.ticks_per_cost * self.shop.setup_cost[entry]
                    )
                if best_heap == NULL or score > best:
                    best, best_heap, best_slot = score, heap, slot
                    idle_slot[0] = idle
        op = pop(self.entries, best_heap)
        self.backlog[center] -= self.shop.op_shortest[op]
        if self.with_slack[self.op_queue[op]].size + self.without_slack[self.op_queue[op]].size == 0:
            self.open_queues[best_slot] = self.open_queues[last]
            self.open_count[center] -= 1
        return op

    cdef bint fits_now(self, index_t op, index_t machine) noexcept nogil:
        """Tell whether the operation needs to wait for no downtime and no pin, only for its setup."""
        if not (self.shop.has_downtime or self.shop.has_pins):
            return True
        cdef index_t center = self.shop.machine_center[machine]
        cdef MachineState state = self.state[machine]
        cdef tick_t entry = setup_entry(self.shop, center, state.family, self.shop.op_family[op])
        cdef Slot slot
        place(self.shop, machine, &state, op, duration_at(self.shop, op, center), self.now, &slot)
        return slot.start <= self.now + self.shop.setup_time[entry]

    cdef void start_one(self, index_t center) noexcept nogil:
        """Start the best operation that fits now. If the best few do not, the very best waits where it ends first."""
        cdef index_t[MOST_MISFITS] misfits
        cdef index_t count = 0, idle = 0, op = NONE, machine, n
        while op == NONE and count < MOST_MISFITS and self.open_count[center]:
            op = self.take_best(center, &idle)
            if not self.fits_now(op, self.idle_machines[idle]):
                misfits[count] = op
                count += 1
                op = NONE
        for n in range(op == NONE, count):
            self.enqueue(misfits[n], center)
        if op == NONE:
            op = misfits[0]
            machine = self.best_machine(op, self.now, self.ticks_per_cost)
        else:
            machine = self.idle_machines[idle]
        self.run(op, machine)
        self.leave_idle(machine)

    cdef void leave_idle(self, index_t machine) noexcept nogil:
        cdef index_t center = self.shop.machine_center[machine]
        cdef index_t first = self.shop.center_first_machine[center], last = first + self.idle_count[center] - 1, slot
        for slot in range(last, first - 1, -1):
            if self.idle_machines[slot] == machine:
                self.idle_machines[slot] = self.idle_machines[last]
                self.idle_count[center] -= 1
                push(self.entries, &self.events, self.state[machine].free, self.shop.op_count + machine)
                return

    cdef void run(self, index_t op, index_t machine) noexcept nogil:
        cdef index_t edge, succ
        self.append(op, machine, self.ready_time(op))
        for edge in range(self.shop.op_first_succ[op], self.shop.op_first_succ[op + 1]):
            succ = self.shop.succ_op[edge]
            self.unfinished_preds[succ] -= 1
            if self.unfinished_preds[succ] == 0 and not is_pinned(self.shop, succ):
                push(self.entries, &self.events, self.ready_time(succ), succ)
