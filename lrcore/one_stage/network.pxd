from lrcore.common.types cimport index_t


cdef struct Node:
    double cost
    index_t label  # a job, or from the count of jobs on, a junction that runs none
    index_t start

cdef struct Best:
    # The cheapest path from a node (or to it), and the cheapest with another job than ``neighbour`` next to the node.
    double first
    double second
    index_t neighbour
    index_t label


cdef class Draft:
    cdef Node[::1] nodes
    cdef index_t[::1] first_arc, head
    cdef index_t[::1] index  # of each name: 0 until an arc leads to it
    cdef index_t node_count, arc_count


cdef inline void add_node(Draft draft, index_t name, Node node) noexcept nogil:
    draft.nodes[draft.node_count], draft.first_arc[draft.node_count] = node, draft.arc_count
    draft.index[name] = draft.node_count
    draft.node_count += 1


cdef inline void add_arc(Draft draft, index_t name) noexcept nogil:
    """Lead an arc from the last node to one that is still to be added."""
    draft.head[draft.arc_count], draft.index[name] = name, 1
    draft.arc_count += 1
