# What is known of every schedule that the present branch of a proof speaks of.

cdef enum:
    NOTHING = -1

cdef enum:
    BY_WORK, BY_MACHINE, BY_CREW, BY_ABSENCE

cdef enum:
    UNKNOWN, HOLDS, FAILS

cdef struct Task:
    i64 start, end, take, ready, free, job, family, leaves, resumable, pinned, ends_job, parent, lag
    i64 modes_from, modes_to, holds_from, holds_to

cdef struct Way:
    i64 task, work, calendar, may_pause, available, machine_hold, setup_calendar, setup_from

cdef struct Use:
    i64 task, kind, resource, begin, end, is_fact, units_from

cdef struct Capacity:
    i64 units, calendar, setup_center, family, twin, uses_from, uses_to

cdef struct Job:
    i64 release, due
    double linear, squared, step, flow, early, peak

cdef struct Edge:
    i64 tail, head, delay, previous_from, previous_to, verdict


@cython.final
cdef class Domains:
    cdef const Task[::1] tasks
    cdef const Way[::1] ways
    cdef const Use[::1] uses
    cdef const Capacity[::1] capacities
    cdef const Job[::1] jobs
    cdef const i64[::1] units, use_of, point_task, point_uses_from, point_use, rivals_from, rival
    cdef const i64[::1] calendar_from, down_start, down_end, setup_time
    cdef const i64[:, ::1] setup_row
    cdef const double[::1] way_cost, setup_price
    cdef i64 now, calendar_end, points
    cdef double makespan_factor, limit

    # All of these lie in ``memory``, so that one copy saves them.
    cdef i64[::1] memory, lower, upper, allowed, spans, units_needed, least_length, may_use, setup_work, setup_done
    cdef double[::1] setup_cost

    cdef Edge[::1] edges
    cdef i64 edge_count
    cdef i64[::1] latest_from, latest_to
    cdef unsigned char[:, ::1] verdicts  # on "the row's point is at or before the column's"

    cdef i64[::1] waiting
    cdef i64[:, ::1] origin  # by side and point, where the chain of edges that last moved it began
    cdef i64[:, ::1] chain  # and its length
    cdef unsigned char[::1] moved, task_changed, capacity_changed
    cdef i64 taken, added, effort
    cdef bint empty, changed

    cdef i64[:, ::1] notes
    cdef i64[::1] job_first, job_last, job_ends
    cdef double[::1] job_least, task_least
    # The least makespan and maximum tardiness, what they cost, the least for setups, and what is left of the limit.
    cdef i64 makespan
    cdef double peak, common_cost, setup_total, spare

    def __init__(self, model, double limit):
        cdef i64 n
        self.tasks, self.ways, self.uses, self.capacities = model.tasks, model.ways, model.uses, model.capacities
        self.jobs, self.units, self.use_of, self.way_cost = model.jobs, model.units, model.use_of, model.way_cost
        self.point_task, self.point_uses_from, self.point_use = model.point_task, model.point_uses_from, model.point_use
        self.rivals_from, self.rival, self.calendar_from = model.rivals_from, model.rival, model.calendar_from
        self.down_start, self.down_end, self.setup_row = model.down_start, model.down_end, model.setup_row
        self.setup_time, self.setup_price, self.makespan_factor = model.setup_time, model.setup_price, model.makespan
        self.now, self.calendar_end, self.points, self.limit = model.now, model.calendar_end, len(model.lower), limit
        tasks, uses, points = len(model.tasks), len(model.uses), self.points
        spans = np.tile([-1, -FOREVER, 0], tasks)
        known = [model.lower, model.upper, np.ones(len(model.ways)), spans, *np.zeros((6, uses))]
        self.memory = memory = np.concatenate([np.asarray(part, np.int64) for part in known])
        parts = np.split(memory, np.cumsum([len(part) for part in known]))
        self.lower, self.upper, self.allowed, self.spans, self.units_needed, self.least_length = parts[:6]
        self.may_use, self.setup_work, self.setup_done = parts[6:9]
        self.setup_cost = parts[9].view(np.float64)
        room = len(model.edges) + 3 * len(model.ways) + min(8 * (uses + tasks) ** 2, 1 << 21)
        self.edges, self.verdicts = np.empty(room, [("", np.int64)] * 6), np.zeros((points, points), np.uint8)
        self.latest_from, self.latest_to, self.waiting = np.full((3, points), NOTHING, np.int64)
        self.origin, self.chain = np.full((2, points), NOTHING, np.int64), np.zeros((2, points), np.int64)
        self.moved, self.task_changed = np.zeros(points, np.uint8), np.ones(tasks, np.uint8)
        self.capacity_changed = np.full(len(model.capacities), 3, np.uint8)
        self.notes = np.zeros((6, 2 * uses + 1), np.int64)
        self.job_first, self.job_last, self.job_ends = np.zeros((3, len(model.jobs)), np.int64)
        self.job_least, self.task_least = np.zeros(len(model.jobs)), np.zeros(tasks)
        for n in range(uses):
            if self.uses[n].kind == BY_ABSENCE:
                self.units_needed[n] = self.units[self.uses[n].units_from]
        for n in range(points):
            self.empty |= self.lower[n] > self.upper[n]
            wake(self, n, 3)
        for tail, head, delay in model.edges:
            link(self, tail, head, delay, UNKNOWN)


cdef inline void wake(Domains d, i64 point, int sides) noexcept nogil:
    if not d.moved[point]:
        d.waiting[d.added % d.points] = point
        d.added += 1
    d.moved[point] |= sides
    d.changed = True


