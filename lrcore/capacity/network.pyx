"""The part of the relaxed problem that depends on neither grid nor prices."""
import numpy as np

from lrcore.capacity.clock cimport Fit, first_fit
from lrcore.common.types cimport NEVER, NONE, job_cost

MODE = np.dtype([("duration", np.int64), ("pool", np.int32), ("option", np.int32)], align=True)


cdef class JobNetwork:
    """Each job as a tree of operations with modes, heads and latest ends.

    An operation keeps one successor, its ``parent``; NONE stands for the end of the job. Ending at ``handover`` lets
    the parent start at its head. Pinned operations are in no tree: they only shape heads and latest ends.

    The pools of work centre ``c`` start at ``center_first_pool[c]``, and the closed spans of pool ``p`` at column
    ``pool_first_span[p]`` of ``spans``, whose rows are start, end, and the pool's working clock during the span.
    """

    def __init__(
        self,
        arrays,
        const index_t[::1] center_first_pool,
        const index_t[::1] pool_first_span,
        const tick_t[:, ::1] spans,
    ):
        cdef int pool, first
        self.arrays = arrays
        self.pool_count = pool_first_span.shape[0] - 1
        self.job_first_op = arrays.job_first_op
        self.resumable = arrays.op_resumable
        self.pinned = (arrays.op_pin_machine != NONE).view(np.uint8)
        self.spans = spans
        self.clock_memory = np.zeros((self.pool_count + 1) * sizeof(Clock), np.uint8)
        self.clocks = <Clock*> &self.clock_memory[0]
        for pool in range(self.pool_count):
            first = pool_first_span[pool]
            if pool_first_span[pool + 1] > first:
                self.clocks[pool] = Clock(
                    pool_first_span[pool + 1] - first, &spans[0, first], &spans[1, first], &spans[2, first]
                )
        self.head, self.earliest_end, self.latest_end, self.handover = np.empty((4, arrays.op_count), np.int64)
        self.shortest = np.empty(arrays.op_count, np.int64)
        self.parent = np.empty(arrays.op_count, np.int32)
        self.job_earliest_end = np.empty(arrays.job_count, np.int64)
        self.job_least_cost = np.empty(arrays.job_count)
        _list_modes(self, center_first_pool)
        _find_heads(self)
        _choose_parents(self)

    @property
    def heads(self):
        """Each operation's earliest start."""
        return np.asarray(self.head)

    @property
    def least_costs(self):
        """Each job's cost when it has the shop to itself."""
        return np.asarray(self.job_least_cost)


cdef _list_modes(JobNetwork network, const index_t[::1] center_first_pool):
    cdef const index_t[::1] first_option = network.arrays.op_first_option, center = network.arrays.option_center
    cdef const tick_t[::1] duration = network.arrays.option_duration
    cdef int op, option, pool
    cdef Py_ssize_t count = 0
    for option in range(center.shape[0]):
        count += 1 + center_first_pool[center[option] + 1] - center_first_pool[center[option]]
    network.modes = np.empty(count, MODE)
    network.first_mode = np.zeros(first_option.shape[0], np.int32)
    count = 0
    for op in range(first_option.shape[0] - 1):
        for option in range(first_option[op], first_option[op + 1]):
            if duration[option] == 0 or network.pinned[op]:
                network.modes[count] = Mode(0, network.pool_count, option)
                count += 1
                continue
            for pool in range(center_first_pool[center[option]], center_first_pool[center[option] + 1]):
                network.modes[count] = Mode(duration[option], pool, option)
                count += 1
        network.first_mode[op + 1] = count


cdef _find_heads(JobNetwork network):
    arrays = network.arrays
    cdef const tick_t[::1] release = arrays.job_release, due = arrays.job_due, lag = arrays.op_lag
    cdef const tick_t[::1] pin_start = arrays.op_pin_start, pin_end = arrays.op_pin_end
    cdef const index_t[::1] first_pred = arrays.op_first_pred, pred = arrays.pred_op
    cdef const double[::1] weight = arrays.job_weight
    cdef tick_t ready, job_end, now = arrays.now
    cdef int job, op, link, mode, objective = arrays.objective
    cdef Fit fit
    with nogil:
        for job in range(release.shape[0]):
            job_end = -NEVER
            for op in range(network.job_first_op[job], network.job_first_op[job + 1]):
                if network.pinned[op]:
                    network.head[op], network.earliest_end[op] = pin_start[op], pin_end[op]
                else:
                    ready = max(release[job], now)
                    for link in range(first_pred[op], first_pred[op + 1]):
                        ready = max(ready, network.earliest_end[pred[link]] + lag[op])
                    network.head[op] = network.earliest_end[op] = NEVER
                    for mode in range(network.first_mode[op], network.first_mode[op + 1]):
                        fit = first_fit(
                            &network.clocks[network.modes[mode].pool], ready, network.modes[mode].duration,
                            network.resumable[op],
                        )
                        network.head[op] = min(network.head[op], fit.start)
                        network.earliest_end[op] = min(network.earliest_end[op], fit.end)
                job_end = max(job_end, network.earliest_end[op])
            network.job_earliest_end[job] = job_end
            network.job_least_cost[job] = job_cost(objective, weight[job], release[job], due[job], job_end)
            network.widest_job = max(network.widest_job, network.job_first_op[job + 1] - network.job_first_op[job])


cdef _choose_parents(JobNetwork network):
    """Keep the successor with the longest way to go, and pass deadlines and pins back through all of them."""
    arrays = network.arrays
    cdef const tick_t[::1] deadline = arrays.job_deadline, lag = arrays.op_lag
    cdef const index_t[::1] first_succ = arrays.op_first_succ, succ = arrays.succ_op, op_job = arrays.op_job
    cdef const flag_t[::1] past = arrays.op_past
    cdef tick_t[::1] tail = np.empty(op_job.shape[0], np.int64), shortest = network.shortest
    cdef tick_t latest, longest
    cdef int op, link, mode, after, parent
    with nogil:
        for op in range(op_job.shape[0] - 1, -1, -1):
            latest, longest, parent = deadline[op_job[op]], 0, NONE
            for link in range(first_succ[op], first_succ[op + 1]):
                after = succ[link]
                if network.pinned[after]:
                    if not past[after]:
                        latest = min(latest, network.head[after] - lag[after])
                    continue
                if network.latest_end[after] < NEVER:
                    latest = min(latest, network.latest_end[after] - shortest[after] - lag[after])
                if parent == NONE or lag[after] + tail[after] > longest:
                    longest, parent = lag[after] + tail[after], after
            shortest[op] = NEVER
            for mode in range(network.first_mode[op], network.first_mode[op + 1]):
                shortest[op] = min(shortest[op], network.modes[mode].duration)
            tail[op] = shortest[op] + longest
            # A limit that cannot be met is eased, so that every job has a placement and the bound stays finite.
            network.latest_end[op] = max(latest, network.earliest_end[op])
            network.parent[op] = parent
            network.handover[op] = (
                network.job_earliest_end[op_job[op]] if parent == NONE else network.head[parent] - lag[parent]
            )
