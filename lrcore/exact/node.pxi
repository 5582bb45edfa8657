# The state of a node: windows, modes and decided orders, and how it is saved and restored.

cdef enum:
    WORK, MACHINE, CREW, ABSENCE

cdef enum:
    UNDECIDED, YES, NO

cdef enum:
    ROSE = 1
    FELL = 2

cdef enum:
    # What a resource has yet to be looked at for.
    QUICK_NEWS = 1
    ALL_NEWS = 3

cdef struct Op:
    int64_t take, ready, start, end, free, first_mode, end_mode, first_hold, end_hold
    int64_t job, parent, lag, family, leaves, resumable, pinned, rigid

cdef struct Mode:
    int64_t op, option, machine, hold, work, calendar, stretches, earliest, setup_calendar, earliest_setup

cdef struct Hold:
    int64_t op, resource, kind, begin, end, is_fact, first_units

cdef struct Resource:
    int64_t capacity, first_member, end_member, calendar, setup_center, family, twin

cdef struct Pair:
    int64_t one_end, other_begin, other_end, one_begin, one, other, capacity

cdef struct Arc:
    tick_t delay
    index_t tail, head, next_out, next_in
    index_t answer  # what it says in the table of orders
    index_t is_linked

cdef struct Point:
    index_t first_out, first_in, first_pair_from, first_pair_to, first_resource
    index_t op  # NONE if arcs are all that its operation needs
    index_t news  # ROSE and FELL, while it is in the queue
    # The chain of arcs that moved each bound: where it began, and its length. These find cycles.
    index_t rise_source, rise_hops, fall_source, fall_hops

cdef struct Span:
    tick_t start, end


@cython.final
cdef class Node:
    cdef const Op[::1] ops
    cdef const Mode[::1] modes
    cdef const Hold[::1] holds
    cdef const Resource[::1] resources
    cdef const Pair[::1] pairs_from, pairs_to
    cdef const int64_t[::1] units, members, job_first_last, last_end, point_resource, down_start, down_end, setup_time
    cdef const int64_t[:, ::1] setup_row
    cdef const index_t[::1] calendar_first_span
    cdef const double[::1] mode_cost, setup_price
    cdef const Curve[::1] curves
    cdef Py_ssize_t point_count, op_count, job_count, resource_count, machine_count
    cdef double makespan_factor
    cdef tick_t now, calendar_end
    cdef bint has_op_costs

    # What a frame saves: these are all parts of ``state``.
    cdef int64_t[::1] state, low, high, alive, mode_count, shortest, longest, shortest_setup
    cdef int64_t[::1] need, length, possible, setup_work, set_up_by
    cdef double[::1] setup_cost, op_cost, op_setup_cost

    cdef Point[::1] points
    cdef Arc[::1] arcs
    cdef Py_ssize_t arc_count
    cdef flag_t[:, ::1] order  # whether the row's point is at or before the column's

    cdef index_t[::1] queue
    cdef flag_t[::1] op_news, resource_news
    cdef Py_ssize_t queue_head, queue_size
    cdef bint failed, stuck, has_op_news, breaks_symmetry
    cdef double limit  # only schedules that cost at most this count
    cdef double slack  # what the best bound at hand leaves of the limit
    cdef double shared_cost  # the least that makespan and maximum tardiness add
    cdef int64_t work  # in rough nanoseconds

    cdef int64_t[:, ::1] scratch
    cdef double[::1] job_least
    cdef flag_t[:, ::1] may_precede

    def __init__(self, network):
        arrays = network.arrays
        self.ops, self.modes, self.holds, self.resources = network.ops, network.modes, network.holds, network.resources
        self.units, self.members, self.mode_cost = network.units, network.members, network.mode_cost
        self.job_first_last, self.last_end, self.curves = network.job_first_last, network.last_end, arrays.job_curve
        self.calendar_first_span, self.calendar_end = arrays.calendar_first_span, arrays.calendar_end
        self.down_start, self.down_end, self.now = arrays.down_start, arrays.down_end, arrays.now
        self.setup_row, self.setup_time, self.setup_price = arrays.setup_row, arrays.setup_time, arrays.setup_cost
        self.point_count, self.op_count, self.job_count = len(network.earliest), arrays.op_count, arrays.job_count
        self.resource_count, self.makespan_factor = len(network.resources), arrays.makespan_factor
        self.machine_count = self.resource_count - arrays.resource_count
        self.has_op_costs = arrays.has_setups or network.mode_cost.any()

        points, ops, holds = self.point_count, self.op_count, len(network.holds)
        sizes = [points, points, len(network.modes)] + [ops] * 6 + [holds] * 6
        self.state = state = np.zeros(sum(sizes), np.int64)
        parts = [state[end - size:end] for size, end in zip(sizes, accumulate(sizes))]
        self.low, self.high, self.alive, self.mode_count, self.shortest, self.longest, self.shortest_setup = parts[:7]
        self.need, self.length, self.possible, self.setup_work, self.set_up_by = parts[10:]
        self.op_cost, self.op_setup_cost, self.setup_cost = [part.view(np.float64) for part in parts[7:10]]
        parts[0][:], parts[1][:], parts[2][:], parts[4][:], parts[5][:] = network.earliest, network.latest, 1, -1, NEVER

        room = len(network.arcs) + 3 * len(network.modes) + min(4 * (holds + ops) ** 2, 1 << 20)
        self.arcs = np.empty(room, [("", np.int64)] + [("", np.int32)] * 6)
        self.order, self.queue = np.zeros((points, points), np.uint8), np.zeros(points, np.int32)
        self.op_news, self.resource_news = np.zeros(ops, np.uint8), np.zeros(self.resource_count, np.uint8)
        widest = int((network.resources["end_member"] - network.resources["first_member"]).max(initial=1))
        self.scratch = np.zeros((7, 2 * max(widest, self.job_count) + 1), np.int64)
        self.job_least, self.may_precede = np.zeros(self.job_count), np.zeros((widest, widest), np.uint8)
        self.limit, self.breaks_symmetry = INFINITY, True
        self._index_points(network)
        for tail, head, delay in network.arcs.tolist():
            push_arc(self, tail, head, delay, UNDECIDED, True)

    def _index_points(self, network):
        ops, holds, pairs, every = network.ops, network.holds, network.pairs, np.arange(self.point_count + 1)
        by_begin = pairs[np.argsort(pairs["other_begin"], kind="stable")]
        self.pairs_from, self.pairs_to = pairs, by_begin
        ends = np.concatenate((holds["begin"], holds["end"]))
        by_point = np.argsort(ends, kind="stable")
        self.point_resource = np.tile(holds["resource"], 2)[by_point]
        table = np.zeros((len(every), 11), np.int32)
        table[:, [0, 1, 5]] = NONE
        for column, keys in enumerate((pairs["one_end"], by_begin["other_begin"], ends[by_point]), 2):
            table[:, column] = np.searchsorted(keys, every)
        flexible = np.flatnonzero(ops["rigid"] == 0)
        for name in ("take", "ready", "start", "end"):
            table[ops[name][flexible], 5] = flexible
        self.points = table.reshape(-1).view([("", np.int32)] * 11)


