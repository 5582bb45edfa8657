"""The augmented Lagrangian of the time-indexed model, minimised one job at a time (Gauss-Seidel).

After Hoitomt, Luh and Pattipati (1993), "A practical approach to job-shop scheduling problems".
"""
import numpy as np

cimport cython
from libc.math cimport INFINITY, fabsf
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from lrcore.common.random cimport any_scale, below
from lrcore.shop.curves cimport peak_at
from lrcore.shop.timing cimport Shop, cost_of_job
from lrcore.graph.campaigns cimport Campaigns
from lrcore.graph.penalties cimport RESOLUTION, SPARE_PERIODS, avx2_available, avx2_sweep_penalties, sweep_penalties
from lrcore.common.types cimport NONE, index_t, tick_t

cdef enum:
    NARROWEST_REACH = 32  # periods that an operation may move either way in one turn
    WIDEST_REACH = 256
    WINDOW = 2 * WIDEST_REACH + 1
    SURCHARGES = 4  # on a start, each of at most one period's cap
    HIGHEST_TOTAL = 1 << 29

# A maximum over jobs does not separate, so each job pays for what it exceeds this share of the plan's maximum by.
cdef double TARGET_SHARE = 0.9


# chains.py explains both.
cdef struct Task:
    index_t op, row, axis, start, length, lag, earliest, latest, unbroken, handover, first_use, end_use, batch, home

cdef struct Use:
    index_t row, translation
    float units


cdef inline index_t first_as_cheap(const int32_t* cheapest, index_t last) noexcept nogil:
    """Return the first place at which a falling row has the value that it has at ``last``."""
    cdef index_t low = 0, length = last + 1, half
    while length > 1:
        half = length >> 1
        low += half if cheapest[low + half - 1] > cheapest[last] else 0
        length -= half
    return low


cdef inline void add_to(int32_t* levels, index_t first, index_t end, int32_t amount) noexcept nogil:
    cdef index_t period
    for period in range(first, end):
        levels[period] += amount


