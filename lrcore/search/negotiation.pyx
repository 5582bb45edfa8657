"""Let jobs bargain for the machines: an augmented Lagrangian method that ends in a nearly feasible schedule."""
import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from lrcore.search.random cimport any_scale, below
from lrcore.search.shop cimport Shop, cost_of_job
from lrcore.types cimport NONE, index_t, tick_t

cdef enum:
    NARROWEST_REACH = 32  # cells that an operation may move either way in one turn
    WIDEST_REACH = 256
    WINDOW = 2 * WIDEST_REACH + 1

# Prices are whole numbers of this share of the stiffness: integer sums and minima have a quarter of the latency.
cdef double RESOLUTION = 4096
cdef int64_t UNREACHABLE = 1LL << 60


cdef as_chains(Shop shop, const tick_t[::1] duration):
    """Return the unpinned operations with each job as a chain, and the least wait before each.

    A job is laid out as late as can be, and may only stretch from there. Parallel branches get negative waits.
    """
    ends = np.zeros(shop.op_count)
    cdef double[::1] end = ends
    cdef index_t op, edge, pred
    for op in range(shop.op_count - 1, -1, -1):
        for edge in range(shop.op_first_pred[op], shop.op_first_pred[op + 1]):
            pred = shop.pred_op[edge]
            end[pred] = min(end[pred], end[op] - duration[op] - shop.op_lag[op])
    ops = np.flatnonzero(shop.arrays.op_pin_machine == NONE)
    ops = ops[np.lexsort((ends[ops], shop.arrays.op_job[ops]))]
    return ops, np.diff(ends[ops], prepend=0) - np.asarray(duration)[ops]