cdef inline void notify(Node node, Py_ssize_t point, int news) noexcept nogil:
    cdef Py_ssize_t place = node.queue_head + node.queue_size
    if not node.points[point].news:
        node.queue[place - node.point_count if place >= node.point_count else place] = point
        node.queue_size += 1
    node.points[point].news |= news


cdef inline Py_ssize_t next_in_queue(Node node) noexcept nogil:
    cdef Py_ssize_t point = node.queue[node.queue_head]
    node.queue_head = 0 if node.queue_head + 1 == node.point_count else node.queue_head + 1
    node.queue_size -= 1
    return point


cdef inline void raise_from(Node node, Py_ssize_t point, tick_t time, index_t source, index_t hops) noexcept nogil:
    if time > node.high[point]:
        node.failed = True
        return
    node.low[point] = time
    node.points[point].rise_source, node.points[point].rise_hops = source, hops
    notify(node, point, ROSE)


cdef inline void lower_from(Node node, Py_ssize_t point, tick_t time, index_t source, index_t hops) noexcept nogil:
    if time < node.low[point]:
        node.failed = True
        return
    node.high[point] = time
    node.points[point].fall_source, node.points[point].fall_hops = source, hops
    notify(node, point, FELL)


cdef inline void not_before(Node node, Py_ssize_t point, tick_t time) noexcept nogil:
    if time > node.low[point]:
        raise_from(node, point, time, point, 0)


cdef inline void not_after(Node node, Py_ssize_t point, tick_t time) noexcept nogil:
    if time < node.high[point]:
        lower_from(node, point, time, point, 0)


cdef void push_arc(Node node, index_t tail, index_t head, tick_t delay, int answer, bint is_linked) noexcept nogil:
    if node.arc_count == node.arcs.shape[0]:
        node.failed = node.stuck = True
        return
    node.arcs[node.arc_count] = Arc(
        delay, tail, head, node.points[tail].first_out, node.points[head].first_in, answer, is_linked
    )
    if is_linked:
        node.points[tail].first_out = node.points[head].first_in = node.arc_count
    node.arc_count += 1
    if answer == YES:
        node.order[tail, head] = YES
    elif answer == NO:
        node.order[head, tail] = NO


