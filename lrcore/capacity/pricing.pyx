"""The job subproblems of the capacity relaxation on one grid: their memory, and passes over them."""
cimport cython
import numpy as np

from lrcore.capacity.clock cimport time_at, work_at
from lrcore.capacity.placement cimport place_jobs
from lrcore.capacity.scans cimport PADDING, avx2_available, fill
from lrcore.capacity.subproblem cimport JobCost, Run, RunList, Window
from lrcore.capacity.windows cimport lay_windows
from lrcore.common.types cimport NEVER, flag_t, index_t, tick_t

HAS_VECTOR_PATH = bool(avx2_available())
cdef long long MOST_CACHED_RUNS = 1 << 20


@cython.final
cdef class JobPricer:
    """Prices the jobs of a network on one grid. Prices are per cell and values are in units of ``cost_unit``.

    All times in the problem are multiples of ``unit``, as are ``origin`` and ``step``. Each pool has prices in its
    first ``lengths`` cells, by default in all. Arrays of prices are as wide as the longest.
    """

    def __init__(
        self, JobNetwork network, tick_t unit, tick_t origin, tick_t step, int cells, bint vector=True, lengths=None
    ):
        cdef Subproblems* jobs = &self.jobs
        cdef int pool, pools = len(network.pools), nodes = network.nodes.shape[0]
        self.network, self.memory = network, []
        self.lengths = np.full(pools, cells, np.int32) if lengths is None else np.array(lengths, np.int32)
        if len(self.lengths) != pools or not ((0 <= self.lengths) & (self.lengths <= cells)).all():
            raise ValueError("lengths must give each pool a number of cells of the grid")
        jobs.job_count, jobs.op_count = network.arrays.job_count, network.arrays.op_count
        with cython.boundscheck(False):  # an array may be empty
            jobs.clocks, jobs.pool_clock, jobs.uses = network.clocks, &network.pool_clock[0], &network.uses[0]
            jobs.pool_sets, jobs.modes, jobs.nodes = &network.pool_sets[0], &network.modes[0], &network.nodes[0]
            jobs.tree_first_op, jobs.tree_op = &network.tree_first_op[0], &network.tree_op[0]
        jobs.origin, jobs.step, jobs.slack, jobs.cells = origin, step, step - unit, cells
        jobs.calendar_end, jobs.most_uses = network.arrays.calendar_end, network.most_uses
        jobs.width, jobs.vector = self.lengths.max(initial=1), vector and avx2_available()

        cdef index_t* length = <index_t*> self._allocate(pools, sizeof(index_t))
        cdef tick_t* work_origin = <tick_t*> self._allocate(pools, sizeof(tick_t))
        for pool in range(pools):
            length[pool], work_origin[pool] = self.lengths[pool], work_at(&jobs.clocks[jobs.pool_clock[pool]], origin)
        jobs.length, jobs.work_origin = length, work_origin
        jobs.windows = <Window*> self._allocate(nodes, sizeof(Window))
        jobs.costs = <JobCost*> self._allocate(jobs.job_count, sizeof(JobCost))
        jobs.is_priced = <flag_t*> self._allocate(jobs.job_count, 1)
        jobs.may_escape = <flag_t*> self._allocate(jobs.job_count, 1)
        jobs.run_room = min(MOST_CACHED_RUNS, network.modes.shape[0] * <long long> cells) + cells + 1
        jobs.runs = <Run*> self._allocate(jobs.run_room, sizeof(Run))
        jobs.run_lists = <RunList*> self._allocate(network.modes.shape[0], sizeof(RunList))
        jobs.positions = <tick_t*> self._allocate(<size_t> jobs.op_count * jobs.most_uses, sizeof(tick_t))
        jobs.chosen_cost = <double*> self._allocate(jobs.job_count, sizeof(double))
        jobs.job_value = <double*> self._allocate(jobs.job_count, sizeof(double))
        jobs.zeros = self._allocate(cells + 2 * PADDING, sizeof(double))
        jobs.scratch = self._allocate((2 * network.widest_tree + 2) * <size_t> (cells + 2 * PADDING), sizeof(double))
        # Zeros past the prices let a loop read on without a check.
        jobs.stride = jobs.width + cells + 2 * PADDING
        self.fast_table = np.zeros((pools + 1, 2, jobs.stride), np.float32)
        self.exact_table = np.zeros((pools + 1, 2, jobs.stride))
        self.load_change = np.zeros((pools + 1, jobs.width + 2))
        jobs.load_change = &self.load_change[0, 0]
        with nogil, cython.boundscheck(False):
            lay_windows(jobs, &network.curves[0])

    cdef void* _allocate(self, size_t count, size_t size) except NULL:
        """Return zeroed memory, aligned for vectors, that lasts as long as this object."""
        cdef flag_t[::1] memory = np.zeros(count * size + 32, np.uint8)
        self.memory.append(memory.base)
        return <void*> ((<size_t> &memory[0] | 31) + 1)

    @property
    def cost_unit(self):
        return self.jobs.cost_unit

    @property
    def vector(self):
        return self.jobs.vector

    @property
    def starts_scanned(self):
        return self.jobs.starts_scanned

    cdef double load_prices(self, const float[:, ::1] prices, const double[:, ::1] capacity, bint exact) noexcept nogil:
        """Begin a pass over the jobs, and return the price of the capacity. Both have shape (pools, width)."""
        cdef Py_ssize_t pool, k
        cdef double onward, total = 0, worth = 0, count = 1e-300
        for pool in range(prices.shape[0]):
            onward = 0
            for k in range(self.jobs.length[pool] - 1, -1, -1):
                onward += prices[pool, k]
                worth += prices[pool, k] * capacity[pool, k]
                if exact:
                    self.exact_table[pool, 0, k], self.exact_table[pool, 1, k] = onward, prices[pool, k]
                else:
                    self.fast_table[pool, 0, k], self.fast_table[pool, 1, k] = onward, prices[pool, k]
            total, count = total + onward, count + self.jobs.length[pool]
            fill(&self.load_change[pool, 0], 0.0, self.jobs.length[pool])
        self.mean_price = total / count
        return worth

    cdef int price_jobs(self, int first_job, long long budget, bint exact) noexcept nogil:
        """Place jobs from ``first_job`` on for about ``budget`` of work, in cells scanned, and return the next job."""
        if exact:
            return place_jobs(&self.jobs, first_job, budget, &self.exact_table[0, 0, 0], True)
        return place_jobs(&self.jobs, first_job, budget, &self.fast_table[0, 0, 0], False)

    cdef double total_value(self) noexcept nogil:
        """Return what the jobs pay in prices and in cost above their least."""
        cdef double total = 0
        cdef int job
        for job in range(self.jobs.job_count):
            total += self.jobs.job_value[job]
        return total

    def price(self, const float[:, ::1] prices, bint exact=False):
        """Place every job, and return what they pay in all and the units in use, of shape (pools, width)."""
        if prices.shape[0] != len(self.lengths) or prices.shape[1] != self.jobs.width:
            raise ValueError("prices must have one row per pool and one column per cell")
        self.load_prices(prices, self.load_change, exact)
        paid = self.place_jobs(exact)
        load = np.cumsum(np.asarray(self.load_change)[:prices.shape[0], :self.jobs.width], axis=1)
        return paid, load * (np.arange(self.jobs.width) < self.lengths[:, None])

    def place_jobs(self, bint exact=False):
        """Solve every job's subproblem at the prices last given, and return what they pay in all."""
        with nogil:
            self.price_jobs(0, NEVER, exact)
        return self.total_value()

    def placement(self):
        """Return each operation's start cell and mode, as last placed."""
        return [(self.jobs.windows[op].cell, self.jobs.windows[op].mode) for op in range(self.jobs.op_count)]

    def times_of(self, const double[::1] cells):
        """Return the time at a start cell, which need not be whole, of each operation."""
        cdef double[::1] times = np.empty(self.jobs.op_count)
        cdef tick_t whole
        cdef int op
        for op in range(self.jobs.op_count):
            whole = <tick_t> (cells[op] * self.jobs.step)
            times[op] = time_at(&self.jobs.clocks[self.jobs.nodes[op].clock], self.jobs.windows[op].zero + whole)
            times[op] += cells[op] * self.jobs.step - whole
        return times.base
