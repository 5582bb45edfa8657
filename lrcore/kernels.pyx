"""The three steps of Lagrangian scheduling for chains of operations, on plain arrays, for use by other programs.

Each function checks its arguments before it writes anything, and raises ValueError.
"""
from libc.math cimport INFINITY, isfinite
from libc.stdlib cimport calloc, free

from lrcore.capacity.scans cimport first_as_low, sweep
from lrcore.common.types cimport NEVER
from lrcore.shop.curves cimport Curve, cost_at

cdef enum:
    TARDINESS, SQUARED_TARDINESS, TARDY_JOBS, FLOW_TIME

cdef int64_t LATEST = (<int64_t> 1) << 53
cdef Py_ssize_t LONGEST_HORIZON = 1 << 28


cpdef int price_jobs(
    const int32_t[::1] first_op,
    const int32_t[::1] center,
    const int64_t[::1] duration,
    const int64_t[::1] release,
    const int64_t[::1] due,
    const double[::1] weight,
    int objective,
    const double[:, ::1] prices,
    int64_t[::1] start,
    double[::1] value,
    double[:, ::1] load,
) except -1 nogil:
    """Give each job its cheapest starts, its cost plus prices there, and count the machines that all jobs use."""
    cdef Py_ssize_t job, op, c, t, centers = prices.shape[0], horizon = prices.shape[1], width = 2 * horizon + 1
    cdef Curve curve
    cdef Py_ssize_t longest = _check_chains(first_op, center, duration, release, start, centers, horizon)
    _require(due.shape[0] == weight.shape[0] == value.shape[0] == release.shape[0], "due, weight and value", "per job")
    _require(load.shape[0] == centers and load.shape[1] == horizon, "load", "per price")
    _check_index("objective", -1, objective, TARDINESS, FLOW_TIME)
    _check_amounts("prices", prices)
    for job in range(release.shape[0]):
        _check_index("due", job, due[job], -NEVER, NEVER)
        if not (isfinite(weight[job]) and weight[job] >= 0):
            with gil:
                raise ValueError(f"weight[{job}] is {weight[job]}, but must be finite and at least 0")

    # A centre's row holds the price from each tick on, then zeros, so that a sweep may read past the horizon.
    cdef double* onward = <double*> _zeros(centers * width + (longest + 1) * (horizon + 1), sizeof(double))
    for c in range(centers):
        for t in range(horizon - 1, -1, -1):
            onward[c * width + t] = onward[c * width + t + 1] + prices[c, t]
            load[c, t] = 0
    for job in range(release.shape[0]):
        op, curve = first_op[job], _curve(objective, weight[job], release[job], due[job])
        value[job] = _price_chain(
            &center[op], &duration[op], first_op[job + 1] - op, &curve, onward, horizon, onward + centers * width,
            &start[op],
        )
    free(onward)
    for op in range(center.shape[0]):
        if start[op] < horizon:
            load[center[op], start[op]] += 1
        if start[op] + duration[op] < horizon:
            load[center[op], start[op] + duration[op]] -= 1
    for c in range(centers):
        for t in range(1, horizon):
            load[c, t] += load[c, t - 1]
    return 0


cpdef int update_prices(
    double[:, ::1] prices, const double[:, ::1] load, const int32_t[:, ::1] capacity, double step
) except -1 nogil:
    """Add ``step * (load - capacity)`` to the prices, and keep them from falling below 0."""
    cdef Py_ssize_t c, t
    _require(load.shape[0] == prices.shape[0] and load.shape[1] == prices.shape[1], "load", "per price")
    _require(capacity.shape[0] == prices.shape[0] and capacity.shape[1] == prices.shape[1], "capacity", "per price")
    _check_amounts("prices", prices)
    _check_amounts("load", load)
    _check_capacity(capacity)
    if not (isfinite(step) and step >= 0):
        with gil:
            raise ValueError(f"step is {step}, but must be finite and at least 0")
    for c in range(prices.shape[0]):
        for t in range(prices.shape[1]):
            prices[c, t] = max(prices[c, t] + step * (load[c, t] - capacity[c, t]), 0.0)
    return 0