cdef void add_arc(Node node, index_t tail, index_t head, tick_t delay, int answer) noexcept nogil:
    """Require ``head >= tail + delay``. An arc that the windows imply is not worth following."""
    push_arc(node, tail, head, delay, answer, node.high[tail] + delay > node.low[head])
    if node.low[tail] + delay > node.low[head]:
        raise_from(node, head, node.low[tail] + delay, tail, 1)
    if node.high[head] - delay < node.high[tail]:
        lower_from(node, tail, node.high[head] - delay, head, 1)


cdef inline void touch_resources(Node node, Py_ssize_t point) noexcept nogil:
    cdef Py_ssize_t n
    for n in range(node.points[point].first_resource, node.points[point + 1].first_resource):
        node.resource_news[node.point_resource[n]] = ALL_NEWS


cdef inline void put_in_order(Node node, Py_ssize_t first, Py_ssize_t second) noexcept nogil:
    if node.order[first, second] == NO:
        node.failed = True
    elif node.order[first, second] == UNDECIDED:
        add_arc(node, first, second, 0, YES)
        touch_resources(node, first)


cdef void drop_arcs(Node node, Py_ssize_t kept) noexcept nogil:
    cdef Arc* arc
    while node.arc_count > kept:
        node.arc_count -= 1
        arc = &node.arcs[node.arc_count]
        if arc.is_linked:
            node.points[arc.tail].first_out, node.points[arc.head].first_in = arc.next_out, arc.next_in
        if arc.answer == YES:
            node.order[arc.tail, arc.head] = UNDECIDED
        elif arc.answer == NO:
            node.order[arc.head, arc.tail] = UNDECIDED


cdef inline void save_state(Node node, int64_t* into) noexcept nogil:
    memcpy(into, &node.state[0], node.state.shape[0] * sizeof(int64_t))


cdef void restore_state(Node node, const int64_t* saved, Py_ssize_t arc_count) noexcept nogil:
    """Go back to a state in which no rule had anything left to say."""
    cdef Py_ssize_t n, point
    memcpy(&node.state[0], saved, node.state.shape[0] * sizeof(int64_t))
    drop_arcs(node, arc_count)
    while node.queue_size:
        point = next_in_queue(node)
        node.points[point].news = 0
    for n in range(node.op_count if node.has_op_news else 0):
        node.op_news[n] = False
    for n in range(node.resource_count):
        node.resource_news[n] = 0
    node.failed = node.has_op_news = False
    node.work += 30 + node.state.shape[0] // 4


cdef inline Py_ssize_t first_span_after(Node node, Py_ssize_t calendar, tick_t time) noexcept nogil:
    """Return the calendar's first span of downtime that ends after ``time``."""
    cdef Py_ssize_t low = node.calendar_first_span[calendar], high = node.calendar_first_span[calendar + 1], middle
    while low < high:
        middle = (low + high) >> 1
        if node.down_end[middle] > time:
            high = middle
        else:
            low = middle + 1
    return low


cdef Span first_fit(Node node, Py_ssize_t calendar, tick_t time, tick_t work, bint resumable) noexcept nogil:
    """Return the first place for the work that starts at or after ``time``."""
    if calendar == 0 or work == 0:
        return Span(time, time + work)
    cdef Py_ssize_t span = first_span_after(node, calendar, time), stop = node.calendar_first_span[calendar + 1]
    while span < stop and node.down_start[span] < time + (1 if resumable else work):
        time = node.down_end[span]
        span += 1
    cdef tick_t end = time + work
    while span < stop and node.down_start[span] < end:
        end += node.down_end[span] - node.down_start[span]
        span += 1
    return Span(time, end)


cdef Span last_fit(Node node, Py_ssize_t calendar, tick_t time, tick_t work, bint resumable) noexcept nogil:
    """Return the last place for the work that ends at or before ``time``."""
    if calendar == 0 or work == 0:
        return Span(time - work, time)
    cdef Py_ssize_t span = first_span_after(node, calendar, time), first = node.calendar_first_span[calendar]
    if span == node.calendar_first_span[calendar + 1] or node.down_start[span] >= time:
        span -= 1
    while span >= first and node.down_end[span] > time - (1 if resumable else work):
        time = node.down_start[span]
        span -= 1
    cdef tick_t start = time - work
    while span >= first and node.down_end[span] > start:
        start -= node.down_end[span] - node.down_start[span]
        span -= 1
    return Span(start, time)
