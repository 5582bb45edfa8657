from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from lrcore.common.types cimport flag_t, index_t, tick_t
from lrcore.insertion.nodes cimport Node
from lrcore.shop.annealer cimport Annealer
from lrcore.shop.calendars cimport Calendar


cdef struct Change:
    void* address
    int64_t value

# A set of ranks. The last bit, in a word of its own, belongs to the nodes that stand for no operation.
cdef struct Queue:
    uint64_t* words
    index_t low
    index_t high


cdef class SlackGraph(Annealer):
    cdef Node* nodes  # the operations, the head of each machine, and one node before and one after all others
    cdef Node* origin
    cdef Node* terminus
    cdef Node** by_rank
    cdef Node** cursors  # for each machine, a node near the last place that was looked at
    cdef Change* journal
    cdef Change* journal_top
    cdef Change* journal_end
    cdef Queue forward, backward
    cdef index_t first_rank, last_rank, rescored_count
    cdef index_t[::1] rescored, order, spare
    cdef flag_t[::1] is_rescored
    cdef double[::1] job_cost, key
    cdef tick_t[::1] job_end
    cdef const flag_t[::1] op_past
    cdef const index_t[::1] home_machine
    cdef const tick_t[::1] home_start
    cdef double change, stability
    cdef bint has_forks
    cdef list buffers

    cdef void* allocate(self, Py_ssize_t size) except NULL
    cdef void take_out(self, Node* node) noexcept nogil
    cdef void put_in(self, Node* node, Node* before, index_t option, bint holds) noexcept nogil
    cdef void set_axis(self, Node* node, const Calendar* hours) noexcept nogil
    cdef void set_up_from(self, Node* node) noexcept nogil
    cdef void rescore(self, Node* node) noexcept nogil
    cdef void aim(self, index_t job, tick_t target) noexcept nogil
    cdef void aim_at_end(self, index_t job) noexcept nogil
    cdef bint push_forward(self, const Node* inserted, bint undoable, double allowance) noexcept nogil
    cdef void pull_back(self, bint undoable) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef void accept(self) noexcept nogil
    cdef void rank(self, index_t first, index_t end) noexcept nogil
    cdef void refresh(self, index_t first, index_t end) noexcept nogil


cdef inline void note(SlackGraph graph, void* address) noexcept nogil:
    """Journal the eight bytes that are about to be changed."""
    graph.journal_top.address = address
    memcpy(&graph.journal_top.value, address, 8)
    graph.journal_top += 1


cdef inline void set_tick(SlackGraph graph, tick_t* address, tick_t value) noexcept nogil:
    note(graph, address)
    address[0] = value


cdef inline void set_node(SlackGraph graph, Node** address, Node* value) noexcept nogil:
    note(graph, address)
    address[0] = value


cdef inline void set_cost(SlackGraph graph, double* address, double value) noexcept nogil:
    note(graph, address)
    graph.change += value - address[0]
    address[0] = value


cdef inline void enqueue(Queue* queue, const Node* node, bint wanted) noexcept nogil:
    cdef index_t word = node.rank >> 6
    wanted &= node.op >= 0
    queue.words[word] |= <uint64_t> wanted << (node.rank & 63)
    queue.low = min(queue.low, word if wanted else queue.low)
    queue.high = max(queue.high, word if wanted else queue.high)
