"""The part of the relaxed problem that depends on neither grid nor prices: time windows, and the jobs as trees."""
import numpy as np

from lrcore.capacity.clock cimport Fit, first_fit, last_start
from lrcore.common.types cimport NEVER, NONE

from lrcore.shop.arrays import FROM_END, TO_END

USE = np.dtype([("units", float), ("pool", "i4")], align=True)
POOL_SET = np.dtype(
    [("clock", "i4"), ("first_use", "i4"), ("end_use", "i4"), ("shared", "u1"), ("exact", "u1")], align=True
)
MODE = np.dtype([("duration", "i8"), ("cost", float), ("pool_set", "i4")], align=True)
NODE = np.dtype(
    [(name, "i8") for name in "head earliest_end latest_start latest_end shortest longest lag wait".split()]
    + [(name, "i4") for name in "parent clock first_mode end_mode".split()]
    + [("resumable", "u1"), ("pinned", "u1")],
    align=True,
)

cdef int FROM_END_BIT = FROM_END, TO_END_BIT = TO_END
cdef int MOST_SWEEPS = 200  # arcs that form cycles are followed this often; the checker stops at the same point


cdef class JobNetwork:
    """Each job as a tree of operations with modes, heads and latest ends.

    Nodes are the operations, and then the ends of the jobs, which are the roots. An operation keeps one successor, its
    parent. Pinned operations are in no tree: they only shape the time windows.

    ``spans`` holds each clock's closed spans as three rows: start, end, and the reading during the span. Clock 0 has
    none. ``joins`` lists arcs by which an operation with no successor in its job hangs in another job's tree.
    """

    def __init__(self, arrays, pools, spans, pool_clock, uses, pool_sets, modes, first_mode):
        cdef const tick_t[:, ::1] own
        cdef int clock, ops = arrays.op_count
        self.arrays, self.pools, self.spans, self.curves = arrays, pools, spans, arrays.job_curve
        self.pool_clock, self.uses, self.pool_sets, self.modes = pool_clock, uses, pool_sets, modes
        self.most_uses = (pool_sets["end_use"] - pool_sets["first_use"]).max(initial=1)
        self.clock_memory = np.zeros(len(spans) * sizeof(Clock), np.uint8)
        self.clocks = <Clock*> &self.clock_memory[0]
        for clock in range(1, len(spans)):
            own = spans[clock]
            self.clocks[clock] = Clock(own.shape[1], &own[0, 0], &own[1, 0], &own[2, 0])
        self.nodes = np.zeros(ops + arrays.job_count, NODE)
        _describe_operations(self, first_mode)
        _sort_by_precedence(self)
        _find_heads(self)
        self.set_deadlines(arrays.job_deadline)
        _choose_parents(self)
        self.join(np.zeros(0, np.int32))

    def column(self, name):
        """Return a field of each node."""
        return self.nodes.base[name]

    @property
    def heads(self):
        """Each operation's earliest start."""
        return self.column("head")[:self.arrays.op_count]

    @property
    def earliest_job_ends(self):
        return self.column("head")[self.arrays.op_count:]

    def mean_durations(self):
        """Return the mean duration of the modes that use each pool, or 0."""
        cdef double[:, ::1] sums = np.zeros((2, self.pool_clock.shape[0]))
        cdef const PoolSet* pool_set
        cdef int mode, use
        for mode in range(self.modes.shape[0]):
            pool_set = &self.pool_sets[self.modes[mode].pool_set]
            for use in range(pool_set.first_use, pool_set.end_use):
                sums[0, self.uses[use].pool] += self.modes[mode].duration
                sums[1, self.uses[use].pool] += 1
        return sums.base[0] / np.maximum(sums.base[1], 1)

    def set_deadlines(self, const tick_t[::1] deadline):
        """Pass deadlines and pins back along all arcs, and tell whether every operation can meet them.

        A limit that cannot be met is eased to the earliest end, so that the bound stays finite.
        """
        arrays = self.arrays
        cdef const index_t[::1] first_out = arrays.op_first_out, out_arc = arrays.out_arc, target = arrays.arc_to
        cdef const index_t[::1] op_job = arrays.op_job
        cdef const tick_t[::1] delay = arrays.arc_delay
        cdef const flag_t[::1] kind = arrays.arc_kind
        cdef bint pauses = _has_downtime(arrays), is_met = True, changed
        cdef int n, op, link, arc, mode, ops = op_job.shape[0], sweeps = _sweeps(arrays)
        cdef tick_t start, end, limit, own
        cdef Node* node
        with nogil:
            for op in range(ops):
                node = &self.nodes[op]
                node.latest_start = node.head if node.pinned else NEVER
                node.latest_end = node.earliest_end if node.pinned else NEVER
                is_met &= node.earliest_end <= deadline[op_job[op]]
            for _ in range(sweeps):
                changed = False
                for n in range(ops - 1, -1, -1):
                    op = self.by_precedence[n]
                    node = &self.nodes[op]
                    if node.pinned:
                        continue
                    start, end = NEVER, deadline[op_job[op]]
                    for link in range(first_out[op], first_out[op + 1]):
                        arc = out_arc[link]
                        if kind[arc] & TO_END_BIT:
                            limit = self.nodes[target[arc]].latest_end
                        else:
                            limit = self.nodes[target[arc]].latest_start
                        if limit < NEVER and kind[arc] & FROM_END_BIT:
                            end = min(end, limit - delay[arc])
                        elif limit < NEVER:
                            start = min(start, limit - delay[arc])
                    if start < NEVER and not (pauses and node.resumable):
                        end = min(end, start + node.longest)
                    is_met &= start >= node.head and end >= node.earliest_end
                    end, own = max(end, node.earliest_end), node.head
                    if end < NEVER:
                        for mode in range(node.first_mode, node.end_mode):
                            own = max(own, last_start(_clock_of(self, mode), end, self.modes[mode].duration))
                        start = min(start, own)
                    start = max(start, node.head)
                    changed |= start < node.latest_start or end < node.latest_end
                    node.latest_start, node.latest_end = start, end
                if not changed:
                    break
        return is_met

    def join(self, joins):
        """Make the source of each of these arcs a child of its target, and list the trees."""
        arrays, nodes = self.arrays, self.nodes.base
        self.joins, source = joins, arrays.arc_from[joins]
        nodes["parent"][source], nodes["lag"][source] = arrays.arc_to[joins], arrays.arc_delay[joins]
        nodes["wait"][source] = NEVER
        ops = np.flatnonzero(arrays.op_pinned == 0)
        cdef index_t[::1] root = np.array(arrays.op_job)
        cdef int n, op
        if len(joins):
            for n in range(root.shape[0] - 1, -1, -1):
                op = self.by_precedence[n]
                if 0 <= self.nodes[op].parent < root.shape[0]:
                    root[op] = root[self.nodes[op].parent]
            ops = self.by_precedence.base[np.argsort(root.base[self.by_precedence.base], kind="stable")]
            ops = ops[arrays.op_pinned[ops] == 0]
        sizes = np.bincount(root.base[ops], minlength=arrays.job_count)
        self.tree_op, self.widest_tree = ops.astype(np.int32), sizes.max(initial=1)
        self.tree_first_op = np.append(0, np.cumsum(sizes)).astype(np.int32)


