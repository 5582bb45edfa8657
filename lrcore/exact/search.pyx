"""Depth-first branch and bound with propagation, Lagrangian prices and probing, which writes down its proof.

Every rule only narrows a node, and narrows a narrower node at least as far. So a checker that applies the same rules
in any order closes each leaf that this search closes, and the proof need only list the choices and the prices.
"""
cimport cython
from libc.math cimport INFINITY, frexp, ldexp, log, sqrt
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from lrcore.common.types cimport NEVER, NONE, flag_t, index_t, tick_t
from lrcore.shop.curves cimport Curve, cost_at, peak_at

from itertools import accumulate

import numpy as np

# Sums of floats count as beyond a limit only by this share of their terms. The checker asks for a quarter of it.
cdef double ROUNDING = 2.0 ** -37
# Windows can creep a tick at a time where pauses and maximum lags meet. A node that takes more steps is given up.
cdef int64_t MOST_STEPS = 1_000_000, MOST_WORK = 100_000_000
# A node cannot be paused, so it stops probing after this much work.
cdef int64_t PROBING_WORK = 5_000_000
cdef Py_ssize_t FRAME_BYTES = 1 << 26, LOG_BYTES = 1 << 17

cdef struct Tuning:
    Py_ssize_t probes, lateness_probes, price_steps, repeats
    double step_share, newest_weight, overshoot, price_levels, early_weight, start_weight, slack_weight
    double low_price, blur, blur_weight, growth, shrinkage, lateness_gain
    bint by_blocks, finds_edges, probes_find_edges
    uint64_t seed

include "node.pxi"
include "timing.pxi"
include "resources.pxi"
include "prices.pxi"
include "reduced_costs.pxi"
include "ascent.pxi"
include "choices.pxi"
include "tree.pxi"
include "visit.pxi"
include "subsets.pxi"


@cython.final
cdef class Search(Tree):
    """One thread's part of a search. ``tuning`` is a mapping with the fields of the struct of that name."""

    def start(self, double limit, tuning, bint writes_proof=True):
        """Go to the root, to look for schedules that cost at most ``limit``."""
        self.tuning, self.writes_proof, self.node.limit, self.node.stuck = tuning, writes_proof, limit, False
        self.node.breaks_symmetry, self.choices.noise = writes_proof, self.tuning.seed
        self.depth = self.given = self.log_size = self.nodes = 0
        self.share, self.closed_share, self.is_done, self.is_flawed, self.is_priced = 1, 0, False, False, False
        with nogil:
            restore_state(self.node, &self.blank[0], self.blank_arcs)
            awaken(self.node)

    def set_limit(self, double limit):
        self.node.limit = min(limit, self.node.limit)

    def use_grid(self, grid):
        self.pricer = Pricer(self.node, grid)
        self.saved_prices = np.empty((self.frames.shape[0], max(self.node.resource_count * grid.cells, 1)))

    def prices(self):
        """Return the present prices, by resource and cell. Writing to them changes the search's."""
        return np.asarray(self.pricer.prices)

    def ascend(self, Py_ssize_t steps, double share):
        """Improve the present node's prices, and return the room that their bound leaves below the limit."""
        cdef double room = -INFINITY
        with nogil:
            if propagate(self, True):
                room = ascend(self.pricer, &self.tuning, steps, share)
        return room

    def advance(self, int64_t work):
        """Search for about so many nanoseconds, or until a schedule is found or the log is due to be taken."""
        cdef int64_t until = self.node.work + work
        with nogil:
            while not self.is_done and not self.has_schedule and self.node.work < until and self.log_size < LOG_BYTES:
                visit(self)

    def take_log(self):
        records, self.log_size = bytes(self.log[:self.log_size]), 0
        return records

    def take_schedule(self):
        """Return the schedule found, if any: its cost, each point's time, and each operation's mode."""
        if not self.has_schedule:
            return None
        self.has_schedule = False
        return self.found_cost, np.array(self.found_times), np.array(self.found_modes)

    def give_work(self, Search other):
        """Hand the open branch nearest to the root to a search that is done. Its proof belongs right after ours."""
        cdef Py_ssize_t n, level = self.given
        cdef Arc arc
        if self.is_done or level == self.depth:
            return False
        self.given += 1
        other.start(self.node.limit, self.tuning)
        restore_state(other.node, &self.saved[level, 0], other.blank_arcs)
        for n in range(self.blank_arcs, self.frames[level].arc_count):
            arc = self.node.arcs[n]
            push_arc(other.node, arc.tail, arc.head, arc.delay, arc.answer, arc.is_linked)
        if self.tuning.price_steps:
            copy_prices(other.pricer, &other.pricer.prices[0, 0], &self.saved_prices[level, 0])
        other.share = self.frames[level].share
        decide(other.node, self.frames[level].choice)
        return True

    def keep(self, const int64_t[::1] modes, const int64_t[::1] times, const flag_t[::1] is_kept):
        """Hold some operations to their modes in a schedule, and to their order on each resource. Call at the root."""
        with nogil:
            keep_schedule(self.node, &modes[0], &times[0], &is_kept[0])

    @property
    def work(self):
        return self.node.work

    @property
    def limit(self):
        return self.node.limit

    @property
    def open_share(self):
        """The share of the tree that ``give_work`` would hand over."""
        return 0.0 if self.is_done or self.given == self.depth else self.frames[self.given].share
