"""Machine sequences with each operation's earliest and latest end, so that an insertion is judged in constant time.

The latest ends keep each job to a target: its due date, or its present end if it is late. This is the forward
time slack of vehicle routing (Savelsbergh, 1992), carried over to jobs that visit several machines.
"""
import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from lrcore.common.bits cimport highest_bit, lowest_bit
from lrcore.common.sorting cimport sort_by_key
from lrcore.common.types cimport NEVER, NONE, index_t, tick_t
from lrcore.insertion.nodes cimport Node, earliest_end, latest_end, on_axis, real_end, real_start, start_of
from lrcore.shop.annealer cimport Annealer
from lrcore.shop.calendars cimport Calendar, work_before
from lrcore.shop.curves cimport Curve, cost_at
from lrcore.shop.timing cimport FROM_END, Shop, is_pinned, later, setup_entry

cdef enum:
    NO_RANK = 1 << 30


cdef inline bint ends_its_job(Shop shop, index_t op) noexcept nogil:
    return shop.op_first_succ[op] == shop.op_first_succ[op + 1] or shop.op_pinned[shop.succ_op[shop.op_first_succ[op]]]


cdef class SlackGraph(Annealer):
    """An operation that is taken out stays in its job, as if it had a machine of its own.

    Delays always spread. Gains spread up to ``last_rank`` and slack down to ``first_rank``, so that a move costs the
    same in a long plan as in a short one.
    """

    def __init__(self, Shop shop, uint64_t seed):
        super().__init__(shop, seed)
        cdef index_t count = shop.op_count + shop.machine_count, words = shop.op_count // 64 + 1
        cdef Py_ssize_t changes = 200 * min(shop.op_count, 5000) + 1000
        self.buffers, self.op_past = [], shop.arrays.op_past
        self.has_forks = np.count_nonzero(np.diff(shop.arrays.op_first_succ) == 0) > shop.job_count
        self.nodes = <Node*> self.allocate((count + 2) * sizeof(Node))
        self.origin, self.terminus = self.nodes + count, self.nodes + count + 1
        self.by_rank = <Node**> self.allocate(shop.op_count * sizeof(Node*))
        self.cursors = <Node**> self.allocate(shop.machine_count * sizeof(Node*))
        # One step may add a few changes for each operation after the limit has been checked.
        self.journal = self.journal_top = <Change*> self.allocate((changes + 8 * count + 100) * sizeof(Change))
        self.journal_end = self.journal + changes
        self.forward = Queue(<uint64_t*> self.allocate(8 * words), NO_RANK, -1)
        self.backward = Queue(<uint64_t*> self.allocate(8 * words), NO_RANK, -1)
        self.rescored, self.is_rescored = np.zeros(shop.job_count, np.int32), np.zeros(shop.job_count, np.uint8)
        self.job_cost = np.zeros(shop.job_count)
        self.order, self.spare = np.zeros((2, shop.op_count), np.int32)
        self.key, self.job_end = np.zeros(shop.op_count), np.zeros(shop.job_count, np.int64)

    cdef void* allocate(self, Py_ssize_t size) except NULL:
        cdef tick_t[::1] buffer = np.zeros(size // 8 + 1, np.int64)
        self.buffers.append(buffer)
        return &buffer[0]

    def keep_near(self, const index_t[::1] machine, const tick_t[::1] start, double stability):
        """Add ``stability`` to the score for each operation that leaves this machine or start (unless NONE)."""
        self.home_machine, self.home_start, self.stability = machine, start, stability

    def load(self, plan, const index_t[::1] order, const index_t[::1] option, double penalty):
        """Start from the plan's sequences. ``order`` lists its operations by their starts."""
        cdef Shop shop = self.shop
        cdef const tick_t[::1] start = plan.start, end = plan.end
        cdef index_t op, machine, position
        cdef bint at_home
        cdef Node* node
        self.start_from(plan, penalty)
        self.change = shop.past_setup_cost
        self.job_cost[:] = 0
        with nogil:
            for op in range(shop.op_count + shop.machine_count + 2):
                _blank(self, op)
            for position in range(shop.op_count):
                op = order[position]
                node, machine = self.nodes + op, self.best_machine[op]
                node.rank, node.option, node.duration = position, option[op], shop.option_duration[option[op]]
                node.charge, self.by_rank[position] = 0, node
                self.change += shop.option_cost[option[op]]
                self.set_axis(node, node.hours)
                if self.op_past[op]:
                    node.duration, node.earliest = end[op] - start[op], start[op]
                elif machine != NONE and end[op] > start[op]:
                    at_home = self.stability and machine == self.home_machine[op] and start[op] == self.home_start[op]
                    self.put_in(node, self.cursors[machine], option[op], at_home)
                    self.cursors[machine] = node
                elif self.stability and start[op] == self.home_start[op]:
                    node.earliest = later(node.earliest, start[op])
                node.end = work_before(node.hours, start[op]) + node.duration
                self.journal_top = self.journal
            for op in range(shop.op_count):
                self.rescore(self.nodes + op)
                self.journal_top = self.journal
            self.first_rank, self.last_rank, self.current = 0, shop.op_count, 0
            self.refresh(0, shop.op_count)
            self.save_best()

    cdef void set_axis(self, Node* node, const Calendar* hours) noexcept nogil:
        """Put the node on a calendar, and let go of any hold on it. Its end and latest end are then out of date."""
        cdef index_t op = node.op
        cdef const Curve* curve = &self.shop.job_curve[node.job]
        cdef tick_t watch = self.shop.op_deadline[op], release = self.shop.op_release[op]
        if is_pinned(self.shop, op):
            watch, release = min(watch, self.shop.op_pin_end[op]), later(release, self.shop.op_pin_start[op])
        note(self, &node.hours)
        node.hours = hours
        set_tick(self, &node.limit, on_axis(hours, watch))
        if ends_its_job(self.shop, op):
            watch = -1 if curve.flow else min(watch, curve.due)
        set_tick(self, &node.watch, -1 if self.stability else on_axis(hours, watch))
        set_tick(self, &node.earliest, work_before(hours, release))

    cdef void take_out(self, Node* node) noexcept nogil:
        cdef Node* before = node.before
        cdef Node* after = node.after
        if self.cursors[node.machine] == node:
            set_node(self, &self.cursors[node.machine], before)
        set_node(self, &before.after, after)
        set_node(self, &after.before, before)
        set_node(self, &node.before, self.origin)
        set_node(self, &node.after, self.terminus)
        set_tick(self, &node.machine, NONE)
        set_tick(self, &node.setup, 0)
        set_cost(self, &node.setup_cost, 0)
        if self.stability:
            set_tick(self, &node.earliest, work_before(node.hours, self.shop.op_release[node.op]))
            set_cost(self, &node.charge, 0)
        self.set_up_from(after)
        enqueue(&self.forward, node, True)
        enqueue(&self.forward, after, True)
        enqueue(&self.backward, node, True)
        enqueue(&self.backward, before, True)
        self.work += 30

    cdef void put_in(self, Node* node, Node* before, index_t option, bint holds) noexcept nogil:
        """Link a node after another. With ``holds`` it starts no earlier than in the earlier plan."""
        cdef Node* after = before.after
        cdef index_t op = node.op
        cdef tick_t duration = self.shop.option_duration[option], home
        if node.hours != before.hours:
            self.set_axis(node, before.hours)
        if is_pinned(self.shop, op):
            duration = later(work_before(node.hours, self.shop.op_pin_end[op]) - node.earliest, 0)
        if option != node.option or duration != node.duration:
            self.change += self.shop.option_cost[option] - self.shop.option_cost[node.option]
            set_tick(self, &node.option, option)
            set_tick(self, &node.duration, duration)
        if self.stability:
            home = work_before(node.hours, self.home_start[op]) if self.home_machine[op] == before.machine else NONE
            set_tick(self, &node.home, home)
            set_tick(self, &node.earliest, later(node.earliest, node.home if holds else 0))
        set_node(self, &before.after, node)
        set_node(self, &after.before, node)
        set_node(self, &node.before, before)
        set_node(self, &node.after, after)
        set_tick(self, &node.machine, before.machine)
        set_tick(self, &node.family, -2)  # So that the change is passed on.
        self.set_up_from(node)
        enqueue(&self.forward, after, True)
        enqueue(&self.backward, node, True)
        enqueue(&self.backward, before, True)
        self.work += 30

    cdef void set_up_from(self, Node* node) noexcept nogil:
        """Work out the setups again from this node on, as far as the machine's family differs."""
        cdef tick_t entry, time, family, begun
        cdef index_t machine = node.machine, center
        while self.shop.has_setups and node.op >= 0:
            center = self.shop.machine_center[machine]
            entry = setup_entry(self.shop, center, node.before.family, self.shop.op_family[node.op])
            time = self.shop.setup_time[entry]
            if time and node.before.op < 0 and self.shop.op_family[node.op] == self.shop.machine_setup_family[machine]:
                if not node.rigid:
                    begun = work_before(node.hours, self.shop.machine_setup_floor[machine])
                    time = later(begun + time - node.before.end, 0)
            if time != node.setup:
                set_tick(self, &node.setup, time)
                enqueue(&self.forward, node, True)
                enqueue(&self.backward, node.before, True)
            if self.shop.setup_cost[entry] != node.setup_cost:
                set_cost(self, &node.setup_cost, self.shop.setup_cost[entry])
            family = node.before.family if self.shop.op_leaves[node.op] == NONE else self.shop.op_leaves[node.op]
            if family == node.family:
                break
            set_tick(self, &node.family, family)
            node = node.after

    cdef void rescore(self, Node* node) noexcept nogil:
        cdef index_t op = node.op, job = node.job, other
        cdef tick_t end = real_end(node), deadline = self.shop.op_deadline[op]
        cdef double charge
        if is_pinned(self.shop, op):
            end = later(end, self.shop.op_pin_end[op])
            deadline = NEVER if self.op_past[op] else min(deadline, self.shop.op_pin_end[op])
        charge = self.penalty * later(end - deadline, 0)
        if self.stability and node.machine != NONE and self.home_start[op] != NONE and start_of(node) != node.home:
            charge += self.stability
        if charge != node.charge:
            set_cost(self, &node.charge, charge)
        self.work += 15
        if not ends_its_job(self.shop, op):
            return
        if self.has_forks or self.shop.job_pinned_end[job]:
            for other in range(self.shop.job_first_op[job], self.shop.job_first_op[job + 1]):
                end = later(end, real_end(self.nodes + other))
        set_tick(self, &self.job_end[job], end)
        set_cost(self, &self.job_cost[job], cost_at(&self.shop.job_curve[job], end))
        if not self.is_rescored[job]:
            self.is_rescored[job], self.rescored[self.rescored_count] = True, job
            self.rescored_count += 1

    cdef void aim(self, index_t job, tick_t target) noexcept nogil:
        """Set the time by which a job is to end."""
        cdef index_t op
        cdef tick_t limit
        cdef Node* node
        for op in range(self.shop.job_first_op[job], self.shop.job_first_op[job + 1]):
            if ends_its_job(self.shop, op) and not is_pinned(self.shop, op):
                node = self.nodes + op
                limit = on_axis(node.hours, min(target, self.shop.op_deadline[op]))
                if limit != node.limit:
                    set_tick(self, &node.limit, limit)
                    enqueue(&self.backward, node, True)
        self.work += 20

    cdef void aim_at_end(self, index_t job) noexcept nogil:
        """Let the job end as late as it can at its present cost."""
        cdef const Curve* curve = &self.shop.job_curve[job]
        cdef tick_t end = self.job_end[job]
        if curve.flow or (end > curve.due and curve.linear + curve.squared):
            self.aim(job, end)
        else:
            self.aim(job, curve.due if end <= curve.due and curve.linear + curve.squared + curve.step else NEVER)

    cdef bint push_forward(self, const Node* inserted, bint undoable, double allowance) noexcept nogil:
        """Time the queued nodes and all that they affect.

        Give up and return False if that delays ``inserted``, which means a cycle, or costs more than the allowance.
        """
        cdef Queue queue = self.forward
        cdef index_t visits = 0, out
        cdef tick_t end, reach
        cdef Node* node
        cdef Node* other
        cdef bint is_sound = True
        while queue.low <= queue.high:
            if not queue.words[queue.low]:
                queue.low += 1
                continue
            node = self.by_rank[(queue.low << 6) + lowest_bit(queue.words[queue.low])]
            queue.words[queue.low] &= queue.words[queue.low] - 1
            visits += 1
            end = earliest_end(self.shop, self.nodes, node)
            if end == node.end or (end < node.end and node.rank > self.last_rank and node.machine != NONE):
                continue
            if not undoable:
                self.journal_top = self.journal
            if node == inserted or self.journal_top > self.journal_end:
                is_sound = False
                break
            reach = later(end, node.end)
            set_tick(self, &node.end, end)
            if reach > node.watch:
                self.rescore(node)
                if self.change > allowance:
                    is_sound = False
                    break
            other = node.after
            enqueue(&queue, other, (reach + other.setup >= start_of(other)) | other.rigid)
            other = node.job_after
            if other != NULL:
                enqueue(&queue, other, (reach >= start_of(other)) | other.rigid | (other.hours != node.hours))
            else:
                for out in range(self.shop.op_first_out[node.op], self.shop.op_first_out[node.op + 1]):
                    enqueue(&queue, self.nodes + self.shop.arc_to[self.shop.out_arc[out]], True)
        _clear(&queue)
        self.forward = queue
        self.work += 14 * <tick_t> visits
        return is_sound

    cdef void pull_back(self, bint undoable) noexcept nogil:
        """The mirror image, for the latest ends. They only guide the moves, so it may stop short."""
        cdef Queue queue = self.backward
        cdef index_t visits = 0, arc, bit
        cdef tick_t latest, reach
        cdef bint is_affected
        cdef Node* node
        cdef Node* other
        while queue.low <= queue.high:
            if not queue.words[queue.high]:
                queue.high -= 1
                continue
            bit = highest_bit(queue.words[queue.high])
            node = self.by_rank[(queue.high << 6) + bit]
            queue.words[queue.high] ^= <uint64_t> 1 << bit
            visits += 1
            latest = latest_end(self.shop, self.nodes, node)
            if not undoable:
                self.journal_top = self.journal
            if latest == node.latest or self.journal_top > self.journal_end or visits // 20 > self.shop.op_count:
                continue
            reach = min(latest, node.latest) - node.duration
            set_tick(self, &node.latest, latest)
            other = node.before
            is_affected = (reach - node.setup <= other.latest) | other.rigid
            enqueue(&queue, other, is_affected & (other.rank >= self.first_rank))
            other = node.job_before
            if other != NULL:
                enqueue(&queue, other, (reach <= other.latest) | other.rigid | (other.hours != node.hours))
            else:
                for arc in range(self.shop.op_first_arc[node.op], self.shop.op_first_arc[node.op + 1]):
                    enqueue(&queue, self.nodes + self.shop.arc_from[arc], True)
        self.backward.low, self.backward.high = NO_RANK, -1
        self.work += 14 * <tick_t> visits

    cdef void undo(self) noexcept nogil:
        self.work += self.journal_top - self.journal
        while self.journal_top > self.journal:
            self.journal_top -= 1
            memcpy(self.journal_top.address, &self.journal_top.value, 8)
        _clear(&self.forward)
        _clear(&self.backward)
        while self.rescored_count:
            self.rescored_count -= 1
            self.is_rescored[self.rescored[self.rescored_count]] = False
        self.change = 0

    cdef void accept(self) noexcept nogil:
        """Keep the changes, and bring the slack up to date. The caller accounts for ``change``."""
        while self.rescored_count:
            self.rescored_count -= 1
            self.is_rescored[self.rescored[self.rescored_count]], self.journal_top = False, self.journal
            self.aim_at_end(self.rescored[self.rescored_count])
        self.pull_back(False)
        self.journal_top, self.change = self.journal, 0

    cdef void rank(self, index_t first, index_t end) noexcept nogil:
        """Sort a stretch of the ranks by time. The queues must be empty."""
        cdef index_t position
        for position in range(first, end):
            self.order[position] = self.by_rank[position].op
            self.key[self.order[position]] = real_start(self.by_rank[position])
        sort_by_key(self.order[first:end], self.spare, self.key)
        for position in range(first, end):
            self.by_rank[position] = self.nodes + self.order[position]
            self.by_rank[position].rank = position
        self.work += 25 * <tick_t> (end - first)

    cdef void refresh(self, index_t first, index_t end) noexcept nogil:
        """Time a stretch of the ranks afresh, and add what that gains to the score."""
        cdef index_t position
        for position in range(first, end):
            enqueue(&self.forward, self.by_rank[position], True)
            enqueue(&self.backward, self.by_rank[position], True)
        self.push_forward(NULL, False, INFINITY)
        self.current += self.change
        self.accept()

    cdef void write_schedule(self) noexcept nogil:
        cdef index_t op
        for op in range(self.shop.op_count):
            if self.nodes[op].machine != NONE:
                self.best_machine[op] = self.nodes[op].machine
            self.best_start[op] = real_start(self.nodes + op)
        self.work += 8 * <tick_t> self.shop.op_count


cdef void _clear(Queue* queue) noexcept nogil:
    while queue.low <= queue.high:
        queue.words[queue.low] = 0
        queue.low += 1
    queue.low, queue.high = NO_RANK, -1


cdef void _blank(SlackGraph graph, index_t index) noexcept nogil:
    """Make a node that is on no machine: an operation, a machine's head, the origin or the terminus."""
    cdef Node* node = graph.nodes + index
    cdef index_t machine = index - graph.shop.op_count, arc
    node[0] = Node(
        end=0, duration=0, setup=0, earliest=0, before=graph.origin, after=graph.terminus, job_before=NULL,
        job_after=NULL, hours=graph.shop.calendars.all, latest=NEVER, limit=NEVER, watch=NEVER, rank=0, rigid=False,
        op=NONE, job=NONE, machine=NONE, family=NONE, option=NONE, home=NONE, setup_cost=0, charge=0,
    )
    if node == graph.terminus:
        node.end = NEVER
    elif 0 <= machine < graph.shop.machine_count:
        node.machine, node.hours = machine, node.hours + graph.shop.machine_calendar[machine]
        node.end = work_before(node.hours, graph.shop.initial_state[machine].free)
        node.family, graph.cursors[machine] = graph.shop.initial_state[machine].family, node
    elif machine < 0:
        node.op, node.job = index, graph.shop.op_job[index]
        node.rigid = graph.shop.has_downtime and not graph.shop.op_resumable[index] and not is_pinned(graph.shop, index)
        arc = graph.shop.op_first_arc[index]
        if graph.shop.op_first_arc[index + 1] == arc + 1 and _is_plain(graph.shop, arc):
            node.job_before = graph.nodes + graph.shop.arc_from[arc]
        arc = graph.shop.op_first_out[index]
        if graph.shop.op_first_out[index + 1] == arc + 1 and _is_plain(graph.shop, graph.shop.out_arc[arc]):
            node.job_after = graph.nodes + graph.shop.arc_to[graph.shop.out_arc[arc]]


cdef inline bint _is_plain(Shop shop, index_t arc) noexcept nogil:
    return shop.arc_kind[arc] == FROM_END and shop.arc_delay[arc] == 0
