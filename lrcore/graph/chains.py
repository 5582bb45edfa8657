"""Jobs as the augmented Lagrangian heuristic sees them: chains of tasks, measured in periods of a grid."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrcore.graph.grid import Grid
from lrcore.shop.arrays import NONE, Floats, Indices, Plan, Ticks, options_on
from lrcore.shop.timing import Shop

TASK = np.dtype(
    [
        (name, np.int32)
        for name in (
            *("op", "row", "axis", "start", "length", "lag", "earliest", "latest", "unbroken", "handover"),
            *("first_use", "end_use", "batch", "home"),
        )
    ]
)
USE = np.dtype([("row", np.int32), ("translation", np.int32), ("units", np.float32)])
MOST_BATCH_PERIODS = 1 << 22


class Chains(NamedTuple):
    first_task: Indices
    """For each job."""
    tasks: NDArray[np.void]
    """A task that uses only its ``row``, on its own axis, has no uses listed. ``unbroken`` is the time that must be
    free of closures. ``handover`` translates its axis to that of the task before it, and is NONE if they are one."""
    uses: NDArray[np.void]
    translations: Indices
    """For each period of one axis, how many periods of another are over when it starts."""
    inverses: Indices
    """For each number of periods of the other axis, the first period of the one that starts when they are over."""
    batch_gain: Floats
    """For each pair of a work centre and a family: the typical setup's cost, and its length in periods."""


def lay_chains(
    shop: Shop, grid: Grid, plan: Plan, duration: Floats, home: Floats | None = None, *, with_needs: bool = True
) -> Chains:
    """Lay out the unpinned operations with the plan's options and starts, and with these durations.

    What they add to an option's own duration leads it, like a setup: it takes capacity, but need not wait for the job.
    """
    arrays, periods = shop.arrays, grid.capacity.shape[1]
    option = options_on(arrays, plan.machine) if plan.option is None else plan.option
    lead = np.maximum(duration - arrays.option_duration[option], 0)
    end = shop.latest_ends_in_job(duration - lead)
    ops = np.flatnonzero(arrays.op_pinned == 0)
    ops = ops[np.lexsort((end[ops], arrays.op_job[ops]))]
    option, axis = option[ops], grid.option_axis[option[ops]]

    def in_periods(times: Floats | Ticks | memoryview) -> Indices:
        found, wanted = np.empty(len(ops), np.int32), np.asarray(times)[ops] - grid.step / 2
        for n, starts in enumerate(grid.starts):
            found[axis == n] = np.searchsorted(starts, wanted[axis == n])
        return np.minimum(found, periods)

    tasks = np.zeros(len(ops), TASK)
    tasks["op"], tasks["axis"], tasks["row"] = ops, axis, grid.option_row[option]
    tasks["length"] = length = np.clip(np.rint(duration[ops] / grid.step), duration[ops] > 0, periods)
    # A job is laid out as late as can be, and may only stretch from there. Parallel branches get negative lags.
    tasks["lag"] = np.clip(np.diff(np.rint(end[ops] / grid.step), prepend=0) - length, -length, periods)
    tasks["earliest"] = np.maximum(in_periods(shop.op_earliest) - np.rint(lead[ops] / grid.step), 0)
    tasks["latest"] = in_periods(shop.op_latest_end) - length
    tasks["start"] = np.minimum(in_periods(plan.start), periods - length)
    tasks["home"] = NONE if home is None else np.where(home[ops] == NONE, NONE, in_periods(home))
    if shop.has_downtime:
        tasks["unbroken"] = np.minimum(arrays.option_duration[option], 2**30) * (arrays.op_resumable[ops] == 0)

    pairs: dict[tuple[int, int], int] = {}

    def translation(source: Indices, target: Indices) -> Indices:
        kinds, kind = np.unique(source.astype(np.int64) * len(grid.starts) + target, return_inverse=True)
        keys = [divmod(key, len(grid.starts)) for key in kinds.tolist()]
        return np.array([NONE if a == b else pairs.setdefault((a, b), len(pairs)) for a, b in keys], np.int32)[kind]

    tasks["handover"] = translation(axis, np.roll(axis, 1)) if len(grid.starts) > 1 else NONE
    uses = _uses(shop, grid, tasks, arrays.option_needs[option] * with_needs)
    uses["translation"] = translation(
        np.repeat(axis, tasks["end_use"] - tasks["first_use"]), grid.row_axis[uses["row"]]
    )
    translations, inverses = np.empty((2, len(pairs), periods + 1), np.int32)
    for (source, target), n in pairs.items():
        translations[n] = np.searchsorted(grid.ends[target], grid.starts[source] + grid.step / 2).clip(1) - 1
        inverses[n] = np.searchsorted(translations[n], np.arange(periods + 1))
    first_task = np.searchsorted(arrays.op_job[ops], np.arange(shop.job_count + 1)).astype(np.int32)
    return Chains(first_task, tasks, uses, translations, inverses, _batches(shop, grid, tasks))


def _uses(shop: Shop, grid: Grid, tasks: NDArray[np.void], needs: Indices) -> NDArray[np.void]:
    """List the rows of each task that holds resources: its machine's, and then theirs."""
    arrays = shop.arrays
    counts = np.where(needs > 0, np.diff(arrays.needs_first_need)[needs] + 1, 0)
    tasks["end_use"] = np.cumsum(counts)
    tasks["first_use"] = tasks["end_use"] - counts
    task = np.repeat(np.arange(len(tasks)), counts)
    nth = np.arange(len(task)) - tasks["first_use"][task]
    need = arrays.needs_first_need[needs[task]] + np.maximum(nth - 1, 0)
    uses = np.zeros(len(task), USE)
    uses["row"] = np.where(nth == 0, tasks["row"][task], arrays.center_count + arrays.need_resource[need])
    uses["units"] = np.where(nth == 0, 1, arrays.need_units[need] / grid.unit[uses["row"]])
    return uses


def _batches(shop: Shop, grid: Grid, tasks: NDArray[np.void]) -> Floats:
    """Number the pairs of a work centre with setups and a family, if they are few. Return what joining one saves."""
    arrays, family = shop.arrays, shop.arrays.op_family[tasks["op"]]
    has_setups = np.zeros(len(grid.row_axis), bool)
    has_setups[: arrays.center_count] = arrays.setup_row.any(axis=1)
    batched = has_setups[tasks["row"]] & (family != NONE) & (family == arrays.op_leaves[tasks["op"]])
    kinds, kind = np.unique(
        tasks["row"][batched].astype(np.int64) * arrays.family_count + family[batched], return_inverse=True
    )
    tasks["batch"] = NONE
    if (
        not len(kinds)
        or 2 * len(kinds) > len(kind)
        or len(kinds) * (grid.capacity.shape[1] + arrays.family_count) > MOST_BATCH_PERIODS
    ):
        return np.zeros((0, 2))
    tasks["batch"][batched] = kind
    center, target = np.divmod(kinds, arrays.family_count)
    entries, others = arrays.setup_row[center, 1:] + target[:, None], np.arange(arrays.family_count) != target[:, None]
    means = [
        (values[entries] * others).sum(axis=1) / max(arrays.family_count - 1, 1)
        for values in (arrays.setup_cost, arrays.setup_time / grid.step)
    ]
    return np.column_stack(means)
