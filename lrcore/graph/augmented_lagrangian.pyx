"""The augmented Lagrangian of the time-indexed model, minimised one job at a time (Gauss-Seidel).

After Hoitomt, Luh and Pattipati (1993), "A practical approach to job-shop scheduling problems".
"""
import numpy as np

cimport cython
from libc.math cimport INFINITY, fabsf
from libc.stdint cimport int32_t, int64_t, uint64_t

from lrcore.common.random cimport any_scale, below
from lrcore.shop.curves cimport peak_at
from lrcore.shop.timing cimport Shop, cost_of_job
from lrcore.graph.penalties cimport SPARE_PERIODS, avx2_available, avx2_sweep_penalties, sweep_penalties
from lrcore.common.types cimport NONE, index_t, tick_t

cdef enum:
    NARROWEST_REACH = 32  # periods that an operation may move either way in one turn
    WIDEST_REACH = 256
    WINDOW = 2 * WIDEST_REACH + 1
    RESOLUTION = 256  # penalties are whole numbers of this share of the penalty weight
    HIGHEST_TOTAL = 1 << 29

# A maximum over jobs does not separate, so each job pays for what it exceeds this share of the plan's maximum by.
cdef double TARGET_SHARE = 0.9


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


cdef inline index_t first_as_cheap(const int32_t* cheapest, index_t last) noexcept nogil:
    """Return the first place at which a falling row has the value that it has at ``last``."""
    cdef index_t low = 0, length = last + 1, half
    while length > 1:
        half = length >> 1
        low += half if cheapest[low + half - 1] > cheapest[last] else 0
        length -= half
    return low


