"""What the peers' models share."""

from typing import NamedTuple

from lrcore.shop.arrays import NEVER, NONE, Plan
from lrcore.shop.features import Feature
from lrshop.model.problem import OBJECTIVES

WORKERS = 8
"""With 2 workers CP-SAT runs none of the subsolvers that give it a bound."""


class Unsupported(Exception):
    """The peer cannot express the problem."""


class Answer(NamedTuple):
    plan: Plan | None
    bound: float | None
    seconds: float
    """The solver's own time. Building the model and the warm start are free."""
    history: list[tuple[float, float | None, float | None]]
    """(seconds, cost, bound) at each improvement."""
    note: str = ""


class Pool(NamedTuple):
    """Machines of one work centre with one calendar. Any of them can take what fits their head count."""

    center: int
    machines: list[int]
    downtime: list[tuple[int, int]]


def pools_of(arrays, *, split=lambda machine: None):
    """Group the machines by work centre, calendar, and the value of ``split``."""
    groups = {}
    for machine in range(arrays.machine_count):
        key = (int(arrays.machine_center[machine]), int(arrays.machine_calendar[machine]), split(machine))
        groups.setdefault(key, []).append(machine)
    return [Pool(center, machines, downtime_of(arrays, calendar)) for (center, calendar, _), machines in groups.items()]


def downtime_of(arrays, calendar):
    spans = slice(*arrays.calendar_first_span[calendar : calendar + 2])
    return list(zip(arrays.down_start[spans].tolist(), arrays.down_end[spans].tolist(), strict=True))


def require_plain_calendar(arrays):
    if arrays.calendar_end != NEVER:
        raise Unsupported("downtime that recurs for ever")
    if arrays.now or arrays.op_pinned.any():
        raise Unsupported("pins")


def require_features(arrays, supported):
    require_plain_calendar(arrays)
    if names := [feature.name for feature in Feature if feature & arrays.features & ~supported]:
        raise Unsupported(", ".join(names).lower().replace("_", " "))


def require_classic_shop(problem, arrays):
    """Refuse all but routes through work centres, under one of the four sums over jobs."""
    if problem.objective not in OBJECTIVES:
        raise Unsupported(f"the objective {' + '.join(problem.terms)}")
    require_features(arrays, Feature.ROUTES)


def options_of(arrays, op):
    """Return {work centre: duration}."""
    span = slice(*arrays.op_first_option[op : op + 2])
    return dict(zip(arrays.option_center[span].tolist(), arrays.option_duration[span].tolist(), strict=True))


def predecessors_of(arrays, op):
    return arrays.pred_op[slice(*arrays.op_first_pred[op : op + 2])].tolist()


def last_operations(arrays, job):
    ops = range(*arrays.job_first_op[job : job + 2])
    return [op for op in ops if arrays.op_first_succ[op] == arrays.op_first_succ[op + 1]]


def setup_between(arrays, center, before, after):
    """Return (time, cost)."""
    if after in (before, NONE):
        return 0, 0.0
    entry = arrays.setup_row[center, before + 1] + after
    return int(arrays.setup_time[entry]), float(arrays.setup_cost[entry])


def name_machines(arrays, pool, ops, start, end, machine):
    """Fill in ``machine`` for operations that respect the pool's head count: in order of start, any free one does."""
    free = {m: int(arrays.machine_available[m]) for m in pool.machines}
    for op in sorted(ops, key=lambda op: start[op]):
        machine[op] = min(free, key=free.get)
        if end[op] > start[op]:
            free[int(machine[op])] = end[op]