cdef inline const Clock* _clock_of(JobNetwork network, int mode) noexcept nogil:
    return &network.clocks[network.pool_sets[network.modes[mode].pool_set].clock]


cdef bint _has_downtime(arrays):
    return len(arrays.down_start) or arrays.calendar_end < NEVER


cdef int _sweeps(arrays):
    """Return how many sweeps the time windows may need. One is enough if every arc leads to a later operation."""
    return 1 if (arrays.arc_from < arrays.arc_to).all() else MOST_SWEEPS


cdef _describe_operations(JobNetwork network, const index_t[::1] first_mode):
    cdef const flag_t[::1] resumable = network.arrays.op_resumable, pinned = network.arrays.op_pinned
    cdef const PoolSet* pool_set
    cdef Node* node
    cdef int op, mode
    with nogil:
        for op in range(resumable.shape[0]):
            node = &network.nodes[op]
            node.first_mode, node.end_mode = first_mode[op], first_mode[op + 1]
            node.resumable, node.pinned, node.shortest = resumable[op], pinned[op], NEVER
            node.clock = network.pool_sets[network.modes[node.first_mode].pool_set].clock
            for mode in range(node.first_mode, node.end_mode):
                node.shortest = min(node.shortest, network.modes[mode].duration)
                node.longest = max(node.longest, network.modes[mode].duration)
                pool_set = &network.pool_sets[network.modes[mode].pool_set]
                if pool_set.clock != node.clock or not pool_set.shared:
                    node.clock = 0


