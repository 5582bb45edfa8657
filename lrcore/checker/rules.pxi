# The rules about points, operations and cost. docs/proofs.md states each of them.

cdef void part_rivals(Domains d, i64 use, int sides) noexcept nogil:
    """Two uses that cannot overlap come in one order or the other."""
    cdef const Use* one = &d.uses[use]
    cdef const Use* other
    cdef i64 n, room = d.capacities[one.resource].units - d.units_needed[use]
    for n in range(d.rivals_from[use], d.rivals_from[use + 1] if d.units_needed[use] else 0):
        other = &d.uses[d.rival[n]]
        if d.units_needed[d.rival[n]] > max(room, 0):
            if sides & 1 and d.verdicts[other.end, one.begin] != HOLDS and not may_precede(d, one, other):
                rule_on(d, other.end, one.begin, HOLDS)
            if sides & 2 and d.verdicts[one.end, other.begin] != HOLDS and not may_precede(d, other, one):
                rule_on(d, one.end, other.begin, HOLDS)


cdef void spread(Domains d, i64 point) noexcept nogil:
    cdef int sides = d.moved[point]
    cdef i64 n = d.latest_from[point] if sides & 1 else NOTHING
    cdef const Use* use
    d.moved[point] = 0
    while n != NOTHING:
        at_least(d, d.edges[n].head, d.lower[point] + d.edges[n].delay, d.origin[0, point], d.chain[0, point] + 1)
        n = d.edges[n].previous_from
    n = d.latest_to[point] if sides & 2 else NOTHING
    while n != NOTHING:
        at_most(d, d.edges[n].tail, d.upper[point] - d.edges[n].delay, d.origin[1, point], d.chain[1, point] + 1)
        n = d.edges[n].previous_to
    for n in range(d.point_uses_from[point], d.point_uses_from[point + 1]):
        use = &d.uses[d.point_use[n]]
        d.capacity_changed[use.resource] = 3
        if sides & (1 if use.end == point else 2):
            part_rivals(d, d.point_use[n], 1 if use.end == point else 2)
    if d.point_task[point] != NOTHING:
        d.task_changed[d.point_task[point]] = True


cdef inline void disallow(Domains d, i64 way) noexcept nogil:
    if d.allowed[way]:
        d.allowed[way] = False
        d.task_changed[d.ways[way].task] = d.changed = True


cdef inline i64 setup_work_of(Domains d, i64 way) noexcept nogil:
    return 0 if d.ways[way].machine_hold == NOTHING else d.setup_work[d.ways[way].machine_hold]


cdef inline double setup_cost_of(Domains d, i64 way) noexcept nogil:
    return 0 if d.ways[way].machine_hold == NOTHING else d.setup_cost[d.ways[way].machine_hold]


cdef void place_task(Domains d, i64 index) noexcept nogil:
    """Each of the task's points lies between its earliest and its latest place in any way that is left."""
    cdef const Task* task = &d.tasks[index]
    cdef const Way* way
    cdef i64 w, n, setup, take, ready, start, end, last_take, last_start, last_end, _unused
    cdef i64[10] least  # a latest time counts as its negative
    cdef i64[10] own
    for n in range(10):
        least[n] = 2 * FOREVER
    for w in range(task.modes_from, task.modes_to):
        way, setup = &d.ways[w], setup_work_of(d, w)
        if not d.allowed[w]:
            continue
        take, ready = run_forward(d, way.setup_calendar, max(d.lower[task.take], way.setup_from), setup, task.resumable)
        start = max(d.lower[task.start], way.available, ready, 0 if way.may_pause else d.lower[task.end] - way.work)
        last_end = d.upper[task.start] + way.work
        if way.machine_hold != NOTHING:
            start = max(start, d.setup_done[way.machine_hold])
        if way.may_pause:
            # Pauses are known only up to the calendar's end, so an end beyond it says little of the start.
            n, _unused = run_backward(d, way.calendar, min(d.lower[task.end] - 1, d.calendar_end), way.work, True)
            _unused, last_end = run_forward(d, way.calendar, d.upper[task.start] + 1, way.work, True)
            start, last_end = max(start, n + 1), last_end - 1
        start, end = run_forward(d, way.calendar, start, way.work, task.resumable)
        last_start, last_end = run_backward(d, way.calendar, min(last_end, d.upper[task.end]), way.work, task.resumable)
        n = min(last_start, d.upper[task.ready])
        last_take, _unused = run_backward(d, way.setup_calendar, n, setup, task.resumable)
        if start > last_start or take > min(last_take, d.upper[task.take]):
            d.allowed[w] = False
            continue
        own[0], own[1], own[2], own[3], own[4], own[5] = take, ready, start, end, -last_take, -last_start
        own[6] = -FOREVER if way.may_pause and last_end > d.calendar_end else -last_end
        own[7], own[8], own[9] = way.work, -FOREVER if way.may_pause else -way.work, setup
        for n in range(10):
            least[n] = min(least[n], own[n])
    if least[0] == 2 * FOREVER:
        d.empty = True
        return
    at_least(d, task.take, least[0])
    at_least(d, task.ready, least[1])
    at_least(d, task.start, least[2])
    at_least(d, task.end, least[3])
    at_most(d, task.take, -least[4])
    at_most(d, task.start, -least[5])
    at_most(d, task.end, -least[6])
    keep_span(d, 3 * index, task.start, task.end, least[7])
    keep_span(d, 3 * index + 1, task.end, task.start, least[8])
    keep_span(d, 3 * index + 2, task.take, task.ready, least[9])
    for n in range(task.holds_from, task.holds_to):
        measure_use(d, task, n)


