"""A direct CP-SAT model: pools are cumulatives, and a pool with setups also has one circuit through its operations."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from lrcore.shop.arrays import NEVER, NONE, Plan
from peers.common import (
    Unsupported,
    last_operations,
    name_machines,
    options_of,
    pools_of,
    predecessors_of,
    require_classic_shop,
    setup_between,
)
from peers.cpsat_calendar import add_work

MOST_ARCS = 200_000
"""Past this many pairs in a pool, CP-SAT spends its time loading. Only near neighbours in the warm start are joined."""


class Visit(NamedTuple):
    """An operation's possible stay in one pool."""

    op: int
    duration: int
    present: cp_model.IntVar
    interval: cp_model.IntervalVar


class DirectModel:
    """The model, with the warm start's starts, pools and sequences as hints."""

    def __init__(self, problem, arrays, warm):
        require_classic_shop(problem, arrays)
        self.objective, self.arrays, self.warm = problem.objective, arrays, warm
        self.model = cp_model.CpModel()
        self.pools = pools_of(arrays)
        self.visits = [[] for _ in self.pools]
        self.arcs = {}
        self.exact = True
        """False if arcs were left out. The model's bound is then no bound on the problem."""
        self.start, self.end, self.costs = [], [], []
        self.horizon = self._safe_horizon()
        self._pools_in = {}
        for index, pool in enumerate(self.pools):
            self._pools_in.setdefault(pool.center, []).append(index)
        for job in range(arrays.job_count):
            self._add_job(job)
        for index in range(len(self.pools)):
            self._add_pool(index)
        self.model.minimize(sum((int(cost) if cost % 1 == 0 else cost) * term for cost, term in self.costs))

    def _safe_horizon(self):
        """Return a time by which some optimal schedule has ended: everything in a row, after the last obstacle."""
        a = self.arrays
        obstacles = np.concatenate([[0], a.job_release, a.machine_available, a.down_end])
        work = sum(max(options_of(a, op).values()) for op in range(a.op_count))
        return int(obstacles.max() + work + a.op_lag.sum() + a.op_count * a.setup_time.max(initial=0))

    def _latest_end(self, job):
        """Return the end past which this job alone would cost more than the warm start."""
        a = self.arrays
        latest, weight = min(self.horizon, int(a.job_deadline[job])), a.job_weight[job]
        if self.warm.violation or not weight or self.objective == "tardy_jobs":
            return latest
        allowance = (self.warm.cost / weight) ** (0.5 if self.objective == "squared_tardiness" else 1)
        since = a.job_release if self.objective == "flow_time" else a.job_due
        return min(latest, int(since[job]) + int(allowance) + 1)

    def _add_job(self, job):
        a, model = self.arrays, self.model
        release, due, latest = int(a.job_release[job]), int(a.job_due[job]), self._latest_end(job)
        for op in range(*a.job_first_op[job : job + 2]):
            self._add_operation(op, release, latest)
        ends = [self.end[op] for op in last_operations(a, job)]
        if self.objective == "flow_time":
            due = release
        if due == NEVER:
            return
        late = model.new_int_var(0, max(0, latest - due), "")
        model.add_max_equality(late, [0, *(end - due for end in ends)])
        term = late
        if self.objective == "squared_tardiness":
            term = model.new_int_var(0, max(0, latest - due) ** 2, "")
            model.add_multiplication_equality(term, [late, late])
        elif self.objective == "tardy_jobs":
            term = model.new_bool_var("")
            model.add(late == 0).only_enforce_if(~term)
            model.add(late > 0).only_enforce_if(term)
        self.costs.append((float(a.job_weight[job]), term))

    def _add_operation(self, op, release, latest):
        a, model = self.arrays, self.model
        modes = [(index, time) for center, time in options_of(a, op).items() for index in self._pools_in[center]]
        start = model.new_int_var(release, latest, "")
        model.add_hint(start, int(self.warm.start[op]))
        if len(modes) == 1 and not (a.op_resumable[op] and self.pools[modes[0][0]].downtime):
            end = start + modes[0][1]
            model.add(end <= latest)
        else:
            end = model.new_int_var(release, latest, "")
        self.start.append(start)
        self.end.append(end)
        for before in predecessors_of(a, op):
            model.add(start >= self.end[before] + int(a.op_lag[op]))
        presences = [model.new_bool_var("") for _ in modes]
        model.add_exactly_one(presences)
        for (index, duration), present in zip(modes, presences, strict=True):
            pool = self.pools[index]
            model.add_hint(present, int(self.warm.machine[op]) in pool.machines)
            elapsed = add_work(model, start, present, pool.downtime, duration, a.op_resumable[op], self.horizon)
            if len(modes) == 1:
                interval = model.new_interval_var(start, elapsed, end, "")
            else:
                interval = model.new_optional_interval_var(start, elapsed, end, present, "")
            self.visits[index].append(Visit(op, duration, present, interval))

    def _add_pool(self, index):
        a, model, pool = self.arrays, self.model, self.pools[index]
        visits = [visit for visit in self.visits[index] if visit.duration]
        waits = [int(a.machine_available[machine]) for machine in pool.machines]
        intervals = [visit.interval for visit in visits]
        intervals += [model.new_fixed_size_interval_var(0, wait, "") for wait in waits if wait]
        if len(pool.machines) == 1:
            model.add_no_overlap(intervals)
        else:
            model.add_cumulative(intervals, [1] * len(intervals), len(pool.machines))
        families = [int(a.op_family[visit.op]) for visit in visits]
        if a.setup_row[pool.center].any() and set(families) - {NONE}:
            if NONE in families:
                raise Unsupported("operations with and without a family in one pool")
            self._add_circuit(index, visits)

    def _add_circuit(self, index, visits):
        """Nodes are the machines and then the visits. The visits from one machine to the next are its sequence."""
        a, model, pool = self.arrays, self.model, self.pools[index]
        count = len(pool.machines)
        hinted = self._warm_arcs(pool, visits)
        families = [int(a.machine_family[m]) for m in pool.machines] + [int(a.op_family[v.op]) for v in visits]
        frees = [int(a.machine_available[m]) for m in pool.machines] + [self.end[v.op] for v in visits]
        setup_starts, arcs = {}, []
        for tail, head in sorted(self._candidate_arcs(count, visits) | hinted):
            used = model.new_bool_var("")
            model.add_hint(used, (tail, head) in hinted)
            arcs.append((tail, head, used))
            if head < count:
                continue
            time, cost = setup_between(a, pool.center, families[tail], families[head])
            if (head, time) not in setup_starts:
                setup_starts[head, time] = self._add_setup(pool, visits[head - count].op, time)
            setup_start, needed = setup_starts[head, time]
            model.add(setup_start >= frees[tail]).only_enforce_if(used)
            if needed is not None:
                model.add_implication(used, needed)
            if cost:
                self.costs.append((cost, used))
        self.arcs[index] = (visits, arcs)
        model.add_circuit([*arcs, *((node, node, ~visit.present) for node, visit in enumerate(visits, count))])

    def _candidate_arcs(self, count, visits):
        machines = range(count)
        nodes = sorted(range(count, count + len(visits)), key=lambda node: self.warm.start[visits[node - count].op])
        reach = len(nodes)
        if len(nodes) ** 2 > MOST_ARCS:
            reach, self.exact = MOST_ARCS // len(nodes) // 2, False
        arcs = {(a, b) for n, a in enumerate(nodes) for b in nodes[max(0, n - reach) : n + reach + 1] if a != b}
        arcs |= {arc for machine in machines for node in nodes for arc in ((machine, node), (node, machine))}
        return arcs | {(machine, other) for machine in machines for other in machines if machine != other or count == 1}

    def _warm_arcs(self, pool, visits):
        tour = []
        for number, machine in enumerate(pool.machines):
            own = [
                (self.warm.start[visit.op], node)
                for node, visit in enumerate(visits, len(pool.machines))
                if self.warm.machine[visit.op] == machine
            ]
            tour += [number, *(node for _, node in sorted(own))]
        return set(pairwise([*tour, 0]))

    def _add_setup(self, pool, op, time):
        """Return the start of a setup that ends by the operation's start, and the literal that demands it, if any."""
        if not time or not pool.downtime:
            return self.start[op] - time, None
        model = self.model
        start, needed = model.new_int_var(0, self.horizon, ""), model.new_bool_var("")
        elapsed = add_work(model, start, needed, pool.downtime, time, self.arrays.op_resumable[op], self.horizon)
        model.add(start + elapsed <= self.start[op]).only_enforce_if(needed)
        return start, needed

    def plan(self, solver):
        start, end = (np.array([solver.value(time) for time in times]) for times in (self.start, self.end))
        machine = np.zeros(len(start), np.int32)
        for index, pool in enumerate(self.pools):
            ops = [visit.op for visit in self.visits[index] if solver.value(visit.present)]
            name_machines(self.arrays, pool, ops, start, end, machine)
            if index in self.arcs:
                visits, arcs = self.arcs[index]
                following = {tail: head for tail, head, used in arcs if solver.value(used)}
                for number, name in enumerate(pool.machines):
                    node = following[number]
                    while node >= len(pool.machines):
                        machine[visits[node - len(pool.machines)].op] = name
                        node = following[node]
        return Plan(machine, start, end, solver.objective_value)
