"""Ruin and recreate (Schrimpf and others, 2000): take out a few jobs that compete, and insert them again."""
import numpy as np

cimport cython
from libc.math cimport INFINITY, exp2
from libc.stdint cimport int64_t, uint64_t

from lrcore.common.random cimport any_scale, below, chance, uniform
from lrcore.common.types cimport NEVER, NONE, index_t, tick_t
from lrcore.insertion.nodes cimport (
    Node, earliest_end, fitted_start, ready_by_arcs, start_of,
)
from lrcore.insertion.slack cimport SlackGraph, enqueue, set_node, set_tick
from lrcore.shop.calendars cimport Calendar, end_after, work_before
from lrcore.shop.fixed_temperature cimport anneal_at
from lrcore.shop.timing cimport Shop, is_pinned, later, setup_entry

cdef enum:
    MOST_PIECES = 12
    MOST_PIECE_REACH = 20  # operations either way

# Adjacent operations of one job.
cdef struct Piece:
    double key
    index_t job
    index_t first
    index_t end
    bint goes_home

# What a place for an operation costs for each tick, beside the operation's own wait.
cdef struct Weights:
    double pushing  # the next operation on the machine
    double setup
    double cost

cdef struct Tuning:
    int most_rivals
    double part_share, late_share, home_share, lateness, overpushing, pushing, setup

cdef Tuning TUNING = Tuning(
    most_rivals=4, part_share=0.4, late_share=0.5, home_share=0.5,
    lateness=100, overpushing=1000, pushing=0.1, setup=1.5,
)


