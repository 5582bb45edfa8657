from libc.stdint cimport int64_t

from lrcore.shop.annealer cimport Annealer
from lrcore.shop.timing cimport MachineState
from lrcore.common.types cimport index_t, tick_t

cdef enum:
    SEVERAL = -2  # in place of ``job_before`` or ``job_after``: look in the shop's lists of arcs
    MOST_ARCS = 48  # in one move
    MOST_REORDERED = 128  # on each side of one arc
    MOST_EDITS = 2 * MOST_ARCS * (MOST_REORDERED + 4)


cdef struct Timing:
    MachineState state  # the machine after this operation; ``free`` is the operation's end
    tick_t start
    double cost  # its setup, option and violation

cdef struct Links:
    index_t before  # on the machine
    index_t after
    index_t machine
    index_t position  # in the topological order
    tick_t duration
    tick_t earliest

cdef struct Node:
    Timing timing
    Links links
    index_t job_before
    index_t job_after
    tick_t lag
    double job_flow  # what a tick's delay of the job predecessor ``flow_from`` costs through this operation
    double machine_flow  # the same for the machine predecessor; one of the two is 0
    double pending
    index_t flow_from
    index_t job
    int64_t seen

cdef struct OldLinks:
    Links links
    index_t op


cdef class Precedence(Annealer):
    cdef Node[::1] nodes
    cdef index_t[::1] order
    cdef index_t nowhere, arc_count, edit_count
    cdef int64_t visit
    cdef index_t[MOST_ARCS] arc_from, arc_to
    cdef OldLinks[::1] edits

    cdef void link_jobs(self)
    cdef void link_machines(self, const index_t[::1] order, const index_t[::1] machines) noexcept nogil
    cdef void sort_by_start(self)
    cdef bint link_arcs(self) noexcept nogil
    cdef index_t collect(self, index_t origin, index_t goal, index_t* found) noexcept nogil
    cdef bint reorder(self, index_t before, index_t after) noexcept nogil
    cdef void undo_links(self) noexcept nogil


cdef inline Links* edit(Precedence graph, index_t op) noexcept nogil:
    """Return an operation's links for changing, after noting them for ``undo_links``."""
    graph.edits[graph.edit_count] = OldLinks(graph.nodes[op].links, op)
    graph.edit_count += 1
    return &graph.nodes[op].links


cdef inline void add_arc(Precedence graph, index_t before, index_t after) noexcept nogil:
    """Ask ``link_arcs`` to put one node right after another on a machine."""
    graph.arc_from[graph.arc_count], graph.arc_to[graph.arc_count] = before, after
    graph.arc_count += 1
