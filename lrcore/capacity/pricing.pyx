"""Each job's cheapest placement at given prices: a dynamic programme over (operation, start cell).

Cell ``k`` of an operation holds the starts from ``head + k * step``; the last cell, ``cells``, holds all later ones.
Counting from each operation's own head keeps a coarse grid from losing time at every link of a chain.
"""
cimport cython
import numpy as np

from libc.math cimport INFINITY, frexp, ldexp

from lrcore.capacity.clock cimport Fit, first_fit, work_at
from lrcore.capacity.network cimport Mode
from lrcore.capacity.placement cimport place_job
from lrcore.capacity.runs cimport cell_of
from lrcore.capacity.scans cimport added_cost, avx2_available, fill
from lrcore.common.types cimport FLOW_TIME, NEVER, NONE, SQUARED_TARDINESS, TARDY_JOBS

HAS_VECTOR_PATH = bool(avx2_available())

CHOICE = np.dtype([("work", np.int64), ("mode", np.intc), ("cell", np.intc)], align=True)
CURVE = np.dtype(
    [("first_late", np.intc), ("offset", float), ("linear", float), ("square", float), ("ceiling", float)], align=True
)


@cython.final
cdef class JobPricer:
    """Prices the jobs of a network on one grid. Prices are per cell and values are in units of ``cost_unit``.

    All times in the problem are multiples of ``unit``, as are ``origin`` and ``step``.
    """

    def __init__(self, JobNetwork network, tick_t unit, tick_t origin, tick_t step, int cells, bint vector=True):
        cdef int pool, jobs = network.arrays.job_count, ops = network.arrays.op_count, pools = network.pool_count + 1
        self.network, self.origin, self.step, self.cells = network, origin, step, cells
        self.slack, self.machine_count = step - unit, network.arrays.machine_count
        self.vector = vector and avx2_available()
        self.work_origin = np.empty(pools, np.int64)
        for pool in range(pools):
            self.work_origin[pool] = work_at(&network.clocks[pool], origin)
        self.curves = np.empty(jobs, CURVE)
        self.priced, self.may_escape = np.empty((2, jobs), np.uint8)
        self.free_cell, self.first_cell, self.last_cell = np.zeros((3, ops), np.int32)
        self.job_free_cell = np.zeros(jobs, np.int32)
        self.node_memory = np.empty((network.widest_job + 1) * sizeof(Node), np.uint8)
        self.nodes = <Node*> &self.node_memory[0]
        self.scratch = np.empty((2 * network.widest_job + 3) * (cells + 5))
        # Zeros past the grid let a run read on without a check.
        self.fast_table = np.zeros((pools, 2, 2 * cells + 3), np.float32)
        self.exact_table = np.zeros((pools, 2, 2 * cells + 3))
        self.choices = np.zeros(ops, CHOICE)
        self.chosen_cost, self.job_value = np.zeros((2, jobs))
        self.load_change = np.zeros((pools, cells + 2))
        _shape_costs(self)
        self.restrict({})

    def restrict(self, windows):
        """Confine operations to windows of start cells, given as ``{operation: (first, last)}``. Others are free."""
        cdef Py_ssize_t op, first, last
        self.first_cell[:], self.last_cell[:] = 0, self.cells
        for op, (first, last) in windows.items():
            if not (0 <= op < self.first_cell.shape[0] and 0 <= first <= self.cells and 0 <= last <= self.cells):
                raise ValueError(f"operation {op} cannot have the window from {first} to {last}")
            self.first_cell[op], self.last_cell[op] = first, last
        with nogil:
            _find_free_cells(self)

    cdef double load_prices(self, const float[:, ::1] prices, const double[:, ::1] capacity, bint exact) noexcept nogil:
        """Begin a pass over the jobs, and return the price of the capacity. Both have shape (pools, cells)."""
        cdef int pool, k
        cdef double onward, total = 0, worth = 0
        for pool in range(self.network.pool_count):
            onward = 0
            for k in range(self.cells - 1, -1, -1):
                onward += prices[pool, k]
                worth += prices[pool, k] * capacity[pool, k]
                if exact:
                    self.exact_table[pool, ONWARD, k], self.exact_table[pool, PRICE, k] = onward, prices[pool, k]
                else:
                    self.fast_table[pool, ONWARD, k], self.fast_table[pool, PRICE, k] = onward, prices[pool, k]
            total += onward
            fill(&self.load_change[pool, 0], 0.0, self.cells + 2)
        self.mean_price = total / (<double> self.network.pool_count * self.cells)
        return worth

    cdef int price_jobs(self, int first_job, long long budget, bint exact) noexcept nogil:
        """Place jobs from ``first_job`` on for about ``budget`` of work, in cells scanned, and return the next job."""
        cdef int job = first_job
        budget += self.work
        while job < self.priced.shape[0] and self.work < budget:
            if self.priced[job] and exact:
                place_job(self, job, &self.exact_table[0, 0, 0])
            elif self.priced[job]:
                place_job(self, job, &self.fast_table[0, 0, 0])
            job += 1
        return job

    cdef double total_value(self) noexcept nogil:
        """Return what the jobs pay in prices and in cost above their least."""
        cdef double total = 0
        cdef int job
        for job in range(self.job_value.shape[0]):
            total += self.job_value[job]
        return total

    cdef double rounding_error(self, double worth) noexcept nogil:
        """Return a generous limit on the error of ``total_value`` less ``worth`` after an exact pass.

        It also exceeds what the independent checker allows for its own rounding.
        """
        cdef double dearest = 0, ops = self.choices.shape[0], cells = self.cells + 32
        cdef int pool
        for pool in range(self.network.pool_count):
            dearest = max(dearest, self.exact_table[pool, ONWARD, 0])
        return ldexp(
            cells * ((ops + self.machine_count) * dearest + self.network.pool_count * worth)
            + (ops + 32) * self.total_value(),
            -50,
        )

    def price(self, const float[:, ::1] prices, bint exact=False):
        """Place every job, and return what they pay in all and the machines in use, of shape (pools, cells)."""
        if prices.shape[0] != self.network.pool_count or prices.shape[1] != self.cells:
            raise ValueError("prices must have one row per pool and one column per cell")
        self.load_prices(prices, self.load_change, exact)
        paid = self.place_jobs(exact)
        return paid, np.cumsum(np.asarray(self.load_change)[:prices.shape[0], :self.cells], axis=1)

    def place_jobs(self, bint exact=False):
        """Solve every job's subproblem at the prices last given, and return what they pay in all."""
        with nogil:
            self.price_jobs(0, NEVER, exact)
        return self.total_value()

    def placement(self):
        """Return each operation's start cell and option, as last placed."""
        choices = np.asarray(self.choices)
        return choices["cell"].copy(), np.asarray(self.network.modes)["option"][choices["mode"]]


