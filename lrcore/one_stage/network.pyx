"""The arc-time-indexed relaxation: paths through an acyclic network of (job, start), with no cycle of two jobs.

The operations are those of successive sublimation (Tanaka, Fujikuma and Araki, 2009): removal of arcs by reduced cost,
and more state. Each returns a new network. They are generators, which yield the work done in each slice.
"""
import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from lrcore.common.types cimport NONE, flag_t, index_t
from lrcore.one_stage.paths cimport Paths, Visit

NODE = np.dtype([("cost", np.float64), ("label", np.int32), ("start", np.int32)])
BEST = np.dtype([("first", np.float64), ("second", np.float64), ("neighbour", np.int32), ("label", np.int32)])

cdef enum:
    SLICE_ARCS = 200_000
    BEFORE = 0
    AFTER = 1


cdef class Draft:
    """A network under construction. Nodes come in topological order, and arcs know their heads by names."""

    def __init__(self, names, most_nodes, most_arcs):
        self.nodes, self.first_arc = np.empty(most_nodes, NODE), np.empty(most_nodes + 1, np.int32)
        self.head, self.index = np.empty(most_arcs, np.int32), np.zeros(names, np.int32)

    def finish(self, instance, link_cost, sources):
        cdef index_t[::1] head = np.empty(self.arc_count, np.int32)
        cdef index_t arc
        self.first_arc[self.node_count] = self.arc_count
        with nogil:
            for arc in range(self.arc_count):
                head[arc] = self.index[self.head[arc]]
        nodes, first_arc = self.nodes.base[:self.node_count].copy(), self.first_arc.base[:self.node_count + 1].copy()
        return Network(instance, link_cost, nodes, first_arc, head.base, self.index.base[sources])


cdef inline double beside(const Best* best, index_t label) noexcept nogil:
    return (&best.first)[best.neighbour == label]


