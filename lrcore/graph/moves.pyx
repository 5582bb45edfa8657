"""The moves for any shop: reorder a machine around a critical operation, or change machines."""
import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from lrcore.graph.graph cimport Graph, ready_time
from lrcore.graph.precedence cimport Links, add_arc, edit
from lrcore.common.random cimport any_scale, below, chance, uniform
from lrcore.shop.timing cimport Shop, duration_at, later
from lrcore.common.types cimport NONE, flag_t, index_t, tick_t

cdef enum:
    LONGEST_BATCH = 12
    WORK_BETWEEN_SURVEYS = 60  # per node: about five times what a survey takes


@cython.final
cdef class GraphAnnealer(Graph):
    """Draws its moves from a survey of the schedule, renewed often enough to stay useful.

    The survey lists the operations that start within the focus, those of them that wait for their machine at a cost,
    and each machine's operations by start.
    """

    cdef index_t[::1] movable, in_focus, critical, anchors, first_anchor
    cdef tick_t[::1] anchor_start
    cdef index_t focus_count, critical_count
    cdef int64_t next_survey, next_sort
    cdef bint has_choices
    cdef const flag_t[::1] center_has_setups

    def __init__(self, Shop shop, uint64_t seed):
        super().__init__(shop, seed)
        free = shop.arrays.op_pin_machine == NONE
        self.movable = np.flatnonzero(free & (np.asarray(shop.op_shortest) > 0)).astype(np.int32)
        self.has_choices = shop.machine_count > shop.center_count or shop.option_center.shape[0] > shop.op_count
        self.center_has_setups = shop.arrays.setup_row.any(axis=1).astype(np.uint8)
        self.in_focus, self.critical = np.empty((2, shop.op_count), np.int32)
        self.anchors = np.empty(shop.op_count + shop.machine_count, np.int32)
        self.anchor_start = np.empty(shop.op_count + shop.machine_count, np.int64)
        self.first_anchor = np.empty(shop.machine_count + 1, np.int32)

    cdef void restart(self, const index_t[::1] order, const index_t[::1] machines) noexcept nogil:
        Graph.restart(self, order, machines)
        self.next_survey = self.work
        self.next_sort = self.work + 2000 * <int64_t> self.shop.op_count

    def anneal(self, int64_t work, double uphill_rate):
        if self.work >= self.next_sort:
            self.sort_by_start()
            self.next_sort = self.work + 2000 * <int64_t> self.shop.op_count
        super().anneal(work, uphill_rate)

    cdef void survey(self) noexcept nogil:
        cdef index_t n, machine, op, count = 0
        self.update_flows()
        self.focus_count = self.critical_count = 0
        for n in range(self.movable.shape[0]):
            op = self.movable[n]
            if self.focus_from <= self.nodes[op].timing.start <= self.focus_to:
                self.in_focus[self.focus_count] = self.critical[self.critical_count] = op
                self.focus_count += 1
                self.critical_count += self.nodes[op].machine_flow > 0
        if self.has_choices:
            for machine in range(self.shop.machine_count):
                self.first_anchor[machine] = count
                op = self.shop.op_count + machine
                while self.nodes[op].links.after != self.nowhere:
                    self.anchors[count], self.anchor_start[count] = op, self.nodes[op].timing.start
                    op = self.nodes[op].links.after
                    count += 1
            self.first_anchor[self.shop.machine_count] = count
        self.next_survey = self.work + WORK_BETWEEN_SURVEYS * <int64_t> (self.shop.op_count + self.shop.machine_count)

    cdef double try_move(self, double allowance) noexcept nogil:
        cdef index_t op
        self.work += 120
        if self.work >= self.next_survey:
            self.survey()
        if self.focus_count == 0:
            return INFINITY
        if self.critical_count and chance(&self.random, 0.95):
            op = self.critical[below(&self.random, self.critical_count)]
        else:
            op = self.in_focus[below(&self.random, self.focus_count)]
        if self.joins_batch(op):
            self.join_batch(op)
        elif self.has_choice(op) and chance(&self.random, 0.7):
            self.change_machine(op)
        else:
            self.resequence(op)
        if self.arc_count:
            return self.finish_move(allowance)
        self.undo_links()
        return INFINITY

    cdef inline bint is_op(self, index_t node) noexcept nogil:
        return node < self.shop.op_count

    cdef inline index_t before(self, index_t node) noexcept nogil:
        return self.nodes[node].links.before

    cdef inline index_t after(self, index_t node) noexcept nogil:
        return self.nodes[node].links.after

    cdef inline bint has_choice(self, index_t op) noexcept nogil:
        cdef index_t center = self.shop.machine_center[self.nodes[op].links.machine]
        return self.has_choices and (
            self.shop.center_first_machine[center + 1] - self.shop.center_first_machine[center] > 1
            or self.shop.op_first_option[op + 1] - self.shop.op_first_option[op] > 1
        )

    cdef inline index_t walk(self, index_t op, index_t steps, bint forward) noexcept nogil:
        """Return the operation that many places away on the machine, or the last one on the way."""
        cdef index_t further
        for _ in range(steps):
            further = self.after(op) if forward else self.before(op)
            if not self.is_op(further):
                break
            op = further
        return op

    cdef inline index_t batch_end(self, index_t op, bint forward) noexcept nogil:
        """Return the operation itself or, at times, the end of its run of one family."""
        cdef index_t further
        if self.shop.has_setups and chance(&self.random, 0.3):
            for _ in range(LONGEST_BATCH):
                further = self.walk(op, 1, forward)
                if further == op or self.shop.op_family[further] != self.shop.op_family[op]:
                    break
                op = further
        return op

    cdef inline void resequence(self, index_t op) noexcept nogil:
        """Exchange the block that starts with the operation and the block before it. One of the two is short."""
        cdef index_t blocker = self.before(op), first, last, distance = 0
        if not self.is_op(blocker):
            return
        if chance(&self.random, 0.4):
            distance = any_scale(&self.random, 8)
        first, last = self.batch_end(blocker, False), self.batch_end(op, True)
        if chance(&self.random, 0.5):
            first = self.walk(first, distance, False)
        else:
            last = self.walk(last, distance, True)
        add_arc(self, self.before(first), op)
        add_arc(self, blocker, self.after(last))
        add_arc(self, last, first)

    cdef inline index_t last_to_start_before(self, index_t machine, tick_t time) noexcept nogil:
        """Return a node, most likely of that machine, that starts before the time while the next one does not."""
        cdef index_t low = self.first_anchor[machine], length = self.first_anchor[machine + 1] - low, half, node
        while length > 1:
            half = length >> 1
            low += half if self.anchor_start[low + half] < time else 0
            length -= half
        node = self.anchors[low]
        while self.nodes[node].timing.start >= time:
            node = self.before(node)
        while self.nodes[self.after(node)].timing.start < time:
            node = self.after(node)
        return node

    cdef inline index_t any_machine_for(self, index_t op) noexcept nogil:
        cdef index_t option = self.shop.op_first_option[op]
        cdef index_t center = self.shop.option_center[
            option + below(&self.random, self.shop.op_first_option[op + 1] - option)
        ]
        cdef index_t first = self.shop.center_first_machine[center]
        return first + below(&self.random, self.shop.center_first_machine[center + 1] - first)

    cdef inline bint assign(self, index_t first, index_t last, index_t machine) noexcept nogil:
        """Give a block a new machine, or return False if one of its operations cannot run there."""
        cdef Links* links
        while True:
            links = edit(self, first)
            links.machine, links.duration = machine, duration_at(self.shop, first, self.shop.machine_center[machine])
            if links.duration == NONE or first == last:
                return links.duration != NONE
            first = links.after

    cdef inline void retime_block(self, index_t first, index_t last) noexcept nogil:
        """Have each operation of a block that changed machines retimed, even if the one before it did not move."""
        while first != last:
            add_arc(self, first, self.after(first))
            first = self.after(first)

    cdef inline bint are_twins(self, index_t a, index_t b) noexcept nogil:
        """Tell whether two machines would run any sequence alike, once they are under way."""
        return (
            self.shop.machine_center[a] == self.shop.machine_center[b]
            and self.shop.machine_calendar[a] == self.shop.machine_calendar[b]
            and self.shop.machine_setup_family[a] == NONE == self.shop.machine_setup_family[b]
            and not self.shop.has_pins
        )

    cdef inline void change_machine(self, index_t op) noexcept nogil:
        """Take the operation to an earlier place on another machine, or the one in its way to a later place."""
        cdef tick_t ready = ready_time(self, op), time = self.nodes[op].timing.start
        cdef index_t anchor
        if self.is_op(self.before(op)) and chance(&self.random, 0.4):
            op = self.before(op)
            time = self.nodes[op].timing.start + <tick_t> (
                self.nodes[op].links.duration * (uniform(&self.random) * any_scale(&self.random, 4) * 2 - 0.5)
            )
        else:
            ready = later(ready, time - self.nodes[op].links.duration * any_scale(&self.random, 16))
            time = ready + <tick_t> ((time - ready + 1) * uniform(&self.random))
        anchor = self.last_to_start_before(self.any_machine_for(op), time)
        if self.is_op(anchor) and chance(&self.random, 0.3):
            anchor = self.before(anchor)
        self.move_after(op, anchor)

    cdef inline bint joins_batch(self, index_t op) noexcept nogil:
        cdef index_t center = self.shop.machine_center[self.nodes[op].links.machine]
        return self.shop.has_setups and self.center_has_setups[center] and chance(&self.random, 0.25)

    cdef inline void join_batch(self, index_t op) noexcept nogil:
        """Take the operation, or the one in its way, to a nearby run of its own family."""
        cdef bint forward = chance(&self.random, 0.4)
        if forward and self.is_op(self.before(op)):
            op = self.before(op)
        cdef index_t anchor = op, family = self.shop.op_family[op], machine = self.any_machine_for(op)
        cdef bint has_left = False
        if machine != self.nodes[op].links.machine:
            anchor, has_left = self.last_to_start_before(machine, self.nodes[op].timing.start), True
        for _ in range(2 * LONGEST_BATCH):
            if self.nodes[anchor].timing.state.family != family:
                has_left = True
            elif has_left:
                self.move_after(op, self.walk(anchor, any_scale(&self.random, 4) - 1, forward))
                return
            if not self.is_op(self.after(anchor) if forward else anchor):
                return
            anchor = self.after(anchor) if forward else self.before(anchor)

    cdef inline void move_after(self, index_t op, index_t anchor) noexcept nogil:
        """Put a block that starts with the operation after the anchor, perhaps in exchange for what is there."""
        cdef index_t last, other_last, other = self.after(anchor)
        cdef index_t source = self.nodes[op].links.machine, target = self.nodes[anchor].links.machine
        if anchor == op or other == op:
            return
        if chance(&self.random, 0.3) and self.are_twins(source, target):
            # Exchange the two tails. Within one list that closes a cycle, which link_arcs refuses.
            add_arc(self, anchor, op)
            add_arc(self, self.before(op), other)
            return
        last = self.batch_end(op, True)
        if self.holds(op, last, anchor) or not self.assign(op, last, target):
            return
        if self.is_op(other) and chance(&self.random, 0.3):
            other_last = self.batch_end(other, True)
            if anchor == last or self.holds(other, other_last, self.before(op)) or self.holds(other, other_last, op):
                return
            if not self.assign(other, other_last, source):
                return
            add_arc(self, self.before(op), other)
            add_arc(self, other_last, self.after(last))
            self.retime_block(other, other_last)
            other = self.after(other_last)
        else:
            add_arc(self, self.before(op), self.after(last))
        add_arc(self, anchor, op)
        add_arc(self, last, other)
        self.retime_block(op, last)

    cdef inline bint holds(self, index_t first, index_t last, index_t node) noexcept nogil:
        while first != last and first != node:
            first = self.after(first)
        return first == node
