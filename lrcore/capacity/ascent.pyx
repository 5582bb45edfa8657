"""Ascent on the prices of one grid: the volume algorithm, with a smoothed direction that scales with the price."""
cimport cython
import numpy as np

from libc.math cimport INFINITY, frexp, ldexp, log2, pow, rint, sqrt

from lrcore.capacity.pricing cimport JobPricer
from lrcore.capacity.smoothing cimport smooth
from lrcore.types cimport index_t

cdef extern from "<math.h>" nogil:
    float sqrtf(float)

cdef double[16] T
def tune(values):
    for i, v in enumerate(values):
        T[i] = v
tune([.1, 100, .7, 1.3, 10, .8, .3, 1., 16, .2, 0, 0, 0, 0])

cdef enum:
    CELL_WORK = 20  # what updating one price costs, in cells scanned
    PRICE_BITS = 22  # of the highest price in a certificate


cdef enum Pass:
    NO_PASS
    TRIAL_PASS
    EXACT_PASS


@cython.final
cdef class Ascent:
    """Climbs from given prices. ``capacity`` has shape (pools, cells); a pool's cells from its ``length`` on are free.

    ``value`` is the bound's gain over the jobs' least costs, in single precision. Only ``proven`` is safe.
    """

    cdef readonly JobPricer pricer
    cdef readonly int iterations
    cdef readonly long long work
    cdef readonly double proven
    cdef readonly double proven_scale
    cdef readonly object proven_prices
    cdef readonly double step_size
    cdef const double[:, ::1] capacity
    cdef const index_t[::1] length
    cdef const double[::1] duration
    cdef float[:, ::1] best, trial, overload, reach
    cdef float[::1] direction, spare, mean_cell, option_share
    cdef double best_value, trial_worth, mean_cost, drop, predicted
    cdef int failures, next_job
    cdef bint moved
    cdef Pass under_way

    def __init__(
        self, JobPricer pricer, const double[:, ::1] capacity, const index_t[::1] length, const double[::1] duration
    ):
        """``duration`` is each pool's typical operation, in cells."""
        self.pricer, self.capacity, self.length, self.duration = pricer, capacity, length, duration
        self.best, self.trial, self.overload, self.reach = np.zeros((4, length.shape[0], pricer.cells), np.float32)
        self.direction, self.spare = np.zeros((2, pricer.cells + 128), np.float32)
        self.mean_cell = np.zeros(pricer.choices.shape[0], np.float32)
        self.option_share = np.zeros(len(pricer.network.arrays.option_center), np.float32)
        self.best_value = self.proven = -INFINITY

    @property
    def value(self):
        return self.best_value * self.pricer.cost_unit

    @property
    def busy(self):
        """True in the middle of a pass over the jobs."""
        return self.under_way != NO_PASS

    def prices(self):
        """Return the best prices, per cell."""
        return np.asarray(self.best).astype(float) * self.pricer.cost_unit

    def mean_cells(self):
        """Return each operation's start cell, averaged over recent passes."""
        return np.array(self.mean_cell, float)

    def option_shares(self):
        """Return how often each option was chosen in recent passes."""
        return np.array(self.option_share)

    def propose(self, prices):
        """Begin a pass at the given prices. If they are the best so far, the ascent starts afresh from them."""
        cdef int pool
        np.asarray(self.trial)[:] = np.minimum(prices / self.pricer.cost_unit, 1e20)
        for pool in range(self.length.shape[0]):
            self.trial[pool, self.length[pool]:] = 0
        self.iterations = 0
        self._begin(TRIAL_PASS)

    def forget(self):
        """Drop the best value, after the jobs' windows have changed."""
        self.best_value = self.proven = -INFINITY

    def begin_proof(self):
        """Begin a pass in double precision, at the best prices rounded to whole multiples of ``proven_scale``."""
        cdef int pool, k, exponent
        frexp(np.max(self.best, initial=0), &exponent)
        cdef double quantum = ldexp(1, max(exponent - PRICE_BITS, -100))
        cdef index_t[:, ::1] multiples = np.zeros((self.length.shape[0], self.pricer.cells), np.int32)
        with nogil:
            for pool in range(self.length.shape[0]):
                for k in range(self.length[pool]):
                    multiples[pool, k] = <index_t> (self.best[pool, k] / quantum + 0.5)
                    self.trial[pool, k] = multiples[pool, k] * quantum
            self._begin(EXACT_PASS)
        self.proven, self.proven_prices = -INFINITY, np.asarray(multiples)
        self.proven_scale = quantum * self.pricer.cost_unit

    def run(self, long long budget, int iterations=0):
        """Finish the pass under way, then make up to ``iterations`` more. Pause after about ``budget`` cells."""
        cdef long long scanned
        with nogil:
            budget += self.work
            while self.work < budget and (self.under_way != NO_PASS or iterations > 0):
                if self.under_way == NO_PASS:
                    self._move()
                    self._begin(TRIAL_PASS)
                    self.iterations += 1
                    iterations -= 1
                scanned = self.pricer.scanned
                self.next_job = self.pricer.price_jobs(self.next_job, budget - self.work, self.under_way == EXACT_PASS)
                self.work += self.pricer.scanned - scanned
                if self.next_job == self.pricer.priced.shape[0]:
                    self._finish()

    cdef void _begin(self, Pass kind) noexcept nogil:
        self.trial_worth = self.pricer.load_prices(self.trial, self.capacity, kind == EXACT_PASS)
        self.under_way, self.next_job = kind, 0

    cdef void _finish(self) noexcept nogil:
        cdef double value = self.pricer.total_value() - self.trial_worth, weight
        self.work += CELL_WORK * self.best.shape[0] * self.best.shape[1]
        if self.under_way == EXACT_PASS:
            self.proven = (value - self.pricer.rounding_error(self.trial_worth)) * self.pricer.cost_unit
        elif self.iterations:
            weight = T[0] * pow(1 + self.iterations / T[1], -T[2])
            self._judge(value, self._average(weight))
        elif value > self.best_value:
            self._average(1)
            self._accept(value)
            self.step_size, self.failures = 0, 0
        self.under_way = NO_PASS

    cdef double _average(self, float weight) noexcept nogil:
        """Blend the pass into the averages, and return the slope at the trial prices, away from the best."""
        cdef double load, slope = 0
        cdef float excess
        cdef int pool, k
        for pool in range(self.length.shape[0]):
            load = 0
            for k in range(self.length[pool]):
                load += self.pricer.load_change[pool, k]
                # The offset keeps an average that decays towards 0 out of the slow subnormal numbers.
                excess = load - self.capacity[pool, k] - 1e-12
                slope += excess * (self.trial[pool, k] - self.best[pool, k])
                self.overload[pool, k] += weight * (excess - self.overload[pool, k])
        for k in range(self.option_share.shape[0]):
            self.option_share[k] += weight * (<float> 1e-12 - self.option_share[k])
        for k in range(self.mean_cell.shape[0]):
            self.mean_cell[k] += weight * (self.pricer.choices[k].cell + <float> 1e-12 - self.mean_cell[k])
            self.option_share[self.pricer.network.modes[self.pricer.choices[k].mode].option] += weight
        return slope

    cdef void _judge(self, double value, double slope) noexcept nogil:
        if value > self.best_value:
            self._accept(value)
            self.failures = 0
            if slope >= 0:
                self.step_size *= T[3]
        else:
            self.failures += 1
            if self.failures >= T[4]:
                self.step_size *= T[5]
                self.failures = 0

    cdef void _accept(self, double value) noexcept nogil:
        """Make the trial prices the best. A price's reach, how readily it moves, grows with its height."""
        cdef int pool, k
        cdef float floor
        self.best_value = value
        floor = T[6] * max(self.pricer.mean_price, 1e-12)
        for pool in range(self.length.shape[0]):
            for k in range(self.length[pool]):
                self.best[pool, k] = self.trial[pool, k]
                self.reach[pool, k] = sqrtf(self.trial[pool, k] + floor)

    cdef void _move(self) noexcept nogil:
        """Set the trial prices: a step from the best along the smoothed average overload."""
        cdef int pool, k, levels
        cdef float size, price
        cdef float* direction = &self.direction[0]
        if not self.step_size:
            self.step_size = T[9] / self._typical_overload()
        size = self.step_size
        for pool in range(self.length.shape[0]):
            for k in range(self.length[pool]):
                price = self.overload[pool, k] * self.reach[pool, k]
                direction[k] = price if (self.best[pool, k] > 0) | (price > 0) else 0
            levels = <int> log2(max(T[8] * self.duration[pool], 1))
            smooth(direction, self.length[pool], T[7] / self.duration[pool], levels, &self.spare[0])
            for k in range(self.length[pool]):
                price = self.best[pool, k] + size * self.reach[pool, k] * direction[k]
                price = price if price > 0 else 0
                self.trial[pool, k] = price if (self.best[pool, k] > 0) | (self.overload[pool, k] > 0) else 0

    cdef double _typical_overload(self) noexcept nogil:
        cdef double total = 1e-30, weights = 1e-30, weight
        cdef int pool, k
        for pool in range(self.length.shape[0]):
            for k in range(self.length[pool]):
                if self.best[pool, k] > 0 or self.overload[pool, k] > 0:
                    weight = self.reach[pool, k] * self.reach[pool, k]
                    total += weight * self.overload[pool, k] * self.overload[pool, k]
                    weights += weight
        return sqrt(total / weights) * T[8]
