"""The cheapest paths of one pool of machines at the prices of a setup certificate, in plain NumPy."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lrcore.shop.arrays import NEVER, NONE, Floats, ShopArrays, Ticks
from lrshop.checking.setups import RemainingShop


class BatchPrices(NamedTuple):
    """What a batch of one family earns as it begins and pays as it ends, by period, and earns if under way at first."""

    entry: Floats
    exit: Floats
    initial: float


class TaskCosts:
    """Each task's share of what its job costs, above the least it can, given when the task ends."""

    def __init__(self, arrays: ShopArrays, ops: list[int]) -> None:
        self.arrays, self.ops = arrays, np.array(ops)
        start, end, self.tail = np.zeros((3, arrays.op_count), np.int64)
        free = [op for op in range(arrays.op_count) if not arrays.op_pinned[op]]
        start[:], end[:] = arrays.op_pin_start, arrays.op_pin_end
        preds = [arrays.pred_op[first:last] for first, last in pairwise(arrays.op_first_pred)]
        for op in free:
            release = max(arrays.now, arrays.op_release[op])
            start[op] = np.max(end[preds[op]] + arrays.op_lag[op], initial=release)
            end[op] = start[op] + arrays.option_duration[slice(*arrays.op_first_option[op : op + 2])].min()
        for op in reversed(free):
            np.maximum.at(self.tail, preds[op], arrays.op_lag[op] + end[op] - start[op] + self.tail[op])
        self.head = start
        self.job_end = np.array([end[first:last].max() for first, last in pairwise(arrays.job_first_op)])
        self._may_wait = np.bincount(arrays.op_job[free], minlength=arrays.job_count) > 0
        self.least_job_cost = self._job_cost(np.arange(arrays.job_count), self.job_end)
        self.least_option_cost = np.minimum.reduceat(arrays.option_cost, arrays.op_first_option[:-1])
        self.sharers = np.bincount(arrays.op_job[self.ops])

    def at(self, ops: Ticks, ends: Ticks) -> Floats:
        jobs, job_ends = self.arrays.op_job[ops], ends + self.tail[ops]
        extra = self._job_cost(jobs, np.maximum(job_ends, self.job_end[jobs])) - self.least_job_cost[jobs]
        return np.where(job_ends <= self.arrays.job_deadline[jobs], extra / self.sharers[jobs], np.inf)

    def _job_cost(self, jobs: np.typing.NDArray[np.integer], ends: Ticks) -> Floats:
        """Return the least that the jobs cost if they end no sooner than this."""
        curve = self.arrays.job_curve[jobs]
        ends = np.where((curve["early"] > curve["flow"]) & self._may_wait[jobs], np.maximum(ends, curve["due"]), ends)
        late, early = (ends - curve["due"]).clip(0).astype(float), (curve["due"] - ends).clip(0)
        cost: Floats = late * (curve["linear"] + curve["squared"] * late) + curve["step"] * (late > 0)
        cost += curve["flow"] * (ends - curve["release"]) + curve["early"] * early
        return cost