cdef _shape_costs(JobPricer pricer):
    """Describe each job's cost by its end cell, scaled so that single precision can hold any weights."""
    arrays = pricer.network.arrays
    cdef const double[::1] weight = arrays.job_weight
    cdef const tick_t[::1] due = arrays.job_due
    cdef int job, exponent, objective = arrays.objective
    cdef double late, largest = 0, step = pricer.step
    cdef tick_t spare
    cdef CostCurve* curve
    for job in range(weight.shape[0]):
        curve = &pricer.curves[job]
        spare = 0 if objective == FLOW_TIME else due[job] - pricer.network.job_earliest_end[job]
        late, spare = max(-spare, 0), max(spare, 0)
        curve[0] = CostCurve(min(spare // pricer.step, pricer.cells) + 1, 1, weight[job] * step, 0, INFINITY)
        if objective == TARDY_JOBS:
            curve.linear = curve.ceiling = 0 if late else weight[job]
        else:
            curve.offset = (pricer.step - spare % pricer.step) / step
        if objective == SQUARED_TARDINESS:
            curve.linear, curve.square = 2 * late * curve.linear, step * curve.linear
        if added_cost(curve, pricer.cells) == 0:
            curve.linear = curve.square = 0
        largest = max(largest, added_cost(curve, pricer.cells))
    frexp(largest, &exponent)
    pricer.cost_unit = ldexp(1, exponent)
    for job in range(weight.shape[0]):
        pricer.curves[job].linear /= pricer.cost_unit
        pricer.curves[job].square /= pricer.cost_unit
        pricer.curves[job].ceiling /= pricer.cost_unit


cdef void _find_free_cells(JobPricer pricer) noexcept nogil:
    """Find the first cells from which a whole job runs past the grid, for free. No later cell can be better."""
    cdef tick_t horizon = pricer.origin + pricer.cells * pricer.step, head, ready
    cdef Fit fit
    cdef int job, op, mode, parent
    cdef index_t* after
    cdef Mode* way
    for job in range(pricer.priced.shape[0]):
        pricer.priced[job] = pricer.may_escape[job] = True
        pricer.chosen_cost[job], pricer.job_free_cell[job] = INFINITY, 0
        for op in range(pricer.network.job_first_op[job], pricer.network.job_first_op[job + 1]):
            pricer.free_cell[op] = pricer.first_cell[op]
        for op in range(pricer.network.job_first_op[job], pricer.network.job_first_op[job + 1]):
            pricer.choices[op].mode = pricer.network.first_mode[op]
            if pricer.network.pinned[op]:
                continue
            if pricer.network.head[op] < pricer.origin:
                pricer.priced[job] = False
            if pricer.network.latest_end[op] < NEVER or pricer.last_cell[op] < pricer.cells:
                pricer.may_escape[job] = False
            head = pricer.network.head[op]
            ready = head + pricer.step * max(pricer.free_cell[op], cell_of(pricer, horizon - head + pricer.step - 1))
            parent = pricer.network.parent[op]
            after = &pricer.job_free_cell[job] if parent == NONE else &pricer.free_cell[parent]
            for mode in range(pricer.network.first_mode[op], pricer.network.first_mode[op + 1]):
                way = &pricer.network.modes[mode]
                fit = first_fit(&pricer.network.clocks[way.pool], ready, way.duration, pricer.network.resumable[op])
                pricer.free_cell[op] = max(pricer.free_cell[op], cell_of(pricer, fit.start - head))
                after[0] = max(after[0], cell_of(pricer, fit.end - pricer.network.handover[op]))