@cython.final
cdef class Negotiation:
    """Jobs take turns to choose their cheapest starts, on a grid of ``step`` working ticks a cell.

    A cell costs its price plus ``stiffness`` for each operation too many, and after each pass over the jobs the
    prices follow the overload. Overlaps are allowed, so a job can pass through others, as no feasible move can; and a
    turn takes the same time in a shop of any size. Operations keep the work centres that the plan gives them.
    ``edges`` holds the times between cells, and ``capacity`` and ``prices`` have a row of cells per work centre.
    """

    cdef Shop shop
    cdef uint64_t random
    cdef double stiffness
    cdef const double[::1] edges
    cdef index_t cells, turn
    cdef double[:, ::1] price, overload
    cdef int64_t[:, ::1] toll, cheapest
    cdef index_t[::1] first_task, op, center, length, lag, earliest, latest, start, low, high, jobs
    cdef readonly int64_t work, passes

    def __init__(self, Shop shop, plan, double step, edges, capacity, prices, uint64_t seed):
        arrays = shop.arrays
        self.shop, self.edges, self.random, self.cells = shop, edges, seed, capacity.shape[1]
        center = arrays.machine_center[plan.machine]
        chosen = arrays.option_center == np.repeat(center, np.diff(arrays.op_first_option))
        duration = arrays.option_duration[chosen]
        ops, lag = as_chains(shop, duration)

        def in_cells(times):
            return np.minimum(np.searchsorted(edges, np.asarray(times)[ops] - step / 2), self.cells).astype(np.int32)

        length = np.clip(np.rint(duration[ops] / step), duration[ops] > 0, self.cells).astype(np.int32)
        self.op, self.center, self.length = ops.astype(np.int32), center[ops], length
        self.lag = np.clip(np.rint(lag / step), -length, self.cells).astype(np.int32)
        self.earliest = in_cells(shop.op_earliest)
        self.latest = in_cells(shop.op_latest_end) - length
        self.start = np.minimum(in_cells(plan.start), self.cells - length)
        first_task = np.searchsorted(arrays.op_job[ops], np.arange(shop.job_count + 1)).astype(np.int32)
        self.first_task, self.jobs = first_task, np.flatnonzero(np.diff(first_task)).astype(np.int32)
        longest = np.diff(first_task).max(initial=1)
        self.low, self.high = np.empty((2, longest), np.int32)
        self.cheapest = np.empty((longest, WINDOW), np.int64)

        self.price, self.overload = prices.copy(), -capacity
        self.toll = np.zeros((shop.center_count, self.cells + 1), np.int64)
        self.stiffness = 1
        for task in range(len(ops)):
            self.occupy(task, 1)

    def negotiate(self, int64_t work, double stiffness, double price_rate):
        """Give jobs their turns for this much work. New settings take effect with the next pass.

        A price rises by ``price_rate`` times the stiffness for each operation too many.
        """
        cdef int64_t until = self.work + work
        cdef index_t other
        with nogil:
            while self.work < until and self.jobs.shape[0]:
                if self.turn == 0:
                    self.update_prices(stiffness, price_rate * stiffness)
                other = self.turn + below(&self.random, self.jobs.shape[0] - self.turn)
                self.jobs[self.turn], self.jobs[other] = self.jobs[other], self.jobs[self.turn]
                self.take_turn(self.jobs[self.turn])
                self.turn = (self.turn + 1) % self.jobs.shape[0]

    def starts(self):
        """Return each operation's start in ticks."""
        starts = self.shop.arrays.op_pin_start.astype(np.float64)
        starts[self.op] = np.asarray(self.edges)[self.start]
        return starts

    cdef inline void set_toll(self, index_t center, index_t cell, double per_price) noexcept nogil:
        """Set what one more operation pays for the cell: the rise of the augmented Lagrangian."""
        cdef double toll = self.price[center, cell] * per_price + RESOLUTION * (self.overload[center, cell] + 0.5)
        self.toll[center, cell] = <int64_t> min(max(toll, 0.0), 1e9)

    cdef void update_prices(self, double stiffness, double rate) noexcept nogil:
        cdef index_t center, cell
        self.stiffness = stiffness
        self.passes += 1
        for center in range(self.shop.center_count):
            for cell in range(self.cells):
                self.price[center, cell] = max(self.price[center, cell] + rate * self.overload[center, cell], 0.0)
                self.set_toll(center, cell, RESOLUTION / stiffness)
        self.work += 3 * <int64_t> self.shop.center_count * self.cells

    cdef inline void occupy(self, index_t task, double amount) noexcept nogil:
        cdef index_t cell, center = self.center[task]
        cdef double per_price = RESOLUTION / self.stiffness
        for cell in range(self.start[task], self.start[task] + self.length[task]):
            self.overload[center, cell] += amount
            self.set_toll(center, cell, per_price)
        self.work += 20 + 3 * self.length[task]

    cdef void take_turn(self, index_t job) noexcept nogil:
        cdef index_t first = self.first_task[job], count = self.first_task[job + 1] - first, n
        if not self.set_windows(first, count):
            return
        for n in range(count):
            self.occupy(first + n, -1)
        for n in range(count):
            self.price_task(first + n, n)
        self.choose_starts(job, first, count)
        for n in range(count):
            self.occupy(first + n, 1)

    cdef bint set_windows(self, index_t first, index_t count) noexcept nogil:
        """Set each task's range of starts near its present one, or return False if the chain fits none."""
        cdef index_t reach = NARROWEST_REACH * any_scale(&self.random, WIDEST_REACH // NARROWEST_REACH)
        cdef index_t n, task, floor = 0, ceiling = self.cells
        for n in range(count):
            task = first + n
            self.low[n] = max(floor + self.lag[task] * (n > 0), self.earliest[task], self.start[task] - reach)
            floor = self.low[n] + self.length[task]
            if floor > self.cells:
                return False
        for n in range(count - 1, -1, -1):
            task = first + n
            self.high[n] = min(ceiling - self.length[task], self.start[task] + reach, self.latest[task])
            # A limit that the chain cannot keep is left to the exact search.
            self.high[n] = min(max(self.high[n], self.low[n]), self.low[n] + WINDOW - 1)
            ceiling = min(self.high[n] - self.lag[task], self.cells)
        return True

    cdef inline void price_task(self, index_t task, index_t n) noexcept nogil:
        """Set ``cheapest[n, i]``: the least toll of the chain up to this task, if it starts by ``low[n] + i``."""
        cdef index_t low = self.low[n], width = self.high[n] - low + 1, length = self.length[task], i
        cdef index_t center = self.center[task], offset = 0, last = 0
        cdef int64_t toll = 0, toll_free = 0, least = UNREACHABLE
        cdef const int64_t* tolls = &self.toll[center, low]
        cdef const int64_t* earlier = &toll_free
        cdef int64_t* cheapest = &self.cheapest[n, 0]
        if n:
            earlier = &self.cheapest[n - 1, 0]
            offset = low - self.lag[task] - self.length[task - 1] - self.low[n - 1]
            last = self.high[n - 1] - self.low[n - 1]
        for i in range(length):
            toll += tolls[i]
        for i in range(width):
            least = min(least, toll + earlier[min(i + offset, last)])
            cheapest[i] = least
            toll += tolls[i + length] - tolls[i]
        self.work += 20 + length + 3 * width // 2

    cdef inline void choose_starts(self, index_t job, index_t first, index_t count) noexcept nogil:
        cdef index_t n = count - 1, task = first + n, i, best = 0
        cdef double per_toll = self.stiffness / RESOLUTION, total, least = INFINITY
        cdef tick_t end
        for i in range(self.high[n] - self.low[n] + 1):
            if i == 0 or self.cheapest[n, i] < self.cheapest[n, i - 1]:
                end = <tick_t> self.edges[self.low[n] + i + self.length[task]]
                total = self.cheapest[n, i] * per_toll + cost_of_job(self.shop, job, end)
                if total < least:
                    best, least = i, total
        self.start[task] = self.low[n] + best
        for n in range(count - 2, -1, -1):
            task = first + n
            i = min(self.start[task + 1] - self.lag[task + 1] - self.length[task], self.high[n]) - self.low[n]
            while i and self.cheapest[n, i - 1] == self.cheapest[n, i]:
                i -= 1
            self.start[task] = self.low[n] + i
        self.work += 30 * count
