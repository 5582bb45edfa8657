"""Choose the instants at which capacity has a price, and tabulate what the job subproblems need of each mode."""

from __future__ import annotations

import numpy as np

from lrcore.exact.network import ABSENCE, CREW, Grid, Network
from lrcore.shop.arrays import NEVER, NONE, Floats, ShopArrays, Ticks
from lrcore.shop.curves import costs_at


def first_instant(arrays: ShopArrays) -> int:
    """Return the time before which no unpinned operation starts."""
    releases = arrays.op_release[arrays.op_pinned == 0]
    return max(int(releases.min()) if len(releases) else 0, arrays.now)


def build_grid(network: Network, step: int, cell: int, cells: int) -> Grid:
    arrays, origin, samples = network.arrays, first_instant(network.arrays), cell * cells
    instants = origin + step * np.arange(samples + 1)
    is_open = np.array([_is_open(arrays, c, instants[:-1]) for c in network.resources["calendar"].tolist()])
    open_before = np.zeros((len(is_open), samples + 1))
    np.cumsum(is_open, axis=1, out=open_before[:, 1:])
    room = (_capacity_left(network, instants[:-1]) * is_open).reshape(-1, cells, cell).sum(axis=2)

    modes = network.modes
    closes = np.isin(modes["op"], arrays.job_first_op[1:] - 1)
    tabled = np.flatnonzero(closes | (modes["calendar"] > 0))
    shift, table_row = np.minimum(modes["work"] // step, samples), np.zeros(len(modes), np.int64)
    shift[tabled], table_row[tabled] = NONE, np.arange(len(tabled))
    finish, own_cost = np.zeros((len(tabled), samples + 1), np.int32), np.zeros((len(tabled), samples + 1))
    for row, mode in enumerate(modes[tabled]):
        calendar, work, resumable = mode["calendar"], mode["work"], network.ops["resumable"][mode["op"]]
        start, end = _first_fits(arrays, calendar, np.maximum(instants - step + 1, origin), work, resumable)
        finish[row] = np.minimum(-((origin - end) // step), samples)
        if closes[tabled[row]]:
            latest_end = end if step == 1 else _first_fits(arrays, calendar, instants, work, resumable)[1]
            own_cost[row] = _job_costs(network, mode, end, latest_end)
        own_cost[row, :-1][start[:-1] > instants[:-1]] = np.inf
    return Grid(origin, step, cell, cells, open_before, room, shift, table_row, finish, own_cost)


def _downtime(arrays: ShopArrays, calendar: int) -> tuple[Ticks, Ticks]:
    listed = slice(*arrays.calendar_first_span[calendar : calendar + 2])
    return arrays.down_start[listed], arrays.down_end[listed]


def _is_open(arrays: ShopArrays, calendar: int, instants: Ticks) -> Floats:
    starts, ends = _downtime(arrays, calendar)
    return np.array(np.searchsorted(starts, instants, "right") == np.searchsorted(ends, instants, "right"), float)


def _capacity_left(network: Network, instants: Ticks) -> Floats:
    arrays, holds = network.arrays, network.holds
    left = np.repeat(network.resources["capacity"][:, None].astype(float), len(instants), axis=1)
    for hold in holds[(holds["kind"] == ABSENCE) | (arrays.op_pinned[holds["op"]] > 0) & (holds["kind"] != CREW)]:
        span = network.earliest[hold["begin"]], network.earliest[hold["end"]]
        if hold["kind"] != ABSENCE:
            span = arrays.op_pin_start[hold["op"]], arrays.op_pin_end[hold["op"]]
        left[hold["resource"], slice(*np.searchsorted(instants, span))] -= network.units[hold["first_units"]]
    return np.array(np.maximum(left, 0), float)


def _first_fits(arrays: ShopArrays, calendar: int, times: Ticks, work: int, resumable: bool) -> tuple[Ticks, Ticks]:
    """Return the start and end of the first place for the work at or after each time."""
    if calendar == 0:
        return times, times + work
    starts, ends = _downtime(arrays, calendar)
    opens, closes = np.append(-NEVER, ends), np.append(starts, NEVER)
    if not resumable:
        opens, closes = opens[closes - opens >= work], closes[closes - opens >= work]
        start = np.maximum(times, opens[np.searchsorted(closes, times + work)])
        return start, start + work
    period, lost = np.searchsorted(closes, times, "right"), np.append(0, np.cumsum(ends - starts))
    start = np.maximum(times, opens[period])
    done = start - lost[period] + work
    return start, done + lost[np.searchsorted(closes - lost, done)]


def _job_costs(network: Network, mode: np.void, earliest_end: Ticks, latest_end: Ticks) -> Floats:
    """Return the least cost of the job whose last-listed operation ends within each span."""
    arrays = network.arrays
    job = arrays.op_job[mode["op"]]
    curve, cheapest = arrays.job_curve[job : job + 1], earliest_end
    if curve["early"][0] > curve["flow"][0]:
        may_end_later = network.job_first_last[job + 1] - network.job_first_last[job] > 1
        latest_end = np.where(may_end_later | (latest_end > arrays.calendar_end), NEVER, latest_end)
        latest_end[-1] = NEVER
        cheapest = np.clip(curve["due"][0], earliest_end, latest_end)
    return costs_at(curve, cheapest)