class PoolPaths:
    """Machines of one work centre. Their time is working time, which stands still while all of them are down."""

    def __init__(self, shop: RemainingShop, costs: TaskCosts, machines: list[int]) -> None:
        self.shop, self.costs, self.machines = shop, costs, machines
        self.center = int(shop.arrays.machine_center[machines[0]])
        self._lay_clock()
        ops = costs.ops.tolist()
        here = [
            (n, option, time)
            for n, op in enumerate(ops)
            for option, (center, time) in enumerate(shop.options[op], shop.arrays.op_first_option[op])
            if center == self.center
        ]
        self.task, option, self.duration = np.array(here).T
        self.op = costs.ops[self.task]
        self.extra_cost = shop.arrays.option_cost[option] - costs.least_option_cost[self.op]
        self.task_family = shop.arrays.op_family[self.op]
        self.held = [shop.state[machine] for machine in machines]
        self.families = sorted(set(self.task_family.tolist()) - {NONE} | set(self.held))
        rows = shop.arrays.setup_row[self.center]
        self.listed = [state for state, family in enumerate(self.families) if rows[family + 1] != rows[0]]
        """The states that have setups of their own. The others share those of a machine with no family."""
        plain = int((self.task_family == NONE).sum())
        self.work_per_cell = len(here) + len(self.families) * (1 + plain + len(self.listed))
        self._lay_changes(set(ops))

        self.release = self._worked(costs.head[self.op])
        self.ready = self._worked(np.array([shop.ready[machine] for machine in machines]))
        # Nothing is lost by waiting until the longest setup just meets the first release.
        self.origin = int(max(self.ready.min(), self.release.min() - self.change_time.max()))

    def late_costs(self, horizon: int) -> Floats:
        """Return each task's least cost if it starts here, ``horizon`` or more after the origin."""
        late = np.full(len(self.costs.ops), np.inf)
        np.minimum.at(late, self.task, self._start_and_cost(self.origin + horizon)[1])
        return late

    def total(self, step: int, period: int, task_price: Floats, batches: dict[tuple[int, int], BatchPrices]) -> float:
        """Return the sum of the machines' path values. Prices have an entry for each period."""
        cells, states = period * len(task_price), np.arange(len(self.families))
        own = [np.flatnonzero(np.isin(self.task_family, (family, NONE))) for family in self.families]
        visit, state = np.concatenate(own), np.repeat(states, [len(group) for group in own])
        task, length = self.task[visit], self.duration[visit] // step
        change_length = self.change_time // step
        unpriced = BatchPrices(np.zeros(len(task_price)), np.zeros(len(task_price)), 0)
        prices = [batches.get((self.center, family), unpriced) for family in self.families]
        reward, exit_price, initial = (np.array(column).T for column in zip(*prices, strict=True))
        # A sole state has one task. A path that leaves it for another sole state may not come straight back.
        sole = np.full(len(states), NONE)
        for listed in self.listed:
            if len(own[listed]) == 1 and self.families[listed] not in self.held:
                sole[listed] = self.task[own[listed][0]]
        in_sole, may_stay = sole[state] != NONE, sole == NONE

        free, entry = _Labels(cells, len(states), 0), _Labels(cells, len(states), np.inf)
        begin = entry.at(cells, states)
        for cell in reversed(range(cells)):
            start, cost = self._start_and_cost(self.origin + step * cell)
            starts_here = start < self.origin + step * (cell + 1)
            cost = np.where(starts_here, cost, np.inf)[visit] - task_price[cell // period, task]
            best, second, key = free.at(cell + length, state)
            first_choice = cost + np.where(key == task, second, best)
            begin = _best_labels(
                np.append(states, state),
                np.append(begin[0], np.where(in_sole, cost + best, first_choice)),
                np.append(begin[1], np.where(in_sole, cost + second, np.inf)),
                np.append(begin[2], np.where(in_sole, key, task)),
            )
            entry.put(cell, begin[0] - reward[cell // period], begin[1] - reward[cell // period], begin[2])
            best, second, key = self._best_changes(entry.at(cell + change_length, states), sole)
            best, second = best + exit_price[cell // period], second + exit_price[cell // period]
            stays = may_stay & (begin[0] < best)
            second = np.where(may_stay, np.where(stays, np.minimum(begin[1], best), best), second)
            free.put(cell, np.where(stays, begin[0], best), second, np.where(stays, begin[2], key))
        first_cell = ((self.ready - self.origin) // step).clip(0)
        first_state = np.searchsorted(self.families, self.held)
        return float((free.at(first_cell, first_state)[0] - initial[first_state]).sum())

    def _best_changes(self, entries: tuple[Floats, Floats, Ticks], sole: Ticks) -> tuple[Floats, Floats, Ticks]:
        """Return each state's label for changing or stopping, given the labels that each row of changes leads to."""
        best, second, key = entries
        banned = np.append(NONE, sole[self.listed])[:, None]
        value = np.where((key == banned) & (banned != NONE), second, best) + self.change_cost
        rows = np.arange(len(value))
        value[rows[1:], self.listed] = np.inf
        target = value.argmin(axis=1)
        lowest = value[rows, target].clip(max=0)
        value[rows, target] = np.inf
        runner_up = value.min(axis=1).clip(max=0)
        # The states that share row 0 may not change to themselves either.
        best = np.where(np.arange(len(sole)) == target[0], runner_up[0], lowest[0])
        second, key = best.copy(), np.full(len(sole), NONE)
        best[self.listed], second[self.listed], key[self.listed] = lowest[1:], runner_up[1:], sole[target[1:]]
        return best, second, key

    def _lay_changes(self, tasks: set[int]) -> None:
        """Tabulate the changes. Other operations may come in between, and make one quicker or cheaper."""
        shop, targets = self.shop, np.array(self.families).clip(0)
        others = {
            shop.family[op]
            for op, options in enumerate(shop.options)
            if op not in tasks and any(time for center, time in options if center == self.center)
        }
        easiest = np.array(shop.easiest_changes(self.center, others - {NONE}))[:, targets]
        sources = [NONE] + [self.families[state] for state in self.listed]
        table = np.minimum(
            [[column[targets] for column in shop.row(self.center, source)] for source in sources], easiest
        )
        self.change_time = table[:, 0].astype(np.int64)
        self.change_cost = np.where(np.array(self.families) == NONE, np.inf, table[:, 1])

    def _lay_clock(self) -> None:
        arrays, change = self.shop.arrays, Counter[int]()
        calendars = set(arrays.machine_calendar[self.machines].tolist())
        for calendar in calendars:
            spans = slice(*arrays.calendar_first_span[calendar : calendar + 2])
            change.update(arrays.down_start[spans].tolist())
            change.subtract(arrays.down_end[spans].tolist())
        edges = np.array(sorted(change), np.int64)
        all_down = np.flatnonzero(np.cumsum([change[edge] for edge in edges.tolist()]) == len(calendars))
        self.window_start, window_end = np.append(0, edges[all_down + 1]), np.append(edges[all_down], NEVER)
        self.worked_by_end = np.cumsum(window_end - self.window_start)
        self.offset = window_end - self.worked_by_end
        """Within each working window, the instant less the working time."""

    def _worked(self, instants: Ticks) -> Ticks:
        window = np.searchsorted(self.window_start, instants, "right") - 1
        worked: Ticks = np.minimum(instants - self.offset[window], self.worked_by_end[window])
        return worked

    def _start_and_cost(self, not_before: int) -> tuple[Ticks, Floats]:
        start = np.maximum(self.release, not_before)
        window_end = self.worked_by_end[np.searchsorted(self.worked_by_end, start, "right")]
        fits = (start + self.duration <= window_end) | (self.shop.arrays.op_resumable[self.op] > 0)
        start = np.where(fits, start, window_end)
        end = start + self.duration
        end += self.offset[np.searchsorted(self.worked_by_end, end)]
        return start, self.extra_cost + self.costs.at(self.op, end)


class _Labels:
    """For each (cell, state): the best value from there on, and the best if the task ``key`` came just before."""

    def __init__(self, cells: int, states: int, last_value: float) -> None:
        self.cells = cells
        self.best, self.second = np.full((2, cells + 1, states), float(last_value))
        self.key = np.full((cells + 1, states), NONE)

    def at(self, cell: int | Ticks, state: Ticks) -> tuple[Floats, Floats, Ticks]:
        node = np.minimum(cell, self.cells) * self.key.shape[1] + state
        return self.best.take(node), self.second.take(node), self.key.take(node)

    def put(self, cell: int, best: Floats, second: Floats, key: Ticks) -> None:
        self.best[cell], self.second[cell], self.key[cell] = best, second, key


def _best_labels(state: Ticks, best: Floats, second: Floats, key: Ticks) -> tuple[Floats, Floats, Ticks]:
    """Merge the labels of each state, given at least one for each."""
    lowest, lowest_if_banned = np.full((2, state.max() + 1), np.inf)
    np.minimum.at(lowest, state, best)
    winner_key = np.empty(len(lowest), np.int64)
    wins = best == lowest[state]
    winner_key[state[wins]] = key[wins]
    np.minimum.at(lowest_if_banned, state, np.where(key == winner_key[state], second, best))
    return lowest, lowest_if_banned, winner_key