cpdef int repair_schedule(
    const int32_t[::1] first_op,
    const int32_t[::1] center,
    const int64_t[::1] duration,
    const int64_t[::1] release,
    const int32_t[::1] order,
    int32_t[:, ::1] capacity,
    int64_t[::1] start,
) except -1 nogil:
    """Start each operation in turn at the first tick with room for it, and take that room from ``capacity``.

    Return how many were placed: fewer than all when the next in ``order`` finds no room inside the horizon.
    """
    cdef Py_ssize_t n, op, job, t, ops = center.shape[0], horizon = capacity.shape[1], placed = 0
    _check_chains(first_op, center, duration, release, start, capacity.shape[0], horizon)
    _require(order.shape[0] == ops, "order", "per operation")
    _check_capacity(capacity)
    _check_order(first_op, order)
    cdef int64_t* first_open = <int64_t*> _zeros(capacity.shape[0] + ops, sizeof(int64_t))
    cdef int64_t* own_release = first_open + capacity.shape[0]
    cdef int64_t ready
    for job in range(release.shape[0]):
        for op in range(first_op[job], first_op[job + 1]):
            own_release[op] = release[job] if op == first_op[job] else -1
    for n in range(ops):
        op = order[n]
        ready = own_release[op] if own_release[op] >= 0 else start[op - 1] + duration[op - 1]
        if duration[op]:
            while first_open[center[op]] < horizon and not capacity[center[op], first_open[center[op]]]:
                first_open[center[op]] += 1
            t = ready = max(ready, first_open[center[op]])
            while t < ready + duration[op] <= horizon:
                t += 1
                if not capacity[center[op], t - 1]:
                    ready = t
            if ready + duration[op] > horizon:
                break
            for t in range(ready, ready + duration[op]):
                capacity[center[op], t] -= 1
        start[op] = ready
        placed += 1
    free(first_open)
    return placed


cdef Curve _curve(int objective, double weight, int64_t release, int64_t due) noexcept nogil:
    return Curve(
        release, due, weight * (objective == TARDINESS), weight * (objective == SQUARED_TARDINESS),
        weight * (objective == TARDY_JOBS), weight * (objective == FLOW_TIME), 0, 0,
    )


cdef double _price_chain(
    const int32_t* center,
    const int64_t* duration,
    Py_ssize_t ops,
    const Curve* curve,
    const double* onward,
    int64_t horizon,
    double* rows,
    int64_t* start,
) noexcept nogil:
    """Row ``n`` gets the least price of the first ``n`` operations, by how long the last of them is delayed."""
    cdef Py_ssize_t n, width = 2 * horizon + 1
    cdef int64_t end = curve.release
    cdef const double* table
    cdef double total, least = 0
    cdef int k, delay = 0, delays = 1
    for n in range(ops):
        table, start[n] = onward + center[n] * width, end
        end += duration[n]
        least += table[min(start[n], horizon)] - table[min(end, horizon)]
    least += cost_at(curve, end)
    # A delay that costs more than the earliest placement pays in all cannot win.
    while delays <= horizon - curve.release and cost_at(curve, end + delays) < least:
        delays += 1
    for n in range(ops):
        table = onward + center[n] * width
        sweep(
            rows + (n + 1) * (horizon + 1), rows + n * (horizon + 1), table + min(start[n], horizon),
            table + min(start[n] + duration[n], horizon), delays, False,
        )
    least = INFINITY
    for k in range(delays):
        total = rows[ops * (horizon + 1) + k] + cost_at(curve, end + k)
        if total < least:
            least, delay = total, k
    for n in range(ops - 1, -1, -1):
        delay = first_as_low(rows + (n + 1) * (horizon + 1), 0, delay)
        start[n] += delay
    return least