cdef _sort_by_precedence(JobNetwork network):
    """Order the operations by the most arcs that lead to them, maxima aside. Those in or after a cycle come last."""
    arrays = network.arrays
    network.by_precedence = np.arange(arrays.op_count, dtype=np.int32)
    forward = arrays.arc_is_maximum == 0
    if (arrays.arc_from < arrays.arc_to)[forward].all():
        return
    cdef const index_t[::1] first_out = arrays.op_first_out, out_arc = arrays.out_arc, target = arrays.arc_to
    cdef const flag_t[::1] is_maximum = arrays.arc_is_maximum
    cdef index_t[::1] waiting = np.bincount(arrays.arc_to[forward], minlength=arrays.op_count).astype(np.int32)
    cdef index_t[::1] depth = np.where(waiting.base, arrays.op_count, 0).astype(np.int32), queue = network.by_precedence
    cdef int op, link, after, done = 0, count = 0
    for op in range(waiting.shape[0]):
        queue[count] = op
        count += waiting[op] == 0
    while done < count:
        op, done = queue[done], done + 1
        for link in range(first_out[op], first_out[op + 1]):
            after = target[out_arc[link]]
            if not is_maximum[out_arc[link]]:
                waiting[after] -= 1
                if waiting[after] == 0:
                    queue[count], depth[after], count = after, depth[op] + 1, count + 1
    network.by_precedence = np.argsort(depth, kind="stable").astype(np.int32)


cdef _find_heads(JobNetwork network):
    arrays = network.arrays
    cdef const tick_t[::1] release = arrays.op_release, delay = arrays.arc_delay
    cdef const tick_t[::1] pin_start = arrays.op_pin_start, pin_end = arrays.op_pin_end
    cdef const index_t[::1] first_arc = arrays.op_first_arc, source = arrays.arc_from, op_job = arrays.op_job
    cdef const flag_t[::1] kind = arrays.arc_kind
    cdef bint pauses = _has_downtime(arrays), changed
    cdef int n, op, arc, mode, ops = op_job.shape[0], sweeps = _sweeps(arrays)
    cdef tick_t ready, least_end, point, head, end, now = arrays.now
    cdef Node* node
    cdef Fit fit
    with nogil:
        for op in range(ops):
            if network.nodes[op].pinned:
                network.nodes[op].head, network.nodes[op].earliest_end = pin_start[op], pin_end[op]
        for _ in range(sweeps):
            changed = False
            for n in range(ops):
                op = network.by_precedence[n]
                node = &network.nodes[op]
                if node.pinned:
                    continue
                ready, least_end = max(release[op], now), 0
                for arc in range(first_arc[op], first_arc[op + 1]):
                    if kind[arc] & FROM_END_BIT:
                        point = network.nodes[source[arc]].earliest_end
                    else:
                        point = network.nodes[source[arc]].head
                    if kind[arc] & TO_END_BIT:
                        least_end = max(least_end, point + delay[arc])
                    else:
                        ready = max(ready, point + delay[arc])
                if not (pauses and node.resumable):
                    ready = max(ready, least_end - node.longest)
                head = end = NEVER >> 3  # keeps a cycle of positive length from overflowing
                for mode in range(node.first_mode, node.end_mode):
                    fit = first_fit(_clock_of(network, mode), ready, network.modes[mode].duration, node.resumable)
                    head, end = min(head, fit.start), min(end, max(fit.end, least_end))
                changed |= head > node.head or end > node.earliest_end
                node.head, node.earliest_end = head, end
            if not changed:
                break
        for op in range(ops):
            node = &network.nodes[ops + op_job[op]]
            node.head = max(node.head, network.nodes[op].earliest_end)


cdef _choose_parents(JobNetwork network):
    """Keep the successor with the longest way to go. A job's end may not wait after its only last operation."""
    arrays = network.arrays
    cdef const tick_t[::1] lag = arrays.op_lag, max_lag = arrays.op_max_lag
    cdef const index_t[::1] first_succ = arrays.op_first_succ, succ = arrays.succ_op, op_job = arrays.op_job
    cdef tick_t[::1] tail = np.zeros(op_job.shape[0], np.int64)
    cdef index_t[::1] last_ops = np.zeros(arrays.job_count, np.int32)
    cdef int op, link, after, ops = op_job.shape[0]
    cdef Node* node
    with nogil:
        for op in range(ops - 1, -1, -1):
            node = &network.nodes[op]
            node.parent, node.wait = NONE, NEVER
            if node.pinned:
                continue
            for link in range(first_succ[op], first_succ[op + 1]):
                after = succ[link]
                if not network.nodes[after].pinned and (node.parent == NONE or lag[after] + tail[after] > tail[op]):
                    node.parent, node.lag, tail[op] = after, lag[after], lag[after] + tail[after]
                    node.wait = max_lag[after] - lag[after] if max_lag[after] < NEVER else NEVER
            tail[op] += node.shortest
            if node.parent == NONE:
                node.parent = ops + op_job[op]
                last_ops[op_job[op]] += 1
        for op in range(ops):
            if network.nodes[op].parent >= ops and last_ops[op_job[op]] == 1 and network.curves[op_job[op]].early:
                network.nodes[op].wait = 0
