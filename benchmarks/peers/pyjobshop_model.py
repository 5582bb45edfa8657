"""PyJobShop, on its CP-SAT back end, warm-started."""

import numpy as np
import pyjobshop

from lrcore.shop.arrays import FROM_END, NEVER, NONE, TO_END, Plan
from lrcore.shop.features import EVERY_FEATURE, Feature
from lrshop.arrays.rows import chosen_options
from lrshop.model.downtime import merge_spans
from peers.common import (
    WORKERS,
    Answer,
    Unsupported,
    downtime_of,
    last_operations,
    name_machines,
    pools_of,
    require_features,
    setup_between,
)

SUPPORTS = EVERY_FEATURE & ~(Feature.OPTION_COST | Feature.SETUP_NEEDS)
WEIGHTS = {
    "tardiness": "weight_total_tardiness",
    "tardy_jobs": "weight_tardy_jobs",
    "flow_time": "weight_total_flow_time",
    "earliness": "weight_total_earliness",
    "max_tardiness": "weight_max_tardiness",
    "makespan": "weight_makespan",
    "setup_time": "weight_total_setup_time",
}
MOST_SETUP_PAIRS = 200_000


def _check_scope(arrays, terms):
    require_features(arrays, SUPPORTS)
    amounts = np.concatenate([arrays.job_weight, arrays.job_curve["early"], list(terms.values())])
    uncovered = {
        "squared tardiness": "squared_tardiness" in terms,
        "fractional weights": (amounts % 1).any(),
        "setup costs": arrays.setup_charge.any(),
        "absences": arrays.absence_units.any(),
    }
    for what, present in uncovered.items():
        if present:
            raise Unsupported(what)