cdef inline void at_least(Domains d, i64 point, i64 time, i64 origin=NOTHING, i64 chain=0) noexcept nogil:
    """A chain of edges that comes back to move its own origin, or outgrows the points, holds a positive cycle."""
    if time > d.lower[point]:
        d.empty |= time > d.upper[point] or point == origin or chain > d.points
        d.lower[point] = min(time, d.upper[point])
        d.origin[0, point], d.chain[0, point] = point if origin == NOTHING else origin, chain
        wake(d, point, 1)


cdef inline void at_most(Domains d, i64 point, i64 time, i64 origin=NOTHING, i64 chain=0) noexcept nogil:
    if time < d.upper[point]:
        d.empty |= time < d.lower[point] or point == origin or chain > d.points
        d.upper[point] = max(time, d.lower[point])
        d.origin[1, point], d.chain[1, point] = point if origin == NOTHING else origin, chain
        wake(d, point, 2)


cdef void link(Domains d, i64 tail, i64 head, i64 delay, int verdict) noexcept nogil:
    """Require ``head >= tail + delay``. To leave it out for lack of room can only fail a proof."""
    if d.edge_count == d.edges.shape[0]:
        return
    d.edges[d.edge_count] = Edge(tail, head, delay, d.latest_from[tail], d.latest_to[head], verdict)
    if d.upper[tail] + delay > d.lower[head]:
        d.latest_from[tail] = d.latest_to[head] = d.edge_count
    d.edge_count += 1
    if verdict == HOLDS:
        d.verdicts[tail, head] = HOLDS
    elif verdict == FAILS:
        d.verdicts[head, tail] = FAILS
    at_least(d, head, d.lower[tail] + delay, tail, 1)
    at_most(d, tail, d.upper[head] - delay, head, 1)


cdef inline void rule_on(Domains d, i64 first, i64 second, int verdict) noexcept nogil:
    cdef i64 n
    if d.verdicts[first, second] != UNKNOWN:
        d.empty |= d.verdicts[first, second] != verdict
        return
    if verdict == HOLDS:
        link(d, first, second, 0, HOLDS)
    else:
        link(d, second, first, 1, FAILS)
    for n in range(d.point_uses_from[first], d.point_uses_from[first + 1]):
        d.capacity_changed[d.uses[d.point_use[n]].resource] = 3
    d.changed = True


cdef inline bint may_precede(Domains d, const Use* first, const Use* second) noexcept nogil:
    return d.lower[first.end] <= d.upper[second.begin] and d.verdicts[first.end, second.begin] != FAILS


cdef void forget(Domains d, const i64* memory, i64 edge_count) noexcept nogil:
    cdef Edge edge
    memcpy(&d.memory[0], memory, d.memory.shape[0] * sizeof(i64))
    while d.edge_count > edge_count:
        d.edge_count -= 1
        edge = d.edges[d.edge_count]
        d.latest_from[edge.tail], d.latest_to[edge.head] = edge.previous_from, edge.previous_to
        if edge.verdict == HOLDS:
            d.verdicts[edge.tail, edge.head] = UNKNOWN
        elif edge.verdict == FAILS:
            d.verdicts[edge.head, edge.tail] = UNKNOWN
    while d.taken < d.added:
        d.moved[d.waiting[d.taken % d.points]] = 0
        d.taken += 1
    d.empty = False


cdef i64 pauses_before(Domains d, i64 calendar, i64 time) noexcept nogil:
    """Return the index after the calendar's last pause that starts before the time."""
    cdef i64 low = d.calendar_from[calendar], high = d.calendar_from[calendar + 1]
    while low < high:
        if d.down_start[(low + high) // 2] < time:
            low = (low + high) // 2 + 1
        else:
            high = (low + high) // 2
    return low


cdef (i64, i64) run_forward(Domains d, i64 calendar, i64 time, i64 work, bint resumable) noexcept nogil:
    """Return the start and end of the work, when it starts as soon as it can from the time."""
    cdef i64 pause, start = time, left = work
    if calendar and work:
        pause = max(pauses_before(d, calendar, time) - 1, d.calendar_from[calendar])
        while pause < d.calendar_from[calendar + 1] and d.down_start[pause] < time + left:
            if d.down_end[pause] > time:
                if resumable and d.down_start[pause] > time:
                    left -= d.down_start[pause] - time
                time = d.down_end[pause]
                start = time if left == work else start
            pause += 1
    return start, time + left


cdef (i64, i64) run_backward(Domains d, i64 calendar, i64 time, i64 work, bint resumable) noexcept nogil:
    """Return the start and end of the work, when it ends as late as it can up to the time."""
    cdef i64 pause, end = time, left = work
    if calendar and work:
        pause = pauses_before(d, calendar, time) - 1
        while pause >= d.calendar_from[calendar] and d.down_end[pause] > time - left:
            if resumable and d.down_end[pause] < time:
                left -= time - d.down_end[pause]
            time = d.down_start[pause]
            end = time if left == work else end
            pause -= 1
    return time - left, end


cdef inline double job_cost(const Job* job, i64 end) noexcept nogil:
    cdef double late = max(end - job.due, 0), early = max(job.due - end, 0)
    cdef double tardy = job.linear * late + job.squared * late * late + (job.step if late else 0)
    return tardy + job.flow * (end - job.release) + job.early * early


cdef inline double least_job_cost(const Job* job, i64 first, i64 last) noexcept nogil:
    """The cost is linear up to the due date, and never falls after it."""
    return min(job_cost(job, first), job_cost(job, max(first, min(job.due, last))))


cdef inline double peak_cost(const Job* job, i64 end) noexcept nogil:
    return job.peak * max(end - job.due, 0)
