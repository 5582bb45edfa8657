"""The disjunctive graph of a schedule, and a topological order that follows its changes."""
import numpy as np

from cython.view cimport array
from libc.stdint cimport uint64_t
from libc.string cimport memset

from lrcore.common.sorting cimport sort_by_key
from lrcore.shop.annealer cimport Annealer
from lrcore.shop.timing cimport FROM_END, Shop, duration_at, is_pinned
from lrcore.common.types cimport NEVER, NONE, index_t


cdef inline index_t visit_node(
    Precedence graph, index_t op, index_t low, index_t high, index_t* found, index_t count
) noexcept nogil:
    cdef Node* node = &graph.nodes[op]
    if low <= node.links.position <= high and node.seen != graph.visit and count <= MOST_REORDERED:
        node.seen = graph.visit
        found[count] = node.links.position
        return count + 1
    return count


cdef inline void sort_few(index_t* values, index_t count) noexcept nogil:
    cdef index_t n, hole, value
    for n in range(1, count):
        hole, value = n, values[n]
        while hole and values[hole - 1] > value:
            values[hole] = values[hole - 1]
            hole -= 1
        values[hole] = value


cdef class Precedence(Annealer):
    """The nodes are the operations, then a head for each machine, then a tail for each, then ``nowhere``.

    A machine is a linked list from its head to a tail. Pinned operations are in no list and have no arcs.
    Operations that take no time have only their job's arcs.
    """

    def __init__(self, Shop shop, uint64_t seed):
        super().__init__(shop, seed)
        self.nowhere = shop.op_count + 2 * shop.machine_count
        self.nodes = array((self.nowhere + 1,), sizeof(Node), b"T{T{T{qii}qd}T{iiiiqq}iiqdddiiq}")
        self.edits = array((MOST_EDITS,), sizeof(OldLinks), b"T{T{iiiiqq}i}")
        self.order = np.arange(shop.op_count + shop.machine_count, dtype=np.int32)
        memset(&self.nodes[0], 0, (self.nowhere + 1) * sizeof(Node))
        self.link_jobs()

    cdef void link_jobs(self):
        cdef Shop shop = self.shop
        cdef index_t op, arc, source
        cdef bint plain
        for op in range(self.nowhere + 1):
            self.nodes[op].job_before = self.nodes[op].job_after = self.nowhere
            self.nodes[op].links.position = NONE
        self.nodes[self.nowhere].timing.state.free = -NEVER
        for op in range(shop.op_count):
            self.nodes[op].job = shop.op_job[op]
        for arc in range(shop.arc_to.shape[0]):
            source, op = shop.arc_from[arc], shop.arc_to[arc]
            if is_pinned(shop, op):
                continue
            plain = shop.arc_kind[arc] == FROM_END and shop.op_job[source] == shop.op_job[op]
            plain &= self.nodes[op].job_before == self.nowhere and not is_pinned(shop, source)
            self.nodes[op].job_before, self.nodes[op].lag = source if plain else SEVERAL, shop.arc_delay[arc]
            if not is_pinned(shop, source):
                plain &= self.nodes[source].job_after == self.nowhere
                self.nodes[source].job_after = op if plain else SEVERAL

    cdef void link_machines(self, const index_t[::1] order, const index_t[::1] machines) noexcept nogil:
        """Put the operations on these machines, in this topological order."""
        cdef index_t machine, head, tail, position, op, last
        cdef Links* links
        for machine in range(self.shop.machine_count):
            head = self.shop.op_count + machine
            tail = head + self.shop.machine_count
            self.nodes[head].timing.state = self.shop.initial_state[machine]
            self.nodes[head].timing.start = -NEVER
            self.nodes[head].links = Links(self.nowhere, tail, machine, NONE, 0, 0)
            self.nodes[tail].timing.start = NEVER
            self.nodes[tail].links = Links(head, self.nowhere, machine, head, 0, 0)
            self.order[head] = tail
        for position in range(self.shop.op_count):
            op = order[position]
            self.order[position], machine, links = op, machines[op], &self.nodes[op].links
            links[0] = Links(self.nowhere, self.nowhere, machine, position, 0, self.shop.op_earliest[op])
            if is_pinned(self.shop, op):
                self.nodes[op].timing.start = self.shop.op_pin_start[op]
                self.nodes[op].timing.state.free = self.shop.op_pin_end[op]
            elif self.shop.op_shortest[op] == 0:
                links.machine = self.shop.instant_machine(op)
            else:
                tail = self.shop.op_count + self.shop.machine_count + machine
                last = self.nodes[tail].links.before
                links.before, links.after = last, tail
                links.duration = duration_at(self.shop, op, self.shop.machine_center[machine])
                self.nodes[last].links.after = self.nodes[tail].links.before = op

    cdef void sort_by_start(self):
        """Renew the order. Moves keep it valid but blur it, and then each one has more to reorder."""
        cdef double[::1] key = np.full(self.nowhere + 1, -np.inf)
        cdef index_t[::1] spare = np.empty(self.shop.op_count, np.int32)
        cdef index_t op, position, arc
        with nogil:
            for position in range(self.shop.op_count):
                op = self.order[position]
                key[op] = max(self.nodes[op].timing.start, key[self.nodes[op].links.before])
                for arc in range(self.shop.op_first_arc[op], self.shop.op_first_arc[op + 1]):
                    key[op] = max(key[op], key[self.shop.arc_from[arc]])
            sort_by_key(self.order[:self.shop.op_count], spare, key)
            for position in range(self.shop.op_count):
                self.nodes[self.order[position]].links.position = position

    cdef bint link_arcs(self) noexcept nogil:
        """Replace the machine arcs at the ends of the added ones. Return False on a cycle or too wide a change."""
        cdef index_t arc, before, after
        for arc in range(self.arc_count):
            edit(self, self.arc_from[arc]).after = self.nowhere
            edit(self, self.arc_to[arc]).before = self.nowhere
        for arc in range(self.arc_count):
            before, after = self.arc_from[arc], self.arc_to[arc]
            if self.nodes[before].links.position >= self.nodes[after].links.position:
                if not self.reorder(before, after):
                    return False
            self.nodes[before].links.after, self.nodes[after].links.before = after, before
        return True

    cdef index_t collect(self, index_t origin, index_t goal, index_t* found) noexcept nogil:
        """List, sorted, the positions that can be reached from ``origin`` on the way to ``goal`` in the order.

        Return their number, or NONE if they include the goal or are too many.
        """
        cdef index_t low = self.nodes[origin].links.position, high = self.nodes[goal].links.position
        cdef bint forward = low <= high
        cdef index_t count, done = 0, op, linked, edge
        if not forward:
            low, high = high, low
        count = visit_node(self, origin, low, high, found, 0)
        while done < count:
            op = self.order[found[done]]
            done += 1
            if op == goal or count > MOST_REORDERED:
                return NONE
            linked = self.nodes[op].links.after if forward else self.nodes[op].links.before
            count = visit_node(self, linked, low, high, found, count)
            linked = self.nodes[op].job_after if forward else self.nodes[op].job_before
            if linked != SEVERAL:
                count = visit_node(self, linked, low, high, found, count)
            elif forward:
                for edge in range(self.shop.op_first_out[op], self.shop.op_first_out[op + 1]):
                    linked = self.shop.arc_to[self.shop.out_arc[edge]]
                    if not is_pinned(self.shop, linked):
                        count = visit_node(self, linked, low, high, found, count)
            else:
                for edge in range(self.shop.op_first_arc[op], self.shop.op_first_arc[op + 1]):
                    if not is_pinned(self.shop, self.shop.arc_from[edge]):
                        count = visit_node(self, self.shop.arc_from[edge], low, high, found, count)
        self.work += 25 * count
        sort_few(found, count)
        return count

    cdef bint reorder(self, index_t before, index_t after) noexcept nogil:
        """Make room for an arc against the order, by the method of Pearce and Kelly.

        Between the two ends, the ancestors of ``before`` and the descendants of ``after`` share out their own
        positions, ancestors first.
        """
        cdef index_t[MOST_REORDERED + 1] ancestors, descendants
        cdef index_t[2 * MOST_REORDERED] ops
        cdef index_t ups, downs, up = 0, down = 0, n, position
        self.visit += 1
        downs = self.collect(after, before, descendants)
        if downs <= 0:
            return False
        ups = self.collect(before, after, ancestors)
        if ups <= 0:
            return False
        for n in range(ups + downs):
            ops[n] = self.order[ancestors[n] if n < ups else descendants[n - ups]]
        for n in range(ups + downs):
            if down == downs or (up < ups and ancestors[up] < descendants[down]):
                position = ancestors[up]
                up += 1
            else:
                position = descendants[down]
                down += 1
            edit(self, ops[n]).position = position
            self.order[position] = ops[n]
        return True

    cdef void undo_links(self) noexcept nogil:
        cdef const OldLinks* old
        while self.edit_count:
            self.edit_count -= 1
            old = &self.edits[self.edit_count]
            self.nodes[old.op].links = old.links
            if old.links.position != NONE:
                self.order[old.links.position] = old.op