@cython.final
cdef class Network(Paths):
    """The last node is the sink. An arc costs ``link_cost`` between its nodes' labels, or nothing if that is None."""

    cdef const double[:, ::1] link_cost
    cdef object link_table
    cdef const Node[::1] nodes
    cdef const index_t[::1] first_arc, head, sources
    cdef Best[::1] onward
    cdef readonly index_t node_count, size

    def __init__(self, instance, link_cost, nodes, first_arc, head, sources):
        super().__init__(instance)
        self.link_cost, self.nodes, self.first_arc, self.head, self.sources = link_cost, nodes, first_arc, head, sources
        self.link_table, self.node_count, self.size = link_cost, len(nodes), len(head)
        self.onward = np.empty(self.node_count, BEST)

    cdef inline const double* link_costs(self, index_t label) noexcept nogil:
        if self.link_cost is None:
            return NULL
        return &self.link_cost[label, 0]

    cdef inline double own_cost(self, const Node* node) noexcept nogil:
        return node.cost - self.prices[node.label] if node.label < self.job_count else 0

    cdef bint advance(self, int64_t until) noexcept nogil:
        cdef index_t node, arc, label, neighbour, sink = self.node_count - 1
        cdef double first, second, value
        cdef const double* links
        cdef const Best* best
        self.onward[sink] = Best(0, 0, NONE, self.nodes[sink].label)
        for node in range((self.cursor or sink) - 1, -1, -1):
            label, first, second, neighbour = self.nodes[node].label, INFINITY, INFINITY, NONE
            links = self.link_costs(label)
            for arc in range(self.first_arc[node], self.first_arc[node + 1]):
                best = &self.onward[self.head[arc]]
                value = beside(best, label) if links == NULL else beside(best, label) + links[best.label]
                neighbour = best.label if value < first else neighbour
                second = min(second, max(first, value))
                first = min(first, value)
            value = self.own_cost(&self.nodes[node])
            neighbour = neighbour if neighbour < self.job_count else NONE
            self.onward[node] = Best(first + value, second + value, neighbour, label)
            self.work += 14 + 2 * (self.first_arc[node + 1] - self.first_arc[node])
            if self.work >= until and node:
                self.cursor = node
                return False
        self.cursor = 0
        for node in range(self.machine_count):
            self.machine_value[node] = self.onward[self.sources[node]].first
        return True

    cdef void trace(self, index_t machine) noexcept nogil:
        cdef index_t node = self.sources[machine], previous = NONE, label, arc, chosen
        cdef double least, value
        cdef const double* links
        cdef const Best* best
        while node != NONE:
            label, least, chosen = self.nodes[node].label, INFINITY, NONE
            links = self.link_costs(label)
            for arc in range(self.first_arc[node], self.first_arc[node + 1]):
                best = &self.onward[self.head[arc]]
                value = beside(best, label) if links == NULL else beside(best, label) + links[best.label]
                if value < least and best.label != previous:
                    least, chosen = value, self.head[arc]
            if label < self.job_count:
                self.visits[self.visit_count] = Visit(label, self.nodes[node].start, machine)
                self.visit_count += 1
            node, previous = chosen, label if label < self.job_count else NONE

    def _slices(self):
        cuts = np.searchsorted(self.first_arc.base[:self.node_count], range(SLICE_ARCS, self.size, SLICE_ARCS)).tolist()
        return zip([0, *cuts], [*cuts, self.node_count])

    def _work_in(self, index_t low, index_t high):
        return 20 * (high - low) + 8 * (self.first_arc[high] - self.first_arc[low])

    def reduce(self, double limit):
        """After ``evaluate``, return the network without the arcs that raise the bound above the limit."""
        cdef Draft draft = Draft(self.node_count, self.node_count, self.size)
        cdef Best[::1] inward = np.empty(self.node_count, BEST)
        cdef index_t low, high, n
        inward[:] = Best(INFINITY, INFINITY, NONE, NONE)
        for n in range(self.machine_count):
            inward[self.sources[n]].first, draft.index[self.sources[n]] = self.value - self.machine_value[n], 1
        for low, high in self._slices():
            with nogil:
                for n in range(low, high):
                    if draft.index[n]:
                        self.keep_arcs(draft, &inward[0], n, limit)
            yield self._work_in(low, high)
        return draft.finish(self.instance, self.link_table, self.sources.base)

    cdef inline void keep_arcs(self, Draft draft, Best* inward, index_t node, double limit) noexcept nogil:
        cdef index_t arc, label = self.nodes[node].label, neighbour = label if label < self.job_count else NONE
        cdef double value, own = self.own_cost(&self.nodes[node])
        cdef const double* links = self.link_costs(label)
        cdef const Best* onward
        cdef Best* best
        add_node(draft, node, self.nodes[node])
        for arc in range(self.first_arc[node], self.first_arc[node + 1]):
            onward, best = &self.onward[self.head[arc]], &inward[self.head[arc]]
            value = beside(&inward[node], onward.label) + own + (0 if links == NULL else links[onward.label])
            if value + beside(onward, label) > limit:
                continue
            add_arc(draft, self.head[arc])
            if neighbour != best.neighbour:
                best.second = min(best.second, max(best.first, value))
            if value < best.first:
                best.first, best.neighbour = value, neighbour

    def track(self, index_t job):
        """Return the network in which no path repeats the job. If there is one machine, none skips it either."""
        cdef Draft draft = Draft(2 * self.node_count, 2 * self.node_count, 2 * self.size)
        cdef flag_t[::1] leads_to_job = np.zeros(self.node_count, np.uint8)
        cdef index_t low, high, node, arc
        for low, high in reversed(list(self._slices())):
            with nogil:
                for node in range(high - 1, low - 1, -1):
                    leads_to_job[node] = self.nodes[node].label == job
                    arc = self.first_arc[node]
                    while arc < self.first_arc[node + 1] and not leads_to_job[node]:
                        leads_to_job[node] = leads_to_job[self.head[arc]]
                        arc += 1
            yield self._work_in(low, high) // 4
        sources = 2 * self.sources.base
        if self.machine_count > 1:
            sources += 1 - leads_to_job.base[self.sources.base]
        draft.index.base[sources], draft.index[2 * self.node_count - 1] = 1, 1
        for low, high in self._slices():
            with nogil:
                for node in range(2 * low, 2 * high):
                    if draft.index[node]:
                        self.copy_arcs(draft, &leads_to_job[0], node, job)
            yield self._work_in(low, high)
        return draft.finish(self.instance, self.link_table, sources)

    cdef inline void copy_arcs(self, Draft draft, const flag_t* leads_to_job, index_t name, index_t job) noexcept nogil:
        """Add a node's copy for before or after the job. Where the job cannot follow, the second serves for both."""
        cdef index_t node = name >> 1, arc, head
        add_node(draft, name, self.nodes[node])
        for arc in range(self.first_arc[node], self.first_arc[node + 1]):
            head = self.head[arc]
            if name & 1 == AFTER:
                if self.nodes[head].label != job:
                    add_arc(draft, 2 * head + AFTER)
            elif leads_to_job[head]:
                add_arc(draft, 2 * head + (AFTER if self.nodes[head].label == job else BEFORE))
            elif self.machine_count > 1:
                add_arc(draft, 2 * head + AFTER)

    def restrict(self, job, start, is_later):
        """Return the network in which the job begins after this start, or else no later. It shares the arcs."""
        nodes = self.nodes.base.copy()
        nodes["cost"][(nodes["label"] == job) & ((nodes["start"] > start) != is_later)] = np.inf
        return Network(self.instance, self.link_table, nodes, self.first_arc.base, self.head.base, self.sources.base)

    def node_table(self):
        """Return each node's cost, label and start. The array must not be changed."""
        return self.nodes.base