cdef inline void keep_span(Domains d, i64 span, i64 tail, i64 head, i64 delay) noexcept nogil:
    if delay > d.spans[span]:
        d.spans[span] = delay
        link(d, tail, head, delay, UNKNOWN)


cdef void measure_use(Domains d, const Task* task, i64 index) noexcept nogil:
    """Find the least units and length of a use over the ways that are left."""
    cdef const Use* use = &d.uses[index]
    cdef i64 w, units, setup, needed = FOREVER, length = FOREVER, possible = False
    for w in range(task.modes_from, task.modes_to):
        if d.allowed[w]:
            units, setup = d.units[use.units_from + w - task.modes_from], setup_work_of(d, w)
            if use.kind == BY_CREW:
                units, length = units if setup and d.lower[task.ready] > d.now else 0, min(length, setup)
            else:
                length = min(length, d.ways[w].work + (setup if use.kind == BY_MACHINE else 0))
            needed, possible = min(needed, units), possible or units > 0
    if needed != d.units_needed[index] or length != d.least_length[index] or possible != d.may_use[index]:
        d.units_needed[index], d.least_length[index], d.may_use[index] = needed, length, possible
        d.capacity_changed[use.resource], d.changed = 3, True
        d.empty |= needed > d.capacities[use.resource].units and not use.is_fact
        part_rivals(d, index, 3)


cdef inline double cost_if_later(Domains d, i64 job, i64 end, i64 makespan, double peak) noexcept nogil:
    """Return the least that the job, the makespan and the maximum tardiness cost if it ends then or later."""
    cdef const Job* curve = &d.jobs[job]
    cdef double common = d.makespan_factor * max(makespan, end) + max(peak, peak_cost(curve, end))
    return common + (least_job_cost(curve, end, d.job_last[job]) if curve.early else job_cost(curve, end))


cdef void keep_within_limit(Domains d) noexcept nogil:
    cdef i64 job, n, w, makespan = 0, good, bad, middle
    cdef const Task* task
    cdef double peak = 0, spare = d.limit * (1 + MARGIN), setup, budget
    for job in range(d.jobs.shape[0]):
        d.job_first[job], d.job_last[job], d.job_ends[job] = -FOREVER, -FOREVER, 0
    d.setup_total = 0
    for n in range(d.tasks.shape[0]):
        task, setup, d.task_least[n] = &d.tasks[n], INFINITY, INFINITY
        if task.ends_job:
            d.job_first[task.job] = max(d.job_first[task.job], d.lower[task.end])
            d.job_last[task.job] = max(d.job_last[task.job], d.upper[task.end])
            d.job_ends[task.job] += 1
        for w in range(task.modes_from, task.modes_to):
            if d.allowed[w]:
                setup = min(setup_cost_of(d, w), setup)
                d.task_least[n] = min(setup_cost_of(d, w) + d.way_cost[w], d.task_least[n])
        spare, d.setup_total = spare - d.task_least[n], d.setup_total + setup
    for job in range(d.jobs.shape[0]):
        d.job_least[job] = least_job_cost(&d.jobs[job], d.job_first[job], d.job_last[job])
        makespan, peak = max(makespan, d.job_first[job]), max(peak, peak_cost(&d.jobs[job], d.job_first[job]))
        spare -= d.job_least[job]
    d.common_cost = d.makespan_factor * makespan + peak
    spare -= d.common_cost
    d.makespan, d.peak, d.spare = makespan, peak, spare
    if spare < 0:
        d.empty = True
        return
    for n in range(d.tasks.shape[0]):
        task, job = &d.tasks[n], d.tasks[n].job
        for w in range(task.modes_from, task.modes_to):
            if setup_cost_of(d, w) + d.way_cost[w] > d.task_least[n] + spare:
                disallow(d, w)
        if not task.ends_job:
            continue
        good, bad, budget = d.job_first[job], d.upper[task.end], d.job_least[job] + spare
        if bad > good and cost_if_later(d, job, bad, makespan, peak) > budget + d.common_cost:
            while good + 1 < bad:
                middle = good + (bad - good) // 2
                if cost_if_later(d, job, middle, makespan, peak) > budget + d.common_cost:
                    bad = middle
                else:
                    good = middle
            at_most(d, task.end, good)
        bad, good = d.job_first[job], min(d.jobs[job].due, d.job_last[job])
        if d.job_ends[job] == 1 and bad < good and job_cost(&d.jobs[job], bad) > budget:
            while bad + 1 < good:
                middle = bad + (good - bad) // 2
                if job_cost(&d.jobs[job], middle) > budget:
                    bad = middle
                else:
                    good = middle
            at_least(d, task.end, good)