cdef void* _zeros(Py_ssize_t count, size_t size) except NULL nogil:
    cdef void* memory = calloc(count + 1, size)
    if memory == NULL:
        with gil:
            raise MemoryError
    return memory


cdef int _require(bint holds, const char* name, const char* per) except -1 nogil:
    if not holds:
        with gil:
            raise ValueError(f"{name.decode()} must have one entry {per.decode()}")
    return 0


cdef inline int _check_index(const char* name, Py_ssize_t at, int64_t value, int64_t low, int64_t high) except -1 nogil:
    if not low <= value <= high:
        with gil:
            place = "" if at < 0 else f"[{at}]"
            raise ValueError(f"{name.decode()}{place} is {value}, but must be from {low} to {high}")
    return 0


cdef Py_ssize_t _check_chains(
    const int32_t[::1] first_op,
    const int32_t[::1] center,
    const int64_t[::1] duration,
    const int64_t[::1] release,
    const int64_t[::1] start,
    Py_ssize_t centers,
    Py_ssize_t horizon,
) except -1 nogil:
    """Return the most operations in one job."""
    cdef Py_ssize_t job, op, longest = 0, jobs = release.shape[0], ops = center.shape[0]
    cdef int64_t end
    _require(first_op.shape[0] == jobs + 1, "first_op", "per job, and one more")
    _require(duration.shape[0] == start.shape[0] == ops, "center, duration and start", "per operation")
    _check_index("the horizon", -1, horizon, 0, LONGEST_HORIZON)
    _check_index("first_op", 0, first_op[0], 0, 0)
    _check_index("first_op", jobs, first_op[jobs], ops, ops)
    for job in range(jobs):
        _check_index("first_op", job + 1, first_op[job + 1], <int64_t> first_op[job] + 1, ops)
        _check_index("release", job, release[job], 0, LATEST)
        longest, end = max(longest, first_op[job + 1] - first_op[job]), release[job]
        for op in range(first_op[job], first_op[job + 1]):
            _check_index("center", op, center[op], 0, centers - 1)
            _check_index("duration", op, duration[op], 0, LATEST - end)
            end += duration[op]
    return longest


cdef int _check_amounts(const char* name, const double[:, ::1] values) except -1 nogil:
    cdef Py_ssize_t c, t
    for c in range(values.shape[0]):
        for t in range(values.shape[1]):
            if not 0 <= values[c, t] <= 1e150:
                with gil:
                    raise ValueError(f"{name.decode()}[{c}, {t}] is {values[c, t]}, but must be from 0 to 1e150")
    return 0


cdef int _check_capacity(const int32_t[:, ::1] capacity) except -1 nogil:
    cdef Py_ssize_t c, t
    for c in range(capacity.shape[0]):
        for t in range(capacity.shape[1]):
            if capacity[c, t] < 0:
                with gil:
                    raise ValueError(f"capacity[{c}, {t}] is {capacity[c, t]}, but must be at least 0")
    return 0


cdef int _check_order(const int32_t[::1] first_op, const int32_t[::1] order) except -1 nogil:
    cdef Py_ssize_t n, job, op, ops = order.shape[0]
    cdef char* may_go = <char*> _zeros(ops + 1, 1)
    cdef char WAITING = 0, READY = 1, GONE = 2
    try:
        for job in range(first_op.shape[0] - 1):
            may_go[first_op[job]] = READY
        for n in range(ops):
            op = order[n]
            _check_index("order", n, op, 0, ops - 1)
            if may_go[op] != READY:
                with gil:
                    raise ValueError(f"order[{n}] is {op}, which is repeated or comes before its predecessor")
            may_go[op] = GONE
            if may_go[op + 1] == WAITING:
                may_go[op + 1] = READY
    finally:
        free(may_go)
    return 0
