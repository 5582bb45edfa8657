"""Dual ascent on the prices of the jobs, by a proximal bundle method (Kiwiel, 1990).

Each evaluation gives a cut. The next prices maximise the cuts' minimum, less a penalty on the distance from the
centre. The weights of the cuts in that problem are a fractional schedule.
"""
import numpy as np

cimport cython
from libc.math cimport INFINITY, rint, sqrt
from libc.stdint cimport int64_t

from lrcore.common.types cimport NONE, index_t
from lrcore.one_stage.paths cimport Paths, Visit

USAGE = np.dtype([("visits", np.int32), ("repeats", np.int32), ("first", np.int32), ("last", np.int32)])
VISIT = np.dtype([("job", np.int32), ("start", np.int32), ("machine", np.int32)])

cdef enum:
    SLICE_WORK = 1_000_000
    MOST_PIVOTS = 30  # for one evaluation; the next goes on from there

cdef double HIGHEST_PRICE = 2.0 ** 43
cdef double PUSHED_AWAY = 1e30
cdef double RIDGE = 1e-9  # keeps the factor regular when cuts are linearly dependent


cdef struct Usage:
    # What the paths of a cut do with one job.
    index_t visits
    index_t repeats  # on the same machine
    index_t first  # start
    index_t last


cdef inline double dot(const double* a, const double* b, index_t count) noexcept nogil:
    cdef double even = 0, odd = 0
    cdef index_t n
    for n in range(0, count - 1, 2):
        even, odd = even + a[n] * b[n], odd + a[n + 1] * b[n + 1]
    return even + odd + (a[count - 1] * b[count - 1] if count & 1 else 0)


cdef inline void add_multiple(double* to, const double* vector, double factor, index_t count) noexcept nogil:
    cdef index_t n
    for n in range(count):
        to[n] += factor * vector[n]


