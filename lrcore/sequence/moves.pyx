"""The moves for jobs of one operation: move a block of jobs, exchange two blocks, or exchange two machines' tails."""
import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from lrcore.common.random cimport any_scale, below, chance, uniform
from lrcore.sequence.sequences cimport Block, Cell, Sequences, cell_cost, exchange
from lrcore.shop.timing cimport Shop
from lrcore.common.types cimport index_t, tick_t

cdef enum:
    LONGEST_BLOCK = 48
    TRANSFER_REACH = 7  # how many jobs of its family, on each side by due date, a transferred job may join
    TRANSFER_NOISE = 2  # in temperatures

cdef enum:
    FIRST_END = 1
    LAST_END = 2
    BOTH_ENDS = 3


cdef class SequenceAnnealer(Sequences):
    """Every move exchanges two blocks, of which the second may be empty."""

    def __init__(self, Shop shop, uint64_t seed):
        super().__init__(shop, seed)
        movable = np.asarray(self.movable)
        if shop.has_setups:
            family = shop.arrays.op_family[movable]
            self.has_batches = 2 * len(np.unique(family)) <= len(family)
            # Neighbours in this order are the likeliest to share a batch.
            self.movable = movable[np.lexsort((shop.arrays.job_due[shop.arrays.op_job[movable]], family))]

    cdef double try_move(self, double allowance) noexcept nogil:
        cdef index_t count = self.movable.shape[0], rank = below(&self.random, count), op, cell
        cdef Block moved, other
        cdef bint stays
        self.work += 160 * self.slowdown
        if count == 0:
            return INFINITY
        op = self.movable[rank]
        if self.has_batches and chance(&self.random, 0.35):
            return try_batch_move(self, op, allowance)
        if self.has_batches and self.rigid and self.shop.machine_count > 1 and chance(&self.random, 0.5):
            return try_transfer(self, rank, allowance)
        moved = block_at(self, self.op_machine[op], self.op_cell[op])
        if self.has_batches and chance(&self.random, 0.7):
            rank += either_way(self, any_scale(&self.random, 32))
            if rank < 0 or rank >= count:
                return INFINITY
            op = self.movable[rank]
            other.machine, cell = self.op_machine[op], self.op_cell[op] + below(&self.random, 2)
        else:
            stays = chance(&self.random, 0.7 if self.has_batches else 0.25)
            other.machine = moved.machine if stays else machine_for(self, op)
            cell = cell_near(self, moved, other.machine)
        if cell <= self.head[other.machine] or cell > self.tail[other.machine] + 1:
            return INFINITY
        other.first, other.last = cell, cell - 1
        if other.machine != moved.machine and chance(&self.random, 0.05):
            moved.last, other.last = self.tail[moved.machine], self.tail[other.machine]
        elif cell <= self.tail[other.machine] and chance(&self.random, 0.4 if other.machine == moved.machine else 0.7):
            other = block_at(self, other.machine, cell)
        return exchange(self, moved, other, allowance)


cdef inline double try_batch_move(SequenceAnnealer self, index_t op, double allowance) noexcept nogil:
    """Take a batch, or one end of it, to a place where the family changes anyway."""
    cdef index_t machine = self.op_machine[op], cell = self.op_cell[op], kind = below(&self.random, 11) - 3
    cdef Block moved = to_batch_ends(self, Block(machine, cell, cell), min(1 + below(&self.random, 6), BOTH_ENDS))
    if not chance(&self.random, 0.2):
        machine = machine_for(self, op)
    cell = cell_near(self, moved, machine)
    cdef Block other = Block(machine, self.tail[machine] + 1, self.tail[machine])
    if self.head[machine] < cell <= self.tail[machine]:
        other = to_batch_ends(self, Block(machine, cell, cell), BOTH_ENDS)
    # Exchange the tails; or go before the other batch, after it, in place of it and the next, or in its place.
    if kind < 2 and machine != moved.machine:
        moved.last, other.last = self.tail[moved.machine], self.tail[machine]
    elif kind < 3:
        other.last = other.first - 1
    elif kind < 4:
        other.first = other.last + 1
    elif kind < 5 and other.last < self.tail[machine]:
        other = to_batch_ends(self, Block(machine, other.first, other.last + 1), LAST_END)
    return exchange(self, moved, other, allowance)


