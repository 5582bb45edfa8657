"""Dual ascent on one grid: the volume algorithm (Barahona and Anbil, 2000), smoothed and scaled with the price.

Each trial leaves the best prices along the average overload of recent trials. That average is also the overload of an
averaged, fractional schedule, which tends to the optimum of the linear programme.
"""
cimport cython
import numpy as np

from libc.math cimport INFINITY, frexp, ldexp, log2, pow, sqrt, sqrtf

from lrcore.capacity.pricing cimport JobPricer
from lrcore.capacity.scans cimport lesser
from lrcore.capacity.smoothing cimport smooth
from lrcore.common.types cimport index_t

cdef int CELL_WORK = 20  # what updating one price costs, in cells scanned
cdef float HIGHEST_PRICE = 1e15
cdef float TINY = 1e-12  # keeps an average that decays towards 0 out of the slow subnormal numbers


# lrshop.bounds.capacity.parameters.Volume explains these.
cdef struct Volume:
    double growth, slow_growth, shrinkage, harmless_loss, least_weight, most_weight, damping, least_reach, widest_blur
    double youth, ageing

cdef enum Pass:
    NO_PASS
    TRIAL_PASS
    EXACT_PASS

# How a trial compares with the best prices and with the averaged schedule.
cdef struct Trial:
    double value
    double cost  # of its schedule
    double slope  # of the bound at the trial, away from the best prices
    double predicted  # the value that the averaged schedule has at its prices
    double distance  # squared and weighted by price, between its overload and the average