@cython.final
cdef class RuinRecreate(SlackGraph):
    """Moves stay within a window of ranks that sweeps the plan. The temperature is the caller's."""

    cdef Piece[MOST_PIECES] pieces
    cdef index_t piece_count, window, moves_here, sweep_at
    cdef double ticks_per_cost
    cdef const double[::1] job_slope
    cdef double[::1] job_work

    def __init__(self, Shop shop, uint64_t seed, const double[::1] job_slope, double ticks_per_cost, index_t window):
        super().__init__(shop, seed)
        self.job_slope, self.ticks_per_cost, self.window = job_slope, ticks_per_cost, min(window, shop.op_count)
        self.job_work = np.add.reduceat(np.asarray(shop.op_shortest, float), shop.arrays.job_first_op[:shop.job_count])

    def load(self, plan, order, option, double penalty):
        super().load(plan, order, option, penalty)
        self.sweep_at, self.moves_here = self.shop.op_count, 0

    cdef void run(self, int64_t work, double temperature) noexcept nogil:
        anneal_at(self, work, temperature)

    cdef void advance(self) noexcept nogil:
        """Move the window on. The sweep's last window is followed by its first."""
        cdef index_t count = self.shop.op_count, stride = self.window // 8 + 1, job, fresh = self.last_rank
        self.moves_here = stride
        self.sweep_at += stride
        if self.window == count or self.sweep_at >= count:
            self.first_rank, self.last_rank, self.sweep_at, fresh = 0, count, 0, count
            self.rank(0, count)
            for job in range(self.shop.job_count):
                self.journal_top = self.journal
                self.aim_at_end(job)
            self.refresh(0, count)
        if self.window < count:
            self.first_rank = max(self.sweep_at - self.window // 2, 0)
            self.last_rank = min(self.sweep_at + self.window // 2, count)
            self.rank(self.first_rank, self.last_rank)
            self.refresh(min(fresh, self.last_rank), self.last_rank)

    cdef double try_move(self, double allowance) noexcept nogil:
        cdef index_t n
        cdef double change
        if self.moves_here <= 0:
            self.advance()
        self.moves_here -= 1
        self.work += 200
        self.piece_count = 0
        if not (self.stability and chance(&self.random, TUNING.home_share) and self.choose_strays()):
            self.choose_rivals()
        self.sort_pieces()
        for n in range(self.piece_count):
            self.take_piece(&self.pieces[n])
        if self.push_forward(NULL, True, INFINITY):
            for n in range(self.piece_count):
                if not self.recreate(&self.pieces[n], allowance):
                    break
            else:
                change = self.change
                self.accept()
                return change
        self.undo()
        return INFINITY

    cdef Node* random_node(self) noexcept nogil:
        if self.window == self.shop.op_count:
            return self.nodes + below(&self.random, self.window)
        cdef index_t rank = self.sweep_at + below(&self.random, self.window // 4) - self.window // 8
        return self.by_rank[max(min(rank, self.shop.op_count - 1), 0)]

    cdef void choose_rivals(self) noexcept nogil:
        """Choose a job, more often a late one, and some that are in its way."""
        cdef Node* node = self.random_node()
        cdef index_t wanted = 1 + below(&self.random, TUNING.most_rivals)
        cdef bint whole = not chance(&self.random, TUNING.part_share)
        for _ in range(6 if chance(&self.random, TUNING.late_share) else 0):
            if self.job_cost[node.job] > 0:
                break
            node = self.random_node()
        self.add_piece(node, whole, False)
        for _ in range(3 * wanted):
            if self.piece_count > wanted:
                break
            node = self.rival_of(&self.pieces[below(&self.random, self.piece_count) * chance(&self.random, 0.3)])
            if node != NULL:
                self.add_piece(node, whole or chance(&self.random, 0.3), False)

    cdef bint choose_strays(self) noexcept nogil:
        """Choose an operation to go back to its place in the earlier plan, those now in that place, and so on."""
        cdef Node* node = self.random_node()
        cdef index_t wanted = any_scale(&self.random, MOST_PIECES - 1), n = 0, op, machine
        cdef bint whole = chance(&self.random, 0.5)
        cdef tick_t home
        for _ in range(20):
            if node.charge and self.home_machine[node.op] != NONE:
                break
            node = self.random_node()
        else:
            return False
        self.add_piece(node, whole, True)
        while n < self.piece_count < wanted and self.pieces[n].goes_home:
            for op in range(self.pieces[n].first, self.pieces[n].end):
                machine = self.home_machine[op]
                if machine == NONE or not self.nodes[op].charge:
                    continue
                home = work_before(self.cursors[machine].hours, self.home_start[op])
                node = self.last_by(machine, home).after
                while node.op >= 0 and start_of(node) < home + self.nodes[op].duration and self.piece_count < wanted:
                    self.add_piece(node, whole, chance(&self.random, 0.8))
                    node = node.after
            n += 1
        return True

    cdef void add_piece(self, const Node* node, bint whole, bint goes_home) noexcept nogil:
        cdef index_t n, first = self.shop.job_first_op[node.job], end = self.shop.job_first_op[node.job + 1]
        cdef index_t reach = MOST_PIECE_REACH if whole else any_scale(&self.random, 4)
        for n in range(self.piece_count):
            if self.pieces[n].job == node.job:
                return
        first = max(first, node.op - reach + 1)
        end = min(end, node.op + (reach if whole else any_scale(&self.random, 4)))
        self.pieces[self.piece_count] = Piece(0, node.job, first, end, goes_home)
        self.piece_count += 1

    cdef void take_piece(self, const Piece* piece) noexcept nogil:
        cdef index_t op
        for op in range(piece.first, piece.end):
            if self.nodes[op].machine != NONE and not is_pinned(self.shop, op) and self.journal_top < self.journal_end:
                self.take_out(self.nodes + op)

    cdef void sort_pieces(self) noexcept nogil:
        """Order them at random, or with the first kept in front, or by weighted work, or by due date."""
        cdef index_t n, k, rule = below(&self.random, 4)
        cdef Piece piece
        for n in range(self.piece_count):
            piece = self.pieces[n]
            piece.key = uniform(&self.random)
            if piece.goes_home or (rule == 1 and n == 0):
                piece.key = -1
            elif rule == 2:
                piece.key = self.job_work[piece.job] / (self.job_slope[piece.job] + 1e-30) * (1 + piece.key)
            elif rule == 3:
                piece.key += self.shop.job_curve[piece.job].due
            k = n
            while k and self.pieces[k - 1].key > piece.key:
                self.pieces[k] = self.pieces[k - 1]
                k -= 1
            self.pieces[k] = piece

    cdef Node* rival_of(self, const Piece* piece) noexcept nogil:
        """Return an operation that runs in the work centre of one of the piece's, while that one waits or runs."""
        cdef Node* node = self.nodes + piece.first + below(&self.random, piece.end - piece.first)
        cdef Node* other = self.nodes + piece.first + below(&self.random, piece.end - piece.first)
        cdef index_t center, machine
        cdef tick_t time, ready
        if other.machine != NONE and (node.machine == NONE or self.wait_of(other) > self.wait_of(node)):
            node = other
        if node.machine == NONE:
            return NULL
        center = self.shop.machine_center[node.machine]
        machine = self.shop.center_first_machine[center]
        machine += below(&self.random, self.shop.center_first_machine[center + 1] - machine)
        ready = start_of(node) - self.wait_of(node)
        if chance(&self.random, 0.2):
            ready = work_before(node.hours, self.shop.op_release[node.op])
        time = ready + <tick_t> ((node.end - ready + node.duration) * (1.1 * uniform(&self.random) - 0.1))
        if self.cursors[machine].hours != node.hours:
            time = work_before(self.cursors[machine].hours, end_after(node.hours, time))
        other = self.last_by(machine, time).after
        if other == node:
            other = node.before if chance(&self.random, 0.5) else node.after
        return other if other.op >= 0 else NULL

    cdef inline tick_t wait_of(self, const Node* node) noexcept nogil:
        return start_of(node) - self.ready_on(node, node.hours, node.duration)

    cdef inline tick_t ready_on(self, const Node* node, const Calendar* hours, tick_t duration) noexcept nogil:
        cdef tick_t earliest = node.earliest
        if hours != node.hours:
            earliest = work_before(hours, self.shop.op_release[node.op])
        if node.job_before != NULL and node.job_before.hours == hours:
            return later(earliest, node.job_before.end)
        return later(earliest, ready_by_arcs(self.shop, self.nodes, node.op, hours, duration))

    cdef inline Node* last_by(self, index_t machine, tick_t time) noexcept nogil:
        """Return the machine's last node that has ended by then, or its head."""
        cdef Node* node = self.cursors[machine]
        while node.end > time and node.op >= 0:
            node = node.before
            self.work += 2
        while node.after.end <= time:
            node = node.after
            self.work += 2
        if node != self.cursors[machine] and self.journal_top < self.journal_end:
            set_node(self, &self.cursors[machine], node)
        return node

    cdef bint recreate(self, const Piece* piece, double allowance) noexcept nogil:
        cdef index_t op, out
        cdef Node* node
        cdef Weights weights = Weights(
            TUNING.pushing * exp2(8 * uniform(&self.random) - 4),
            TUNING.setup * exp2(4 * uniform(&self.random) - 2),
            3 * self.ticks_per_cost,
        )
        if not piece.goes_home:
            self.pull_back(True)
        for op in range(piece.first, piece.end):
            node = self.nodes + op
            if node.machine != NONE or is_pinned(self.shop, op) or node.duration == 0:
                continue
            if self.journal_top > self.journal_end:
                return False
            if not (piece.goes_home and self.insert_at_home(node)):
                self.insert(node, &weights)
            set_tick(self, &node.end, earliest_end(self.shop, self.nodes, node))
            self.rescore(node)
            for out in range(self.shop.op_first_out[op], self.shop.op_first_out[op + 1]):
                enqueue(&self.forward, self.nodes + self.shop.arc_to[self.shop.out_arc[out]], True)
            if not self.push_forward(node, True, allowance) or self.change > allowance:
                return False
        self.aim_at_end(piece.job)
        return self.change <= allowance

    cdef bint insert_at_home(self, Node* node) noexcept nogil:
        cdef index_t machine = self.home_machine[node.op], option
        cdef const Calendar* hours
        cdef tick_t home, duration
        if machine == NONE:
            return False
        for option in range(self.shop.op_first_option[node.op], self.shop.op_first_option[node.op + 1]):
            duration, hours = self.shop.option_duration[option], self.cursors[machine].hours
            if self.shop.option_center[option] == self.shop.machine_center[machine] and duration:
                home = work_before(hours, self.home_start[node.op])
                if self.ready_on(node, hours, duration) <= home:
                    self.put_in(node, self.last_by(machine, home), option, True)
                    return True
        return False

    cdef void insert(self, Node* node, const Weights* weights) noexcept nogil:
        """Put the operation where it ends early, adds little setup, and pushes no other past its latest end."""
        cdef index_t op = node.op, option, center, machine, best_option = NONE, family = self.shop.op_family[op], leaves
        cdef tick_t duration, ready = 0, latest = 0, unhindered = 0, end, entry, setup, next_setup, next_end
        cdef double score, least = INFINITY
        cdef const Calendar* hours
        cdef Node* before
        cdef Node* after
        cdef Node* best = NULL
        for option in range(self.shop.op_first_option[op], self.shop.op_first_option[op + 1]):
            center, duration, hours = self.shop.option_center[option], self.shop.option_duration[option], NULL
            if duration == 0:
                continue
            for machine in range(self.shop.center_first_machine[center], self.shop.center_first_machine[center + 1]):
                if self.cursors[machine].hours != hours:
                    hours = self.cursors[machine].hours
                    ready, latest, unhindered = self.ready_on(node, hours, duration), node.latest, node.end
                    if hours != node.hours:
                        latest = NEVER if latest > NEVER // 2 else work_before(hours, end_after(node.hours, latest))
                        unhindered = work_before(hours, end_after(node.hours, node.end))
                before = self.last_by(machine, ready)
                while True:
                    after, setup, next_setup = before.after, 0, 0
                    score = weights.cost * self.shop.option_cost[option]
                    score += weights.setup * (duration - self.shop.op_shortest[op])
                    if self.shop.setup_row[center, 0]:
                        entry = setup_entry(self.shop, center, before.family, family)
                        setup = self.shop.setup_time[entry]
                        score += weights.cost * self.shop.setup_cost[entry]
                        if after.op >= 0:
                            leaves = before.family if self.shop.op_leaves[op] == NONE else self.shop.op_leaves[op]
                            entry = setup_entry(self.shop, center, leaves, self.shop.op_family[after.op])
                            next_setup = self.shop.setup_time[entry]
                            score += weights.cost * (self.shop.setup_cost[entry] - after.setup_cost)
                        score += weights.setup * (setup + next_setup - after.setup)
                    end = fitted_start(hours, node.rigid, before.end, setup, ready, duration) + duration
                    if end - setup - unhindered + TUNING.lateness * later(end - setup - latest, 0) > least:
                        break
                    next_end = end + next_setup + after.duration
                    score += end - unhindered + TUNING.lateness * later(end - latest, 0)
                    score += weights.pushing * later(next_end - after.end, 0)
                    score += TUNING.overpushing * later(next_end - later(after.latest, after.end), 0)
                    self.work += 10
                    if score < least:
                        least, best, best_option = score, before, option
                    if after.op < 0:
                        break
                    before = after
        self.put_in(node, best, best_option, False)