cdef inline double try_transfer(SequenceAnnealer self, index_t rank, double allowance) noexcept nogil:
    """Take the job after, or in exchange for, a job of its family on another machine: the best by the slopes."""
    cdef index_t op = self.movable[rank], home = self.op_machine[op], at = self.op_cell[op], machine, n, chosen = op
    cdef const Cell* own = &self.cells[at]
    cdef const Cell* other
    cdef double behind = self.cells[self.tail[home]].slope - own.slope, there, estimate, least = 1e300
    cdef tick_t longer
    cdef bint swaps = chance(&self.random, 0.5)
    for n in range(max(rank - TRANSFER_REACH, 0), min(rank + TRANSFER_REACH + 1, self.movable.shape[0])):
        machine, other = self.op_machine[self.movable[n]], &self.cells[self.op_cell[self.movable[n]]]
        there = self.cells[self.tail[machine]].slope - other.slope
        if swaps:
            longer = own.duration - other.duration
            estimate = longer * (there - behind) + cell_cost(self, own, other.state.free + longer)
            estimate += cell_cost(self, other, own.state.free - longer) - cell_cost(self, other, other.state.free)
        else:
            estimate = own.duration * there + cell_cost(self, own, other.state.free + own.duration)
        estimate += TRANSFER_NOISE * self.temperature * uniform(&self.random)
        estimate += 2e300 * ((machine == home) | (other.family != own.family))  # a branch would be slower
        chosen, least = other.op if estimate < least else chosen, min(least, estimate)
    self.work += 10 * TRANSFER_REACH
    if chosen == op:
        return INFINITY
    n = self.op_cell[chosen]
    return exchange(self, Block(home, at, at), Block(self.op_machine[chosen], n if swaps else n + 1, n), allowance)


cdef inline Block to_batch_ends(Sequences self, Block block, int ends) noexcept nogil:
    cdef index_t head = self.head[block.machine], tail = self.tail[block.machine]
    cdef index_t first_family = self.cells[block.first].family, last_family = self.cells[block.last].family
    while ends & FIRST_END and block.first - 1 > head and self.cells[block.first - 1].family == first_family:
        block.first -= 1
    while ends & LAST_END and block.last < tail and self.cells[block.last + 1].family == last_family:
        block.last += 1
    self.work += 20 + 2 * (block.last - block.first)
    return block


cdef inline index_t either_way(Sequences self, index_t distance) noexcept nogil:
    return distance * (2 * below(&self.random, 2) - 1)


cdef inline index_t machine_for(Sequences self, index_t op) noexcept nogil:
    cdef index_t option = self.shop.op_first_option[op]
    cdef index_t center = self.shop.option_center[
        option + below(&self.random, self.shop.op_first_option[op + 1] - option)
    ]
    cdef index_t first = self.shop.center_first_machine[center]
    return first + below(&self.random, self.shop.center_first_machine[center + 1] - first)


cdef inline Block block_at(SequenceAnnealer self, index_t machine, index_t cell) noexcept nogil:
    """Return a block around the cell: mostly short, and under setups often reaching the ends of its batch."""
    cdef Block block = Block(machine, cell, cell)
    if self.has_batches and chance(&self.random, 0.25):
        block = to_batch_ends(self, block, 1 + below(&self.random, 3))
    elif chance(&self.random, 0.25 if self.has_batches or not self.shop.has_setups else 1):
        block.last += any_scale(&self.random, LONGEST_BLOCK if self.shop.has_setups else 3) - self.shop.has_setups
        block.last = min(block.last, self.tail[machine])
    return block


cdef inline index_t cell_near(Sequences self, Block block, index_t machine) noexcept nogil:
    """Return a cell of the machine, or the place after its last, likelier the closer it is in time to the block."""
    cdef index_t low = self.head[machine], length = self.tail[machine] - low, half, distance
    cdef tick_t time = self.cells[block.first - 1].state.free
    distance = any_scale(&self.random, length + 1)
    if machine == block.machine:
        return block.first - distance if chance(&self.random, 0.5) else block.last + distance
    length += 1
    while length > 1:
        half = length >> 1
        low += half if self.cells[low + half].state.free <= time else 0
        length -= half
    if chance(&self.random, 0.5):
        distance = 1
    return low + 1 + distance if chance(&self.random, 0.5) else low + 2 - distance
