"""Descent to a local optimum of a small shop's sequences, with don't-look bits (Bentley, 1992)."""
import numpy as np

from lrcore.sequence.neighbours import LINK, link_tables

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from lrcore.common.random cimport below, chance
from lrcore.sequence.sequences cimport Block, Sequences, exchange
from lrcore.shop.timing cimport Shop
from lrcore.common.types cimport NONE, index_t

# How much longer a move may make the links and still be tried, as multiples of ``leeway``.
cdef float LEEWAY_FOR_ONE_OPERATION = 4
cdef float LEEWAY_FOR_LAST_LINK = 1.5
cdef float LONGEST_NEW_LINK = 2
# Ahead of every tardy job only a shorter tour can gain, whatever the leeway.
cdef float LEEWAY_WHERE_PUNCTUAL = 0.15
# The share of looks that ignore the links, at a leeway of 1.
cdef double UNFILTERED_LOOKS = 0.6


cdef inline bint improve_by(SequenceDescent self, Block a, Block b) noexcept nogil:
    self.work += 45
    cdef double change = exchange(self, a, b, -1e-9 * abs(self.current) - 1e-300)
    if change == INFINITY:
        return False
    self.current += change
    self.note_move(a, b)
    return True


cdef class SequenceDescent(Sequences):
    """Operations wait to be looked at, and a move wakes those at its cuts.

    Under setups, a move is costed only if it lengthens the links by little more than ``leeway`` mean setups. The
    tables for that are square in the operations.
    """

    def __init__(self, Shop shop, uint64_t seed, double ticks_per_cost):
        super().__init__(shop, seed, roomy=True)
        self.waiting = np.empty(shop.op_count, np.int32)
        self.is_waiting = np.zeros(shop.op_count, np.uint8)
        if shop.has_setups:
            self.length, self.followers, self.is_costless = link_tables(
                shop.arrays, np.asarray(self.movable), ticks_per_cost
            )
            self.links = np.empty(self.cells.shape[0] + 1, LINK)
            self.ending = np.empty(shop.machine_count, np.int32)

    cdef void note_links(self, index_t machine, index_t first) noexcept nogil:
        """Bring the machine's links up to date, from this cell on."""
        cdef index_t cell, node, following = self.shop.op_count
        if not self.shop.has_setups:
            return
        self.links[self.tail[machine] + 1] = Link(following, 0)
        for cell in range(self.tail[machine], first - 1, -1):
            node = self.cells[cell].op if cell > self.head[machine] else self.shop.op_count + machine
            self.links[cell] = Link(node, self.length[node, following])
            following = node
        self.work += 3 * (self.tail[machine] - first)
        cell = self.tail[machine]
        while cell > self.head[machine] and self.is_costless[self.cells[cell].op]:
            cell -= 1
        self.ending[machine] = cell

    cdef void wake(self, index_t op) noexcept nogil:
        if op != NONE and not self.is_waiting[op]:
            self.is_waiting[op] = True
            self.waiting[self.waiting_count] = op
            self.waiting_count += 1

    cdef bint descend(self, int64_t until, double known_score) noexcept nogil:
        """Improve until ``work`` reaches ``until``, or until no operation waits, and then return True.

        A descent that comes back to the score of a known local optimum has most likely found that again, and ends.
        """
        cdef index_t op, pick, machine, cell
        while self.waiting_count and self.work < until:
            pick = below(&self.random, self.waiting_count)
            op = self.waiting[pick]
            self.waiting_count -= 1
            self.waiting[pick], self.is_waiting[op] = self.waiting[self.waiting_count], False
            if abs(self.current - known_score) <= 1e-9 * abs(self.current):
                continue
            machine, cell = self.op_machine[op], self.op_cell[op]
            self.work += 100
            if not self.shop.has_setups or chance(&self.random, UNFILTERED_LOOKS * self.leeway * self.leeway):
                if self.move_anywhere(op):
                    continue
            if self.shop.has_setups and cell <= self.ending[machine] and not self.relink(machine, cell):
                if cell > self.head[machine] + 1 or not self.relink(machine, self.head[machine]):
                    self.move_to_follower(op)
        return self.waiting_count == 0

    cdef void note_move(self, Block a, Block b) noexcept nogil:
        """Follow an exchange of these blocks: wake the operations on both sides of each new joint."""
        cdef index_t n, joint
        if a.machine == b.machine and b.first < a.first:
            a, b = b, a
        cdef index_t a_length = a.last + 1 - a.first, b_length = b.last + 1 - b.first
        cdef index_t before_a = b.last - a_length if a.machine == b.machine else b.first - 1
        cdef index_t[4] joints = [a.first - 1, a.first - 1 + b_length, before_a, before_a + a_length]
        for n in range(4):
            joint = joints[n]
            self.wake(self.cells[joint].op)
            self.wake(self.cells[min(joint + 1, self.tail[a.machine if n < 2 else b.machine])].op)
        self.note_links(a.machine, a.first - 1)
        if b.machine != a.machine:
            self.note_links(b.machine, b.first - 1)

    cdef bint move_anywhere(self, index_t op) noexcept nogil:
        """Try the operation in every place and in exchange for every other, then exchange tails after it."""
        cdef index_t machine, cell, turn, at = self.op_cell[op], home = self.op_machine[op]
        cdef Block moved = Block(home, at, at), rest = Block(home, at + 1, self.tail[home])
        for turn in range(self.shop.machine_count):
            machine = (home + turn) % self.shop.machine_count
            for cell in range(self.head[machine] + 1, self.tail[machine] + 2):
                if cell <= self.tail[machine] and improve_by(self, moved, Block(machine, cell, cell)):
                    return True
                if improve_by(self, moved, Block(machine, cell, cell - 1)):
                    return True
            if machine != home:
                cell = self.head[machine]
                while cell < self.tail[machine] and self.cells[cell].state.free < self.cells[at].state.free:
                    cell += 1
                if improve_by(self, rest, Block(machine, cell + 1, self.tail[machine])):
                    return True
                if cell > self.head[machine] and improve_by(self, rest, Block(machine, cell, self.tail[machine])):
                    return True
        return False

    cdef bint move_to_follower(self, index_t op) noexcept nogil:
        """Try the operation last or before one of its followers, as well as or instead of what is there."""
        cdef index_t n, machine = self.op_machine[op], at = self.op_cell[op], cell = self.ending[machine] + 1
        cdef index_t before = self.links[at - 1].node, after = self.links[at + 1].node
        cdef Block moved = Block(machine, at, at)
        cdef float freed = self.links[at - 1].length + self.links[at].length + LEEWAY_FOR_ONE_OPERATION * self.leeway
        cdef float gain = freed - self.length[op, self.shop.op_count]
        cdef Link follower, left
        for n in range(-1, self.followers.shape[1]):
            if n >= 0:
                follower = self.followers[op, n]
                machine, cell = self.op_machine[follower.node], self.op_cell[follower.node]
                gain = freed - follower.length
                if gain < 0:
                    break
            self.work += 25
            if cell == at or cell == at + 1:
                continue
            left = self.links[cell - 1]
            gain += left.length
            if gain >= self.length[left.node, op] + self.length[before, after]:
                if improve_by(self, moved, Block(machine, cell, cell - 1)):
                    return True
            if cell - 1 == self.head[machine] or cell == at + 2:
                continue
            gain += self.links[cell - 2].length - self.length[self.links[cell - 2].node, op]
            if gain >= self.length[before, left.node] + self.length[left.node, after]:
                if improve_by(self, moved, Block(machine, cell - 1, cell - 1)):
                    return True
        return False

    cdef bint relink(self, index_t machine, index_t cut) noexcept nogil:
        """Try the moves of a block of any length that cut after this cell, and after two others.

        This cell is linked to a follower or to the end. That frees a second cell, which is linked likewise, and the
        third cell that this frees closes the gap. As in Lin and Kernighan's search, each partial sum must gain.
        """
        cdef index_t n, tried, third, low, high, middle, second = self.ending[machine], other = machine
        cdef index_t node = self.links[cut].node, loose = self.links[cut + 1].node, end = self.shop.op_count
        cdef bint punctual = self.cells[min(cut + 1, self.tail[machine])].slope == 0
        cdef float leeway = min(self.leeway, LEEWAY_WHERE_PUNCTUAL) if punctual else self.leeway
        cdef float longest = LONGEST_NEW_LINK * self.leeway, spare = LEEWAY_FOR_LAST_LINK * self.leeway, gain
        cdef Link first_link = Link(end, self.length[node, end]), link
        for n in range(-1, self.followers.shape[1]):
            if n >= 0:
                first_link = self.followers[node, n]
                if first_link.length > min(self.links[cut].length, longest) + leeway:
                    break
                second, other = self.op_cell[first_link.node] - 1, self.op_machine[first_link.node]
            if second == cut or second + 1 == cut:
                continue
            gain = leeway + self.links[cut].length - first_link.length + self.links[second].length
            third, link, tried = self.ending[other], Link(end, self.length[self.links[second].node, end]), 0
            while tried == 0 or link.length <= min(gain, longest):
                if self.head[other] <= third <= self.tail[other] and (
                    gain + spare + self.links[third].length >= link.length + self.length[self.links[third].node, loose]
                ):
                    if other != machine:
                        if third > second and improve_by(
                            self, Block(machine, cut + 1, cut), Block(other, second + 1, third)
                        ):
                            return True
                    elif (cut < second) + (second < third) + (third < cut) == 2:
                        low, high = min(cut, second, third), max(cut, second, third)
                        middle = cut + second + third - low - high
                        if improve_by(self, Block(machine, low + 1, middle), Block(machine, middle + 1, high)):
                            return True
                if tried == self.followers.shape[1]:
                    break
                link = self.followers[self.links[second].node, tried]
                third = self.op_cell[link.node] - 1
                tried += 1
            self.work += 40 + 14 * tried
        return False