@cython.final
cdef class Bundle:
    """``value`` is the bound at the ``centre``, and ``promise`` what the cuts expect the next prices to add to it.

    Prices are whole numbers, so values are exact. ``schedule`` is set if the paths ever run each job once.
    """

    cdef readonly double value, promise
    cdef public double step
    cdef readonly int64_t evaluations
    cdef readonly double[::1] centre
    cdef const double[:, ::1] metric
    cdef double[::1] prices, cost, error, weight, ones, errors
    cdef double[:, ::1] gradient, direction, product, factor
    cdef Usage[:, ::1] usage
    cdef Visit[::1] found
    cdef index_t[::1] active, last_machine
    cdef int64_t[::1] used_at
    cdef index_t jobs, size, active_count
    cdef int64_t work
    cdef bint has_schedule
    cdef double serious_share, good_share, growth, shrinking, far_error

    def __init__(self, prices, metric, double step, tuning):
        self.jobs, self.metric, self.step, self.value, self.promise = len(prices), metric, step, -INFINITY, INFINITY
        room = 2 * self.jobs + 10
        self.prices, self.centre = np.rint(np.clip([prices, prices], -HIGHEST_PRICE, HIGHEST_PRICE))
        self.cost, self.error, self.weight, self.ones, self.errors = np.zeros((5, room))
        self.gradient, self.direction = np.empty((2, room, self.jobs))
        self.product, self.factor = np.empty((2, room, room))
        self.usage, self.found = np.empty((room, self.jobs), USAGE), np.empty(self.jobs, VISIT)
        self.active, self.last_machine = np.empty((2, room), np.int32)
        self.used_at = np.zeros(room, np.int64)
        self.serious_share, self.good_share = tuning.serious_share, tuning.good_share
        self.growth, self.shrinking, self.far_error = tuning.step_growth, tuning.step_shrinking, tuning.far_error

    @property
    def schedule(self):
        return np.asarray(self.found) if self.has_schedule else None

    def cuts(self):
        """Return the weights, costs and usage of the cuts that have a weight."""
        rows = np.asarray(self.active)[:self.active_count]
        return np.asarray(self.weight)[rows], np.asarray(self.cost)[rows], np.asarray(self.usage)[rows]

    def add_cuts(self, const double[::1] cost, const Usage[:, ::1] usage):
        """Before the first run, take over cuts whose paths are still allowed."""
        cdef index_t row
        with nogil:
            for row in range(min(cost.shape[0], self.jobs + 1)):
                self.usage[row, :], self.cost[row] = usage[row], cost[row]
                self.size = row + 1
                self.enter(row)

    def run(self, Paths paths, int64_t evaluations, double limit):
        """Do a slice of work, and return how much. It ends early at this count of evaluations, or above the limit."""
        cdef int64_t before = paths.work, until = before + SLICE_WORK
        paths.prices = self.prices
        with nogil:
            while paths.work < until and self.evaluations < evaluations and paths.advance(until):
                paths.add_up()
                self.evaluations += 1
                if paths.value > limit:
                    self.value, self.centre[:] = paths.value, self.prices
                    break
                self.judge(paths.value, self.read_cut(paths))
                if self.has_schedule:
                    break
                self.choose_prices()
                paths.work += self.work
                self.work = 0
        return paths.work - before

    cdef index_t free_row(self) noexcept nogil:
        """Return an empty row, or else that of the cut which has had no weight for longest."""
        cdef index_t row, oldest = 0
        if self.size < self.cost.shape[0]:
            self.size += 1
            return self.size - 1
        for row in range(self.size):
            if self.used_at[row] < self.used_at[oldest]:
                oldest = row
        return oldest

    cdef index_t read_cut(self, Paths paths) noexcept nogil:
        cdef index_t n, row = self.free_row()
        cdef Visit visit
        cdef Usage* usage
        paths.visit_count = 0
        for n in range(paths.machine_count):
            paths.trace(n)
        for n in range(self.jobs):
            self.usage[row, n], self.last_machine[n] = Usage(0, 0, 0x7FFFFFFF, NONE), NONE
        for n in range(paths.visit_count):
            visit = paths.visits[n]
            usage = &self.usage[row, visit.job]
            usage.visits += 1
            usage.repeats += self.last_machine[visit.job] == visit.machine
            usage.first, usage.last = min(usage.first, visit.start), max(usage.last, visit.start)
            self.last_machine[visit.job] = visit.machine
        self.enter(row)
        self.cost[row] = paths.value - dot(&self.gradient[row, 0], &self.prices[0], self.jobs)
        if dot(&self.gradient[row, 0], &self.gradient[row, 0], self.jobs) == 0:
            self.has_schedule, self.found[:] = True, paths.visits[:self.jobs]
        self.work += 60 * paths.visit_count + self.jobs * (self.jobs + self.size)
        return row

    cdef void enter(self, index_t row) noexcept nogil:
        cdef index_t n
        self.direction[row, :], self.used_at[row] = 0, self.evaluations
        for n in range(self.jobs):
            self.gradient[row, n] = 1 - self.usage[row, n].visits
            if self.gradient[row, n]:
                add_multiple(&self.direction[row, 0], &self.metric[n, 0], self.gradient[row, n], self.jobs)
        for n in range(self.size):
            self.product[row, n] = self.product[n, row] = dot(&self.gradient[n, 0], &self.direction[row, 0], self.jobs)

    cdef void judge(self, double value, index_t row) noexcept nogil:
        """Move the centre if the prices kept enough of their promise, and adapt the step."""
        cdef index_t n
        cdef double gain = value - self.value
        if gain >= self.serious_share * self.promise or self.evaluations == 1 or self.has_schedule:
            if gain >= self.good_share * self.promise > 0 and self.evaluations > 1:
                self.step *= self.growth
            self.value, self.centre[:] = value, self.prices
            for n in range(self.size):
                self.error[n] = self.error_of(n)
            self.work += self.jobs * self.size // 2
            return
        self.error[row] = self.error_of(row)
        if self.error[row] > self.far_error * self.promise and gain < 0:
            self.step *= self.shrinking

    cdef inline double error_of(self, index_t row) noexcept nogil:
        """Return how far the cut is above the centre's value. One below it has lost its paths, and is pushed away."""
        cdef double error = self.cost[row] + dot(&self.gradient[row, 0], &self.centre[0], self.jobs) - self.value
        return error if error > -1 else PUSHED_AWAY

    cdef void choose_prices(self) noexcept nogil:
        """Find the weights by Wolfe's method for the nearest point of a polytope, from those of the last time."""
        cdef index_t n, row, entering, _
        cdef double slope, least, level = 0
        for n in range(self.active_count - 1, -1, -1):
            if self.error[self.active[n]] == PUSHED_AWAY:
                self.deactivate(n)
        for _ in range(MOST_PIVOTS if self.evaluations > 1 else MOST_PIVOTS + self.size):
            self.reweigh()
            entering, least, level = NONE, INFINITY, 0
            for row in range(self.size):
                slope = self.error[row] + self.step * dot(&self.product[row, 0], &self.weight[0], self.size)
                level += self.weight[row] * slope
                if slope < least and self.weight[row] == 0:
                    entering, least = row, slope
            self.work += self.size * self.size // 2
            if self.active_count > self.jobs + 4 or (self.active_count and least > level - 1e-3 * abs(level)):
                break
            self.activate(entering)
        else:
            self.reweigh()
        self.promise, self.prices[:] = max(level, 0), self.centre
        for n in range(self.active_count):
            row = self.active[n]
            self.used_at[row] = self.evaluations + 1
            add_multiple(&self.prices[0], &self.direction[row, 0], self.step * self.weight[row], self.jobs)
        for n in range(self.jobs):
            self.prices[n] = rint(max(min(self.prices[n], HIGHEST_PRICE), -HIGHEST_PRICE))

    cdef void reweigh(self) noexcept nogil:
        """Move the weights to their optimum among the active cuts, and drop each cut that reaches 0 on the way."""
        cdef index_t n, leaving
        cdef double level, reach, weight
        while self.active_count:
            for n in range(self.active_count):
                self.ones[n], self.errors[n] = 1, self.error[self.active[n]] / self.step
            self.solve_forward(&self.ones[0], self.active_count)
            self.solve_forward(&self.errors[0], self.active_count)
            level = 1 + dot(&self.ones[0], &self.errors[0], self.active_count)
            level /= dot(&self.ones[0], &self.ones[0], self.active_count)
            for n in range(self.active_count):
                self.ones[n] = level * self.ones[n] - self.errors[n]
            for n in range(self.active_count - 1, -1, -1):
                self.ones[n] /= self.factor[n, n]
                add_multiple(&self.ones[0], &self.factor[n, 0], -self.ones[n], n)
            reach, leaving = 1, NONE
            for n in range(self.active_count):
                weight = self.weight[self.active[n]]
                if self.ones[n] <= 0 and weight <= reach * (weight - self.ones[n]):
                    reach, leaving = weight / (weight - self.ones[n]) if weight > 0 else 0, n
            if self.active_count == 1:
                self.weight[self.active[0]] = 1
                return
            for n in range(self.active_count):
                weight = self.weight[self.active[n]]
                self.weight[self.active[n]] = max(weight + reach * (self.ones[n] - weight), 1e-300)
            self.work += 2 * self.active_count * self.active_count
            if leaving == NONE:
                return
            self.deactivate(leaving)

    cdef inline void solve_forward(self, double* vector, index_t count) noexcept nogil:
        cdef index_t n
        for n in range(count):
            vector[n] = (vector[n] - dot(&self.factor[n, 0], vector, n)) / self.factor[n, n]

    cdef void activate(self, index_t row) noexcept nogil:
        """Extend the Cholesky factor of the active cuts' products. Adding 1 to each is free, as weights sum to 1."""
        cdef index_t n, count = self.active_count
        cdef double* last = &self.factor[count, 0]
        cdef double square = self.product[row, row] + 1
        for n in range(count):
            last[n] = self.product[row, self.active[n]] + 1
        self.solve_forward(last, count)
        last[count] = sqrt(max(square - dot(last, last, count), 0) + RIDGE * square)
        self.active[count], self.active_count = row, count + 1

    cdef void deactivate(self, index_t place) noexcept nogil:
        """Remove a row of the factor, and make it triangular again by Givens rotations."""
        cdef index_t row, column
        cdef double length, cosine, sine, left, right
        self.weight[self.active[place]] = 0
        self.active_count -= 1
        for row in range(place, self.active_count):
            self.active[row] = self.active[row + 1]
            for column in range(row + 2):
                self.factor[row, column] = self.factor[row + 1, column]
        for column in range(place, self.active_count):
            left, right = self.factor[column, column], self.factor[column, column + 1]
            length = sqrt(left * left + right * right)
            cosine, sine = left / length, right / length
            for row in range(column, self.active_count):
                left, right = self.factor[row, column], self.factor[row, column + 1]
                self.factor[row, column] = cosine * left + sine * right
                self.factor[row, column + 1] = cosine * right - sine * left