@cython.final
cdef class AugmentedLagrangian:
    """Jobs take turns to choose their cheapest starts, on a grid.

    A period costs its price plus ``penalty_weight`` for each operation too many, and after each pass over the jobs the
    prices follow the overload. Overlaps are allowed, so a job can pass through others, as no feasible move can; and a
    turn takes the same time in a shop of any size. Machines with long setups take turns too, in ``Campaigns``. Beside
    short setups, a task pays less where it touches one of its family. It also does at its place in an earlier plan.
    """

    cdef Shop shop
    cdef double makespan_factor, peak, penalty_weight, total_length
    cdef tick_t makespan
    cdef uint64_t random
    cdef object grid
    cdef Campaigns campaigns
    cdef const double[:, ::1] ends, batch_gain
    cdef const int32_t[:, ::1] room, translations, inverses
    cdef index_t periods, turn
    cdef bint vector, has_maxima
    cdef int32_t cap
    cdef Task[::1] tasks
    cdef const Use[::1] uses
    cdef float[:, ::1] price, capacity
    cdef int32_t[:, ::1] empty_level, level  # what one more operation would pay: if it were alone, and now
    cdef int32_t[:, ::1] cheapest, batch_starts, batch_ends
    cdef int32_t[::1] entry, joint_level
    cdef const index_t[::1] first_task
    cdef index_t[::1] low, high, jobs
    cdef public double homing
    cdef readonly int64_t work, passes

    def __init__(self, Shop shop, plan, grid, chains, prices, uint64_t seed, bint vector=True):
        arrays = shop.arrays
        self.shop, self.grid, self.random, self.periods = shop, grid, seed, grid.capacity.shape[1]
        self.ends, self.room = grid.ends, np.minimum(grid.room, 2**30).astype(np.int32)
        job_end, curves = np.maximum.reduceat(plan.end, arrays.job_first_op[:shop.job_count]), arrays.job_curve
        self.makespan_factor, self.makespan = arrays.makespan_factor, int(TARGET_SHARE * job_end.max())
        self.peak = TARGET_SHARE * (curves["peak"] * np.maximum(job_end - curves["due"], 0)).max()
        self.has_maxima = self.makespan_factor > 0 or curves["peak"].any()

        self.first_task, self.tasks, self.uses, self.translations, self.inverses, self.batch_gain = chains
        self.jobs = np.flatnonzero(np.diff(chains.first_task)).astype(np.int32)
        longest, length = np.diff(chains.first_task).max(initial=1), chains.tasks["length"]
        self.low, self.high = np.empty((2, longest), np.int32)
        self.cheapest = np.zeros((longest + 1, WINDOW + SPARE_PERIODS), np.int32)
        self.entry, self.joint_level = np.zeros((2, WINDOW + length.max(initial=0) + 2 * SPARE_PERIODS), np.int32)
        self.batch_starts, self.batch_ends = np.zeros((2, len(chains.batch_gain), self.periods + 1), np.int32)
        most_work = int(np.bincount(arrays.op_job[chains.tasks["op"]], length + SURCHARGES).max(initial=0))
        self.total_length = max(length.sum(), 1)
        self.cap = HIGHEST_TOTAL // (most_work + SPARE_PERIODS)

        self.price = np.minimum(prices, 1e30).astype(np.float32)
        self.capacity = np.minimum(grid.capacity, len(length)).astype(np.float32)
        self.empty_level, self.level = np.zeros((2, len(grid.capacity), self.periods + SPARE_PERIODS), np.int32)
        self.penalty_weight, self.vector, self.homing = 1, vector and avx2_available(), 0
        for task in range(len(length)):
            self.occupy(&self.tasks[task], 1)
        self.campaigns = Campaigns(arrays, grid)
        self.campaigns.take_turns(self.level, 0)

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
                    self.work += self.campaigns.take_turns(self.level, RESOLUTION / penalty_weight)
                other = self.turn + below(&self.random, self.jobs.shape[0] - self.turn)
                self.jobs[self.turn], self.jobs[other] = self.jobs[other], self.jobs[self.turn]
                self.take_turn(self.jobs[self.turn])
                self.turn = (self.turn + 1) % self.jobs.shape[0]

    def overload(self):
        """Return the share of all work that exceeds the capacities."""
        cdef index_t row, period
        cdef int32_t load
        cdef double excess = 0
        with nogil:
            for row in range(self.price.shape[0]):
                for period in range(self.periods):
                    load = self.level[row, period] - self.empty_level[row, period]
                    excess += max(load - RESOLUTION * self.capacity[row, period], <float> 0)
        return excess / RESOLUTION / self.total_length

    def prices(self):
        return np.array(self.price, np.float64)

    def solution(self):
        """Return each operation's start in ticks, and the machine whose campaign it is in, or NONE."""
        starts, machines = self.shop.arrays.op_pin_start.astype(np.float64), np.full(self.shop.op_count, NONE, np.int32)
        tasks = self.tasks.base
        periods = tasks["start"]
        if self.campaigns.machines.shape[0]:
            tasks = tasks[np.argsort(periods, kind="stable")]
            periods = tasks["start"].copy()
            machines[tasks["op"]] = self.campaigns.assign(tasks["row"].copy(), periods, tasks["length"].copy())
        starts[tasks["op"]] = self.grid.starts[tasks["axis"], periods]
        return starts, machines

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
        for center in range(self.price.shape[0]):
            prices, capacity = &self.price[center, 0], &self.capacity[center, 0]
            empty, levels = &self.empty_level[center, 0], &self.level[center, 0]
            for period in range(periods):
                load = levels[period] - empty[period]
                price = prices[period] + price_step * (load / unit - capacity[period])
                prices[period] = price = half * (price + fabsf(price))  # no branch, so the compiler can vectorise
                level = price * per_price + unit * (half - capacity[period])
                empty[period] = <int32_t> (level if level < most else most)
                levels[period] = empty[period] + load
        self.work += self.price.shape[0] * periods

    cdef inline index_t translated(self, index_t translation, index_t period) noexcept nogil:
        return period if translation == NONE else self.translations[translation, period]

    cdef inline void occupy(self, const Task* task, int sign) noexcept nogil:
        cdef index_t n, first, last, end = task.start + task.length
        cdef const Use* use
        if task.first_use == task.end_use:
            add_to(&self.level[task.row, 0], task.start, end, sign * RESOLUTION)
        for n in range(task.first_use, task.end_use):
            use = &self.uses[n]
            first, last = self.translated(use.translation, task.start), self.translated(use.translation, end)
            add_to(&self.level[use.row, 0], first, last, sign * <int32_t> (RESOLUTION * use.units))
        if task.batch != NONE:
            self.batch_starts[task.batch, task.start] += sign
            self.batch_ends[task.batch, end] += sign

    cdef void take_turn(self, index_t job) noexcept nogil:
        cdef index_t count = self.first_task[job + 1] - self.first_task[job], n
        cdef Task* tasks = &self.tasks[self.first_task[job]]
        self.work += 40 + 45 * count
        if not self.set_windows(tasks, count):
            return
        for n in range(count):
            self.occupy(tasks + n, -1)
        for n in range(count):
            self.price_task(tasks + n, n)
        self.choose_starts(job, tasks, count)
        for n in range(count):
            self.occupy(tasks + n, 1)

    cdef inline index_t latest_before(self, const Task* task, index_t start) noexcept nogil:
        """Return the latest start of the task before this one that lets it start then."""
        return self.translated(task.handover, start) - task.lag - (task - 1).length

    cdef bint set_windows(self, const Task* tasks, index_t count) noexcept nogil:
        """Set each task's range of starts near its present one, or return False if the chain fits none."""
        cdef index_t reach = NARROWEST_REACH * any_scale(&self.random, WIDEST_REACH // NARROWEST_REACH)
        cdef index_t n, floor = 0, ceiling = self.periods
        for n in range(count):
            if n:
                floor = max(self.low[n - 1] + tasks[n - 1].length + tasks[n].lag, 0)
                if tasks[n].handover != NONE and floor <= self.periods:
                    floor = self.inverses[tasks[n].handover, floor]
            self.low[n] = max(floor, tasks[n].earliest, tasks[n].start - reach)
            if self.low[n] + tasks[n].length > self.periods:
                return False
        for n in range(count - 1, -1, -1):
            self.high[n] = min(ceiling, self.periods - tasks[n].length, tasks[n].start + reach, tasks[n].latest)
            # A limit that the chain cannot keep is left to the exact search.
            self.high[n] = min(max(self.high[n], self.low[n]), self.low[n] + WINDOW - 1)
            if n:
                ceiling = self.latest_before(tasks + n, self.high[n])
        return True

    cdef inline void price_task(self, const Task* task, index_t n) noexcept nogil:
        """Set ``cheapest[n + 1, i]``: the least penalty of the chain up to this task, started by ``low[n] + i``."""
        cdef index_t low = self.low[n], width = self.high[n] - low + 1
        cdef const int32_t* levels = &self.level[task.row, low]
        self.enter(task, n, low, width)
        if task.unbroken or task.batch != NONE or task.home != NONE:
            self.surcharge(task, low, width)
        if task.first_use < task.end_use:
            levels = self.join_levels(task, low, width + task.length)
        if self.vector:
            avx2_sweep_penalties(levels, task.length, width, self.cap, &self.entry[0], &self.cheapest[n + 1, 0])
        else:
            sweep_penalties(levels, task.length, width, self.cap, &self.entry[0], &self.cheapest[n + 1, 0])
        self.work += (task.length + width) // 2

    cdef inline void enter(self, const Task* task, index_t n, index_t low, index_t width) noexcept nogil:
        """Set ``entry[i]`` to the least penalty of the tasks before this one, if it starts at ``low + i``."""
        cdef const int32_t* earlier = &self.cheapest[n, 0]
        cdef int32_t* entry = &self.entry[0]
        cdef const int32_t* periods
        cdef index_t i, last, offset, inside = 0
        cdef int32_t least = 0
        if n:
            last = self.high[n - 1] - self.low[n - 1]
            offset, least = self.latest_before(task, low) - self.low[n - 1], earlier[last]
            if task.handover == NONE:
                inside = max(min(last - offset, width), 0)
                memcpy(entry, earlier + min(offset, last), inside * sizeof(int32_t))
            else:
                periods = &self.translations[task.handover, low]
                offset -= periods[0]
                while inside < width and periods[inside] + offset < last:
                    entry[inside] = earlier[periods[inside] + offset]
                    inside += 1
                self.work += inside // 2
        for i in range(inside, width):
            entry[i] = least

    cdef void surcharge(self, const Task* task, index_t low, index_t width) noexcept nogil:
        """Charge the starts that a closure would interrupt, that join no batch, or that leave the earlier plan."""
        cdef int32_t* entry = &self.entry[0]
        cdef const int32_t* before
        cdef const int32_t* after
        cdef int32_t charge = self.cap, unbroken = task.unbroken
        cdef index_t i
        if unbroken:
            before = &self.room[task.axis, low]
            for i in range(width):
                entry[i] += charge if before[i] < unbroken else 0
        if task.batch != NONE:
            charge = <int32_t> min(self.cap, RESOLUTION / self.penalty_weight * (
                self.batch_gain[task.batch, 0] + self.batch_gain[task.batch, 1] * self.price[task.row, task.start]
            ))
            before, after = &self.batch_ends[task.batch, low], &self.batch_starts[task.batch, low + task.length]
            for i in range(width):
                entry[i] += (0 if before[i] else charge) + (0 if after[i] else charge)
        if low <= task.home < low + width:
            entry[task.home - low] -= <int32_t> min(self.cap, self.homing * RESOLUTION / self.penalty_weight)
        self.work += width // 4

    cdef const int32_t* join_levels(self, const Task* task, index_t low, index_t width) noexcept nogil:
        """Return what each period costs in all the rows that the task uses."""
        cdef int32_t* joint = &self.joint_level[0]
        cdef const int32_t* levels
        cdef const int32_t* periods
        cdef index_t n, i
        cdef float units, extra, most = self.cap
        memset(joint, 0, width * sizeof(int32_t))
        most /= task.end_use - task.first_use
        for n in range(task.first_use, task.end_use):
            units, levels = self.uses[n].units, &self.level[self.uses[n].row, 0]
            extra = 0.5 * RESOLUTION * (units - 1)
            if self.uses[n].translation == NONE:
                for i in range(width):
                    joint[i] += <int32_t> min(units * max(levels[low + i] + extra, <float> 0), most)
            else:
                periods = &self.translations[self.uses[n].translation, low]
                for i in range(width):
                    joint[i] += <int32_t> min(units * max(levels[periods[i]] + extra, <float> 0), most)
            self.work += width // 2
        return joint

    cdef inline void choose_starts(self, index_t job, Task* tasks, index_t count) noexcept nogil:
        cdef index_t n = count - 1, i = self.high[n] - self.low[n]
        cdef double per_unit = self.penalty_weight / RESOLUTION, total, least = INFINITY
        cdef const int32_t* cheapest = &self.cheapest[count, 0]
        cdef const double* ends = &self.ends[tasks[n].axis, self.low[n] + tasks[n].length]
        cdef tick_t end
        # Only a start that is cheaper than all before it can be the best.
        i = first_as_cheap(cheapest, i)
        while i >= 0:
            if i == 0 or cheapest[i] < cheapest[i - 1]:
                end = <tick_t> ends[i]
                total = cheapest[i] * per_unit + cost_of_job(self.shop, job, end)
                if self.has_maxima:
                    total += self.makespan_factor * max(end - self.makespan, 0)
                    total += max(peak_at(&self.shop.job_curve[job], end) - self.peak, 0)
                if total <= least:
                    tasks[n].start, least = self.low[n] + i, total
            i -= 1
        for n in range(count - 2, -1, -1):
            i = min(self.latest_before(tasks + n + 1, tasks[n + 1].start), self.high[n]) - self.low[n]
            tasks[n].start = self.low[n] + first_as_cheap(&self.cheapest[n + 1, 0], i)