@cython.final
cdef class AugmentedLagrangian:
    """Jobs take turns to choose their cheapest starts, on a grid of ``step`` working ticks a period.

    A period costs its price plus ``penalty_weight`` for each operation too many, and after each pass over the jobs the
    prices follow the overload. Overlaps are allowed, so a job can pass through others, as no feasible move can; and a
    turn takes the same time in a shop of any size. Operations keep the work centres that the plan gives them.
    ``edges`` holds the times between periods, and ``capacity`` and ``prices`` have a row of periods per work centre.
    """

    cdef Shop shop
    cdef double makespan_factor
    cdef tick_t makespan
    cdef double peak
    cdef uint64_t random
    cdef double penalty_weight
    cdef const double[::1] edges
    cdef index_t periods, turn
    cdef bint vector, has_maxima
    cdef int32_t cap
    cdef float[:, ::1] price, capacity
    cdef int32_t[:, ::1] empty_level, level  # what one more operation would pay: if it were alone, and now
    cdef int32_t[:, ::1] cheapest
    cdef index_t[::1] first_task, op, center, length, lag, earliest, latest, start, low, high, jobs
    cdef readonly int64_t work, passes

    def __init__(self, Shop shop, plan, double step, edges, capacity, prices, uint64_t seed, bint vector=True):
        arrays = shop.arrays
        self.shop, self.edges, self.random, self.periods = shop, edges, seed, capacity.shape[1]
        job_end, curves = np.maximum.reduceat(plan.end, arrays.job_first_op[:shop.job_count]), arrays.job_curve
        self.makespan_factor, self.makespan = arrays.makespan_factor, int(TARGET_SHARE * job_end.max())
        self.peak = TARGET_SHARE * (curves["peak"] * np.maximum(job_end - curves["due"], 0)).max()
        self.has_maxima = self.makespan_factor > 0 or curves["peak"].any()
        center = arrays.machine_center[plan.machine]
        chosen = arrays.option_center == np.repeat(center, np.diff(arrays.op_first_option))
        duration = arrays.option_duration[chosen]
        ops, lag = as_chains(shop, duration)

        def in_periods(times):
            return np.searchsorted(edges, np.asarray(times)[ops] - step / 2).clip(0, self.periods).astype(np.int32)

        length = np.clip(np.rint(duration[ops] / step), duration[ops] > 0, self.periods).astype(np.int32)
        self.op, self.center, self.length = ops.astype(np.int32), center[ops], length
        self.lag = np.clip(np.rint(lag / step), -length, self.periods).astype(np.int32)
        self.earliest = in_periods(shop.op_earliest)
        self.latest = in_periods(shop.op_latest_end) - length
        self.start = np.minimum(in_periods(plan.start), self.periods - length)
        first_task = np.searchsorted(arrays.op_job[ops], np.arange(shop.job_count + 1)).astype(np.int32)
        self.first_task, self.jobs = first_task, np.flatnonzero(np.diff(first_task)).astype(np.int32)
        longest = np.diff(first_task).max(initial=1)
        self.low, self.high = np.empty((2, longest), np.int32)
        self.cheapest = np.zeros((longest + 1, 2 * WINDOW + SPARE_PERIODS), np.int32)
        most_work = int(np.bincount(arrays.op_job[ops], length).max(initial=0))
        self.cap = HIGHEST_TOTAL // (most_work + SPARE_PERIODS)

        self.price = np.minimum(prices, 1e30).astype(np.float32)
        self.capacity = np.minimum(capacity, len(ops)).astype(np.float32)
        self.empty_level, self.level = np.zeros((2, shop.center_count, self.periods + SPARE_PERIODS), np.int32)
        self.penalty_weight, self.vector = 1, vector and avx2_available()
        for task in range(len(ops)):
            self.occupy(task, RESOLUTION)

    def iterate(self, int64_t work, double penalty_weight, double price_step):
        """Give jobs their turns for this much work. New settings take effect with the next pass.

        A price rises by ``price_step`` for each operation too many.
        """
        cdef int64_t until = self.work + work
        cdef index_t other
        with nogil:
            while self.work < until and self.jobs.shape[0]:
                if self.turn == 0:
                    self.update_prices(penalty_weight, price_step)
                other = self.turn + below(&self.random, self.jobs.shape[0] - self.turn)
                self.jobs[self.turn], self.jobs[other] = self.jobs[other], self.jobs[self.turn]
                self.take_turn(self.jobs[self.turn])
                self.turn = (self.turn + 1) % self.jobs.shape[0]

    def starts(self):
        """Return each operation's start in ticks."""
        starts = self.shop.arrays.op_pin_start.astype(np.float64)
        starts[self.op] = np.asarray(self.edges)[self.start]
        return starts

    cdef void update_prices(self, double penalty_weight, float price_step) noexcept nogil:
        """Move the prices, and set what one more operation pays: the rise of the augmented Lagrangian."""
        cdef index_t center, period, periods = self.periods
        cdef float per_price = min(RESOLUTION / penalty_weight, 1e30), most = HIGHEST_TOTAL
        cdef float unit = RESOLUTION, half = 0.5, price, level
        cdef int32_t load
        cdef float* prices
        cdef const float* capacity
        cdef int32_t* empty
        cdef int32_t* levels
        self.penalty_weight = penalty_weight
        self.passes += 1
        for center in range(self.shop.center_count):
            prices, capacity = &self.price[center, 0], &self.capacity[center, 0]
            empty, levels = &self.empty_level[center, 0], &self.level[center, 0]
            for period in range(periods):
                load = levels[period] - empty[period]
                price = prices[period] + price_step * (load / unit - capacity[period])
                prices[period] = price = half * (price + fabsf(price))  # no branch, so the compiler can vectorise
                level = price * per_price + unit * (half - capacity[period])
                empty[period] = <int32_t> (level if level < most else most)
                levels[period] = empty[period] + load
        self.work += <int64_t> self.shop.center_count * periods

    cdef inline void occupy(self, index_t task, int32_t amount) noexcept nogil:
        cdef int32_t* levels = &self.level[self.center[task], self.start[task]]
        cdef index_t period, length = self.length[task]
        for period in range(length):
            levels[period] += amount

    cdef void take_turn(self, index_t job) noexcept nogil:
        cdef index_t first = self.first_task[job], count = self.first_task[job + 1] - first, n
        self.work += 40 + 45 * count
        if not self.set_windows(first, count):
            return
        for n in range(count):
            self.occupy(first + n, -RESOLUTION)
        for n in range(count):
            self.price_task(first + n, n)
        self.choose_starts(job, first, count)
        for n in range(count):
            self.occupy(first + n, RESOLUTION)

    cdef bint set_windows(self, index_t first, index_t count) noexcept nogil:
        """Set each task's range of starts near its present one, or return False if the chain fits none."""
        cdef index_t reach = NARROWEST_REACH * any_scale(&self.random, WIDEST_REACH // NARROWEST_REACH)
        cdef index_t n, task, floor = 0, ceiling = self.periods
        for n in range(count):
            task = first + n
            self.low[n] = max(floor + self.lag[task] * (n > 0), self.earliest[task], self.start[task] - reach)
            floor = self.low[n] + self.length[task]
            if floor > self.periods:
                return False
        for n in range(count - 1, -1, -1):
            task = first + n
            self.high[n] = min(ceiling - self.length[task], self.start[task] + reach, self.latest[task])
            # A limit that the chain cannot keep is left to the exact search.
            self.high[n] = min(max(self.high[n], self.low[n]), self.low[n] + WINDOW - 1)
            ceiling = min(self.high[n] - self.lag[task], self.periods)
        return True

    cdef inline void price_task(self, index_t task, index_t n) noexcept nogil:
        """Set ``cheapest[n + 1, i]``: the least penalty of the chain up to this task, started by ``low[n] + i``."""
        cdef index_t low = self.low[n], width = self.high[n] - low + 1, length = self.length[task], i, last, offset = 0
        cdef const int32_t* levels = &self.level[self.center[task], low]
        cdef int32_t* earlier = &self.cheapest[n, 0]
        cdef int32_t least
        if n:
            last = self.high[n - 1] - self.low[n - 1]
            offset, least = min(low - self.lag[task] - self.length[task - 1] - self.low[n - 1], last), earlier[last]
            for i in range(last + 1, offset + width):
                earlier[i] = least
        if self.vector:
            avx2_sweep_penalties(levels, length, width, self.cap, earlier + offset, &self.cheapest[n + 1, 0])
        else:
            sweep_penalties(levels, length, width, self.cap, earlier + offset, &self.cheapest[n + 1, 0])
        self.work += (length + width) // 2

    cdef inline void choose_starts(self, index_t job, index_t first, index_t count) noexcept nogil:
        cdef index_t n = count - 1, task = first + n, i = self.high[n] - self.low[n]
        cdef double per_unit = self.penalty_weight / RESOLUTION, total, least = INFINITY
        cdef const int32_t* cheapest = &self.cheapest[count, 0]
        cdef tick_t end
        # Only a start that is cheaper than all before it can be the best.
        i = first_as_cheap(cheapest, i)
        while i >= 0:
            if i == 0 or cheapest[i] < cheapest[i - 1]:
                end = <tick_t> self.edges[self.low[n] + i + self.length[task]]
                total = cheapest[i] * per_unit + cost_of_job(self.shop, job, end)
                if self.has_maxima:
                    total += self.makespan_factor * max(end - self.makespan, 0)
                    total += max(peak_at(&self.shop.job_curve[job], end) - self.peak, 0)
                if total <= least:
                    self.start[task], least = self.low[n] + i, total
            i -= 1
        for n in range(count - 2, -1, -1):
            task = first + n
            i = min(self.start[task + 1] - self.lag[task + 1] - self.length[task], self.high[n]) - self.low[n]
            self.start[task] = self.low[n] + first_as_cheap(&self.cheapest[n + 1, 0], i)