@cython.final
cdef class Ascent:
    """Ascends from given prices, one pass over the jobs per trial. A pass can be paused.

    ``capacity`` has the shape of the pricer's prices, and a pool's typical operation takes ``duration`` cells. Values
    are gains over the jobs' least costs. If the jobs have no costs, values are ``homogeneous`` in the prices, and only
    their sign matters: the capacity is then kept at one worth, and the share of it that the jobs pay is raised.
    """

    cdef readonly JobPricer pricer
    cdef readonly int iterations
    cdef readonly long long work
    cdef readonly double exact_paid, exact_worth, exact_scale
    cdef readonly object exact_multiples
    cdef const double[:, ::1] capacity
    cdef const index_t[::1] length
    cdef const double[::1] duration
    cdef float[:, ::1] best, trial, reach, overload, mean_overload
    cdef float[::1] direction, spare, mean_cell
    cdef double best_value, trial_worth, mean_cost, step_size, first_step
    cdef int next_job
    cdef bint homogeneous
    cdef Volume volume
    cdef Pass under_way

    def __init__(
        self, JobPricer pricer, const double[:, ::1] capacity, const double[::1] duration, volume, bint homogeneous
    ):
        self.volume, self.homogeneous = vars(volume), homogeneous
        self.pricer, self.capacity, self.length, self.duration = pricer, capacity, pricer.lengths, duration
        tables = np.zeros((5, self.length.shape[0], pricer.jobs.width), np.float32)
        self.best, self.trial, self.reach, self.overload, self.mean_overload = tables
        self.direction, self.spare = np.zeros((2, pricer.jobs.width + 128), np.float32)
        self.mean_cell = np.zeros(pricer.jobs.op_count, np.float32)
        self.best_value = -INFINITY

    @property
    def value(self):
        return self.best_value * self.pricer.cost_unit

    @property
    def busy(self):
        """True in the middle of a pass."""
        return self.under_way != NO_PASS

    def prices(self):
        """Return the best prices, per cell."""
        return np.asarray(self.best).astype(float) * self.pricer.cost_unit

    def mean_cells(self):
        """Return each operation's start cell in the averaged schedule."""
        return np.array(self.mean_cell, float)

    def propose(self, prices, double first_step):
        """Begin a pass at the given prices. If they are the best so far, the ascent starts afresh from them.

        Its first trial then changes a typical price by about the share ``first_step``.
        """
        cdef int pool
        np.asarray(self.trial)[:] = np.minimum(prices / self.pricer.cost_unit, HIGHEST_PRICE)
        for pool in range(self.length.shape[0]):
            self.trial[pool, self.length[pool]:] = 0
        self.iterations, self.first_step = 0, first_step
        self._begin(TRIAL_PASS)

    def begin_exact(self, int bits):
        """Begin a pass in double precision, at the best prices rounded to whole multiples of ``exact_scale``."""
        cdef int pool, k, exponent
        frexp(np.max(self.best, initial=0), &exponent)
        cdef double quantum = ldexp(1, max(exponent - bits, -100))
        cdef index_t[:, ::1] multiples = np.zeros((self.length.shape[0], self.best.shape[1]), np.int32)
        with nogil:
            for pool in range(self.length.shape[0]):
                for k in range(self.length[pool]):
                    multiples[pool, k] = <index_t> (self.best[pool, k] / quantum + 0.5)
                    self.trial[pool, k] = multiples[pool, k] * quantum
            self._begin(EXACT_PASS)
        self.exact_multiples, self.exact_scale = np.asarray(multiples), quantum * self.pricer.cost_unit

    def run(self, long long budget, int iterations):
        """Finish the pass under way, then make up to ``iterations`` more. Pause after about ``budget`` of work."""
        cdef long long before
        cdef int slowdown
        with nogil:
            budget += self.work
            while self.work < budget and (self.under_way != NO_PASS or iterations > 0):
                if self.under_way == NO_PASS:
                    self._move()
                    self._begin(TRIAL_PASS)
                    self.iterations += 1
                    iterations -= 1
                before, slowdown = self.pricer.jobs.work, 3 if self.under_way == EXACT_PASS else 1
                self.next_job = self.pricer.price_jobs(
                    self.next_job, (budget - self.work) // slowdown + 1, self.under_way == EXACT_PASS
                )
                self.work += slowdown * (self.pricer.jobs.work - before)
                if self.next_job == self.pricer.jobs.job_count:
                    self._finish()

    cdef void _begin(self, Pass kind) noexcept nogil:
        if self.homogeneous and kind == TRIAL_PASS:
            self._normalize()
        self.trial_worth = self.pricer.load_prices(self.trial, self.capacity, kind == EXACT_PASS)
        self.under_way, self.next_job = kind, 0

    cdef void _normalize(self) noexcept nogil:
        cdef double worth = TINY
        cdef Py_ssize_t pool, k
        for pool in range(self.length.shape[0]):
            for k in range(self.length[pool]):
                worth += self.trial[pool, k] * self.capacity[pool, k]
        cdef float factor = self.best.shape[1] / worth
        for pool in range(self.length.shape[0]):
            for k in range(self.length[pool]):
                self.trial[pool, k] = lesser[float](factor * self.trial[pool, k], HIGHEST_PRICE)

    cdef void _finish(self) noexcept nogil:
        cdef double value = self.pricer.total_value() - self.trial_worth
        cdef Trial trial
        cdef int pool
        for pool in range(self.length.shape[0]):
            self.work += CELL_WORK * self.length[pool]
        if self.under_way == EXACT_PASS:
            self.exact_paid = self.pricer.total_value() * self.pricer.jobs.cost_unit
            self.exact_worth = self.trial_worth * self.pricer.jobs.cost_unit
        elif value == INFINITY:  # some job cannot keep to its limits
            self.best_value = INFINITY
        elif self.iterations:
            trial = self._measure(value)
            self._blend(self._weight(&trial), trial.cost)
            self._adapt(&trial)
        elif value > self.best_value:
            self._blend(1, self._measure(value).cost)
            self._accept(value)
            self.step_size = self.first_step / (self.volume.widest_blur * self._typical_overload())
        self.under_way = NO_PASS

    cdef Trial _measure(self, double value) noexcept nogil:
        """Work out the ``overload`` of the last pass, and how it compares."""
        cdef Trial trial = Trial(value, value, 0, self.mean_cost, 0)
        cdef float overload, price, change, paid, slope, predicted, distance
        cdef double load, share = 1
        cdef Py_ssize_t pool, k
        if self.homogeneous:
            share += max(value, self.best_value) / self.best.shape[1]
        for pool in range(self.length.shape[0]):
            load = paid = slope = predicted = distance = 0
            for k in range(self.length[pool]):
                load += self.pricer.load_change[pool, k]
                overload, price = load - share * self.capacity[pool, k], self.trial[pool, k]
                self.overload[pool, k] = overload
                change = overload - self.mean_overload[pool, k]
                paid += overload * price
                slope += overload * (price - self.best[pool, k])
                predicted += self.mean_overload[pool, k] * price
                distance += change * change * price
            trial = Trial(
                value, trial.cost - paid, trial.slope + slope, trial.predicted + predicted, trial.distance + distance
            )
        return trial

    cdef double _youth(self) noexcept nogil:
        """Return a factor that falls from 1 as the ascent goes on."""
        return pow(1 + self.iterations / self.volume.youth, -self.volume.ageing)

    cdef double _weight(self, const Trial* trial) noexcept nogil:
        """Return the trial's weight: a damped line search, as in a bundle method that keeps only two cuts."""
        cdef double ideal = (trial.predicted - trial.value) / (self.step_size * trial.distance + 1e-300)
        return self._youth() * min(max(self.volume.damping * ideal, self.volume.least_weight), self.volume.most_weight)

    cdef void _blend(self, float weight, double cost) noexcept nogil:
        """Move the averaged schedule towards the last pass."""
        cdef Py_ssize_t pool, k
        cdef float* mean
        cdef float* latest
        cdef float tiny = TINY
        self.mean_cost += weight * (cost - self.mean_cost)
        for pool in range(self.length.shape[0]):
            mean, latest = &self.mean_overload[pool, 0], &self.overload[pool, 0]
            for k in range(self.length[pool]):
                mean[k] += weight * (latest[k] - tiny - mean[k])
        for k in range(self.mean_cell.shape[0]):
            self.mean_cell[k] += weight * (self.pricer.jobs.windows[k].cell + tiny - self.mean_cell[k])

    cdef void _adapt(self, const Trial* trial) noexcept nogil:
        if trial.value > self.best_value:
            self._accept(trial.value)
            self.step_size *= self.volume.growth if trial.slope >= 0 else 1
        elif self.best_value - trial.value < self.volume.harmless_loss * self.trial_worth * self._youth() ** 2:
            self.step_size *= self.volume.slow_growth
        else:
            self.step_size *= self.volume.shrinkage
        self.step_size = min(self.step_size, 1e6)

    cdef void _accept(self, double value) noexcept nogil:
        """Make the trial prices the best. A price's reach, how readily it moves, grows with its height."""
        cdef float least = self.volume.least_reach * max(self.pricer.mean_price, TINY)
        cdef Py_ssize_t pool, k
        self.best_value = value
        for pool in range(self.length.shape[0]):
            for k in range(self.length[pool]):
                self.best[pool, k] = self.trial[pool, k]
                self.reach[pool, k] = sqrtf(self.trial[pool, k] + least)

    cdef void _move(self) noexcept nogil:
        """Set the next trial prices. A price of 0 stays there unless its cell is overloaded."""
        cdef float* direction = &self.direction[0]
        cdef const float* best
        cdef const float* overload
        cdef const float* reach
        cdef float* trial
        cdef float price, size = self.step_size, highest = HIGHEST_PRICE
        cdef Py_ssize_t pool, k, count
        cdef int levels
        for pool in range(self.length.shape[0]):
            best, overload, reach = &self.best[pool, 0], &self.mean_overload[pool, 0], &self.reach[pool, 0]
            trial, count = &self.trial[pool, 0], self.length[pool]
            for k in range(count):
                trial[k] = reach[k] * <float> ((best[k] > 0) | (overload[k] > 0))
            for k in range(count):
                direction[k] = overload[k] * trial[k]
            levels = <int> log2(self.volume.widest_blur * self.duration[pool])
            smooth(direction, count, 1 / self.duration[pool], levels, &self.spare[0])
            for k in range(count):
                price = lesser[float](best[k] + size * trial[k] * direction[k], highest)
                trial[k] = price if price > 0 else 0

    cdef double _typical_overload(self) noexcept nogil:
        cdef double total = 0, weights = 1e-300, weight
        cdef Py_ssize_t pool, k
        for pool in range(self.length.shape[0]):
            for k in range(self.length[pool]):
                if self.best[pool, k] > 0 or self.overload[pool, k] > 0:
                    weight = self.reach[pool, k] ** 2
                    total += weight * self.overload[pool, k] ** 2
                    weights += weight
        return max(sqrt(total / weights), 0.1)