class Translation:
    """The model, whose first tasks are the operations, and the warm start as its solution."""

    def __init__(self, arrays, terms, warm):
        self.arrays, self.terms, self.warm = arrays, terms, warm
        self.model, self.hints = pyjobshop.Model(), []
        self.places = []
        """The option and the pool of each mode of an operation."""
        has_setups = arrays.setup_row.any(axis=1)[arrays.machine_center]
        self.pools = pools_of(arrays, split=lambda m: (arrays.machine_available[m], m if has_setups[m] else NONE))
        self._add_resources()
        self._released_by = self._blocking()
        own_weights = self._has_own_earliness_weights()
        jobs = [self._add_job(job, is_free=own_weights) for job in range(arrays.job_count)]
        self._warm_options = chosen_options(arrays, warm)
        self.tasks = [self._add_task(op, jobs[job]) for op, job in enumerate(arrays.op_job)]
        self._add_arcs()
        for index, pool in enumerate(self.pools):
            if has_setups[pool.machines[0]]:
                self._add_setups(index, pool)
        for job in range(arrays.job_count if own_weights else 0):
            self._add_earliness_and_tardiness(job)
        factors = dict.fromkeys(("earliness", "tardiness"), 1) if own_weights else dict(terms)
        if not self.model.constraints.setup_times:
            factors.pop("setup_time", None)
        self.model.set_objective(**{WEIGHTS[term]: int(factor) for term, factor in factors.items()})

    def _add_resources(self):
        a, model = self.arrays, self.model
        for pool in self.pools:
            breaks = merge_spans([(0, int(a.machine_available[pool.machines[0]])), *pool.downtime])
            if len(pool.machines) == 1:
                model.add_machine(breaks)
            else:
                model.add_renewable(len(pool.machines), breaks)
        for capacity, calendar in zip(a.resource_capacity.tolist(), a.resource_calendar, strict=True):
            model.add_renewable(capacity, downtime_of(a, calendar))

    def _blocking(self):
        """Return the successor of each blocking operation. Its task idles until then, so nothing may see its end."""
        a, released_by = self.arrays, {}
        for op in np.flatnonzero(a.op_blocking & (np.diff(a.op_first_succ) > 0)).tolist():
            from_end = (a.arc_from == op) & (a.arc_kind & FROM_END > 0)
            to_end = (a.arc_to == op) & (a.arc_kind & TO_END > 0)
            options = slice(*a.op_first_option[op : op + 2])
            if from_end.sum() > 1 or to_end.any() or a.arc_delay[from_end].any():
                raise Unsupported("blocking with lags or several successors")
            if a.option_needs[options].any() or not a.option_duration[options].all():
                raise Unsupported("blocking with resources or a length of 0")
            released_by[op] = int(a.succ_op[a.op_first_succ[op]])
        return released_by

    def _has_own_earliness_weights(self):
        a, factor = self.arrays, self.terms.get("earliness", 0)
        if (a.job_curve["early"] == factor * a.job_weight).all():
            return False
        if self.terms.keys() - {"earliness", "tardiness"}:
            raise Unsupported("earliness weights in a mix with other terms than tardiness")
        return True

    def _add_job(self, job, is_free):
        a = self.arrays
        limits = (0 if is_free else a.job_weight[job], a.job_release[job], a.job_deadline[job], a.job_due[job])
        weight, release, deadline, due = (min(int(value), pyjobshop.MAX_VALUE) for value in limits)
        if deadline < release:
            raise Unsupported("a deadline before the release")
        return self.model.add_job(weight, release, deadline, due)

    def _add_task(self, op, job):
        a, model, warm = self.arrays, self.model, self.warm
        own_release = int(a.op_release[op]) * (a.op_release[op] > job.release_date)
        task = model.add_task(
            job, int(own_release), allow_idle=op in self._released_by, allow_breaks=bool(a.op_resumable[op])
        )
        for option in range(*a.op_first_option[op : op + 2]):
            duration, needs = int(a.option_duration[option]), a.option_needs[option]
            span = slice(*a.needs_first_need[needs : needs + 2])
            resources = (len(self.pools) + a.need_resource[span]).tolist()
            held = dict(zip(resources, a.need_units[span].tolist(), strict=True))
            fitting = [n for n, pool in enumerate(self.pools) if pool.center == a.option_center[option] and duration]
            for index in fitting or [None]:
                machines = [warm.machine[op]] if index is None else self.pools[index].machines
                demands = held if index is None else {index: int(len(machines) > 1)} | held
                if option == self._warm_options[op] and warm.machine[op] in machines:
                    start, end = int(warm.start[op]), int(warm.end[op])
                    idle = int(warm.start[self._released_by[op]]) - end if task.allow_idle else 0
                    self._hint(list(demands), start, end + idle, idle, end - start - duration)
                model.add_mode(task, [model.resources[n] for n in demands], duration, list(demands.values()))
                self.places.append((option, index))
        return task

    def _hint(self, resources, *times):
        """Put the mode that is added next into the warm start."""
        self.hints.append(pyjobshop.ScheduledTask(len(self.model.modes), resources, *times))

    def _add_arcs(self):
        a = self.arrays
        for first, second, delay, kind in zip(a.arc_from, a.arc_to, a.arc_delay.tolist(), a.arc_kind, strict=True):
            relation = "at" if kind & FROM_END and first in self._released_by else "before"
            name = f"add_{'end' if kind & FROM_END else 'start'}_{relation}_{'end' if kind & TO_END else 'start'}"
            getattr(self.model, name)(self.tasks[first], self.tasks[second], delay)

    def _add_setups(self, index, pool):
        a, model, machine = self.arrays, self.model, self.model.resources[index]
        ops = sorted({mode.task for mode in model.modes if index in mode.resources})
        if machine.breaks:
            raise Unsupported("setups that must keep out of downtime")
        if (a.op_family[ops] == NONE).any():
            raise Unsupported("operations that leave the family as it is")
        if len(ops) ** 2 * a.setup_row.any(axis=1)[a.machine_center].sum() > MOST_SETUP_PAIRS:
            raise Unsupported("too many pairs of tasks with setups")
        # An empty task at time 0 stands for the family that the machine starts in.
        opening = model.add_task(latest_end=0)
        self._hint([index], 0, 0)
        model.add_mode(opening, machine, 0)
        states = [(opening, a.machine_family[pool.machines[0]]), *((self.tasks[op], a.op_leaves[op]) for op in ops)]
        for first, before in states:
            for op in ops:
                if time := setup_between(a, pool.center, before, a.op_family[op])[0]:
                    model.add_setup_time(machine, first, self.tasks[op], time)

    def _add_earliness_and_tardiness(self, job):
        """A job has one weight there. So two empty jobs stand for it: one is never late, and the other never early."""
        a, model, due = self.arrays, self.model, int(self.arrays.job_due[job])
        if due == NEVER:
            return
        last, *others = last_operations(a, job)
        if others:
            raise Unsupported("earliness weights on jobs with several last operations")
        end, opens = int(self.warm.end[last]), max(due, 0)
        early = model.add_task(model.add_job(int(a.job_curve["early"][job]), due_date=opens), latest_end=opens)
        late = model.add_task(model.add_job(int(a.job_curve["linear"][job]), due_date=due), earliest_end=opens)
        for task, time in ((early, min(end, opens)), (late, max(end, opens))):
            self._hint([], time, time)
            model.add_mode(task, [], 0)
        model.add_end_before_end(early, self.tasks[last])
        model.add_end_before_end(self.tasks[last], late)

    def plan(self, result):
        a, tasks = self.arrays, result.best.tasks[: self.arrays.op_count]
        start, freed, idle, option = np.array([(t.start, t.end, t.idle, self.places[t.mode][0]) for t in tasks]).T
        machine = np.append(a.center_first_machine[:-1], NONE)[a.option_center[option]].astype(np.int32)
        for index, pool in enumerate(self.pools):
            name_machines(a, pool, [op for op, t in enumerate(tasks) if index in t.resources], start, freed, machine)
        return Plan(machine, start, freed - idle, result.objective, option=option.astype(np.int32))


def solve(problem, arrays, warm, seconds, seed):
    terms = {term: factor for term, factor in problem.terms.items() if factor}
    _check_scope(arrays, terms)
    translation = Translation(arrays, terms, warm)
    data = translation.model.data()
    initial = None if warm.violation else pyjobshop.Solution(data, translation.hints)
    result = pyjobshop.solve(data, time_limit=seconds, num_workers=WORKERS, initial_solution=initial, random_seed=seed)
    if initial and result.status == pyjobshop.SolveStatus.INFEASIBLE:
        raise RuntimeError("the model rejects the warm start")
    if initial and result.objective > warm.cost + 0.5:
        return Answer(warm, result.lower_bound, result.runtime, [], "no schedule of its own: the warm start is shown")
    if not result.best.tasks:
        is_proved = result.status == pyjobshop.SolveStatus.INFEASIBLE
        return Answer(None, None, result.runtime, [], "proved infeasible" if is_proved else "no schedule found")
    return Answer(translation.plan(result), result.lower_bound, result.runtime, [])
