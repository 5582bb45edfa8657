# Close the root of a small problem by trying every set of tasks on every machine, in every order that can be best.

cdef i64 MOST_TASKS = 13, MOST_MACHINES = 32, MOST_ENTRIES = 8_000_000

cdef struct Entry:
    # A way to run a set of tasks: when it ends, what it costs beyond their least costs, and its largest tardiness.
    i64 end, previous
    double extra, peak


@cython.final
cdef class Sequences:
    cdef Domains d
    cdef Entry[::1] entries
    cdef i64[:, ::1] by_state  # by set and the last task that left a family, or the number of tasks for none
    cdef i64[:, ::1] by_set  # on the present machine, on those before it, and on them all
    cdef i64 used, unused, everything
    cdef bint overflows

    def __init__(self, Domains d):
        self.d, self.everything, self.unused = d, (1 << d.tasks.shape[0]) - 1, NOTHING
        self.entries = np.empty(MOST_ENTRIES, [("", np.int64)] * 2 + [("", np.float64)] * 2)
        self.by_state = np.full((self.everything + 1, d.tasks.shape[0] + 1), NOTHING, np.int64)
        self.by_set = np.full((3, self.everything + 1), NOTHING, np.int64)

    cdef void enter(self, i64* latest, i64 end, double extra, double peak) noexcept nogil:
        """Keep a way unless it passes the limit, or one in the same list is no worse in any respect."""
        cdef i64 n
        cdef i64* place = latest
        if extra + self.d.makespan_factor * max(end, self.d.makespan) + peak > self.d.spare + self.d.common_cost:
            return
        while place[0] != NOTHING:
            n = place[0]
            if self.entries[n].end <= end and self.entries[n].extra <= extra and self.entries[n].peak <= peak:
                return
            if self.entries[n].end >= end and self.entries[n].extra >= extra and self.entries[n].peak >= peak:
                place[0] = self.release(n)
            else:
                place = &self.entries[n].previous
        if self.unused != NOTHING:
            n, self.unused = self.unused, self.entries[self.unused].previous
        elif self.used == MOST_ENTRIES:
            self.overflows = True
            return
        else:
            n, self.used = self.used, self.used + 1
        self.entries[n], latest[0] = Entry(end, latest[0], extra, peak), n

    cdef i64 release(self, i64 n) noexcept nogil:
        """Free an entry, and return the next of its list."""
        cdef i64 previous = self.entries[n].previous
        self.entries[n].previous, self.unused = self.unused, n
        return previous

    cdef void append(self, Domains d, const Capacity* machine, i64 done, i64 state, Entry entry, i64 w) noexcept nogil:
        cdef const Way* way = &d.ways[w]
        cdef const Task* task = &d.tasks[way.task]
        cdef i64 family = d.tasks[state].leaves if state < d.tasks.shape[0] else machine.family
        cdef i64 setup = 0, start, end, n
        if machine.setup_center != NOTHING:
            if task.family != NOTHING and task.family != family:
                setup = d.setup_row[machine.setup_center, family + 1] + task.family
            for n in range(d.tasks.shape[0] - 1 if task.leaves != NOTHING else -1, -1, -1):
                if d.tasks[n].leaves == task.leaves:
                    state = n
        start = max(entry.end, way.setup_from)
        start, end = run_forward(d, way.setup_calendar, start, d.setup_time[setup], task.resumable)
        start, end = run_forward(d, way.calendar, max(end, d.lower[task.start]), way.work, task.resumable)
        if end > d.upper[task.end]:
            return
        entry.extra += max(d.way_cost[w] + d.setup_price[setup], d.task_least[way.task]) - d.task_least[way.task]
        if closes_job(d, way.task):
            entry.extra += max(least_job_cost(&d.jobs[task.job], end, FOREVER) - d.job_least[task.job], 0)
            entry.peak = max(entry.peak, peak_cost(&d.jobs[task.job], end))
        self.enter(&self.by_state[done | 1 << way.task, state], end, entry.extra, entry.peak)

    cdef void fill_machine(self, Domains d, i64 machine) noexcept nogil:
        cdef i64 done, state, n, w
        cdef Entry entry
        self.enter(&self.by_state[0, d.tasks.shape[0]], 0, 0, d.peak)
        for done in range(self.everything + 1):
            self.by_set[0, done] = NOTHING
            for state in range(d.tasks.shape[0] + 1):
                while self.by_state[done, state] != NOTHING and not self.overflows:
                    n = self.by_state[done, state]
                    entry = self.entries[n]
                    self.by_state[done, state] = self.release(n)
                    for w in range(d.ways.shape[0]):
                        if d.allowed[w] and not done >> d.ways[w].task & 1:
                            if d.uses[d.ways[w].machine_hold].resource == machine:
                                self.append(d, &d.capacities[machine], done, state, entry, w)
                    entry.end = max(entry.end, d.makespan) if d.makespan_factor else 0
                    self.enter(&self.by_set[0, done], entry.end, entry.extra, entry.peak)

    cdef void join(self, i64 done) noexcept nogil:
        """Split the set in every way between the present machine and those before it."""
        cdef i64 part = 0, n, k
        cdef Entry here, there
        self.by_set[2, done] = NOTHING
        while not self.overflows:
            n = self.by_set[0, part]
            while n != NOTHING:
                here, k = self.entries[n], self.by_set[1, done - part]
                while k != NOTHING:
                    there = self.entries[k]
                    there.end, there.peak = max(here.end, there.end), max(here.peak, there.peak)
                    self.enter(&self.by_set[2, done], there.end, here.extra + there.extra, there.peak)
                    k = there.previous
                n = here.previous
            if part == done:
                return
            part = (part - done) & done

    cdef bint rules_out_all(self, i64 machines) noexcept nogil:
        cdef i64 machine, done
        self.enter(&self.by_set[1, 0], 0, 0, self.d.peak)
        for machine in range(machines):
            self.fill_machine(self.d, machine)
            for done in range(self.everything if machine + 1 == machines else 0, self.everything + 1):
                self.join(done)
            for done in range(self.everything + 1):
                self.by_set[1, done] = self.by_set[2, done]
        return self.by_set[1, self.everything] == NOTHING and not self.overflows


cdef bint sequences_rule_out(Domains d):
    """Only where each way has a machine of its own, and no task is in the past."""
    cdef i64 w, machines = 0
    cdef const Use* use
    for w in range(d.ways.shape[0]):
        if d.ways[w].machine_hold == NOTHING:
            return False
        use = &d.uses[d.ways[w].machine_hold]
        if use.is_fact or d.capacities[use.resource].units != 1:
            return False
        machines = max(machines, use.resource + 1)
    if d.tasks.shape[0] > MOST_TASKS or machines > MOST_MACHINES:
        return False
    cdef Sequences sequences = Sequences(d)
    cdef bint holds
    with nogil:
        holds = sequences.rules_out_all(machines)
    return holds
