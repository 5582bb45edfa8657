"""The converged path bound against the same relaxation, written as a flow and solved by HiGHS."""

import random
from collections import defaultdict
from itertools import product

import pytest
from scipy.optimize import linprog
from scipy.sparse import dok_array

from lrshop import Job, Machine, Operation, Option, Problem, Setup, Workcenter
from lrshop.arrays.flatten import flatten
from lrshop.bounds.setups.grid import windows_of
from support.setup_twins import stepped


class Program:
    """A linear programme whose rows have names. A row is an equation or an upper limit."""

    def __init__(self):
        self.costs, self.rows, self.equal, self.at_most = [], defaultdict(dict), defaultdict(float), {}

    def add(self, cost, terms):
        for row, coefficient in terms:
            self.rows[row][len(self.costs)] = self.rows[row].get(len(self.costs), 0) + coefficient
        self.costs.append(cost)

    def minimum(self):
        limits, equations = list(self.at_most), [row for row in self.rows if row not in self.at_most]
        upper, equal = [self.at_most[row] for row in limits], [self.equal[row] for row in equations]
        return linprog(self.costs, self._matrix(limits), upper, self._matrix(equations), equal).fun

    def _matrix(self, rows):
        matrix = dok_array((len(rows), len(self.costs)))
        for n, row in enumerate(rows):
            for column, coefficient in self.rows[row].items():
                matrix[n, column] = coefficient
        return matrix.tocsr()


def flow_value(problem, period, periods):
    """Machines flow through ("free" or "begin", family, time, last job). Setups are by target; jobs have one step."""
    (center,), cells, program = problem.workcenters, period * periods, Program()
    held = [machine.initial_family for machine in center.machines]
    members = {
        setup.to_family: [job for job in problem.jobs if job.family == setup.to_family] for setup in center.setups
    }

    def arc(cost, tail, head, terms=()):
        program.add(cost, [(tail, 1), *([(head, -1)] if head and head[2] < cells else []), *terms])

    for family, jobs in members.items():
        for time, last in product(range(cells), [None, *jobs]):
            free, begin = ("free", family, time, last), ("begin", family, time, last)
            leaves = [(("exits", family, time // period), 1)]
            arc(0, free, begin)
            arc(0, free, None, leaves)
            if time + 1 < cells:
                arc(0, begin, ("begin", family, time + 1, last))
            for job in (job for job in jobs if job != last):
                end = time + job.operations[0].options[0].duration
                runs = [(("done", job), 1), (("runs", job, time // period), 1)]
                arc(job.weight * max(0, end - job.due), begin, ("free", family, end, job), runs)
            for setup in center.setups:
                target, arrival = setup.to_family, time + setup.time
                if target != family and arrival < cells:
                    enters = [(("entries", target, arrival // period), 1), (("set up", target), -1)]
                    arc(setup.cost, free, ("begin", target, arrival, None), leaves + enters)

    windows = list(zip(*windows_of(periods), strict=True))
    for setup in center.setups:
        family, jobs = setup.to_family, members[setup.to_family]
        program.equal["free", family, 0, None] = held.count(family)
        program.equal.update({("done", job): 1 for job in jobs})
        program.at_most["set up", family] = 0 if family in held else -1
        program.at_most.update({(job, window): held.count(family) for job in jobs for window in windows})
        late = {job: job.weight * max(0, cells + job.operations[0].options[0].duration - job.due) for job in jobs}
        program.add(sum(late.values()) + setup.cost, [(("set up", family), -1), *((("done", job), 1) for job in jobs)])
        for job, cost in late.items():
            program.add(cost, [(("done", job), 1)])
        for k in range(periods):
            begun = [((job, window), -1) for job in jobs for window in windows if k <= window[1]]
            ended = [((job, window), 1) for job in jobs for window in windows if k < window[0]]
            program.add(0, [(("entries", family, k), -1), *begun])
            program.add(0, [(("exits", family, k), -1), *ended])
            for job in jobs:
                program.add(0, [(("runs", job, k), -1), *(((job, w), 1) for w in windows if w[0] <= k <= w[1])])
    return program.minimum()


@pytest.mark.parametrize("seed", range(2))
def test_the_ascent_comes_close_to_the_linear_programme(seed):
    rng = random.Random(seed)
    setups = tuple(Setup(family, rng.randint(2, 5), rng.uniform(1, 6)) for family in "ABC")
    machines = tuple(Machine(f"M{n}", initial_family="A") for n in range(1 + seed % 2))
    operations = [Operation("op", (Option("W", rng.randint(1, 3)),)) for _ in range(7)]
    jobs = tuple(
        Job(str(n), (operation,), weight=rng.uniform(1, 4), due=rng.randint(0, 12), family="ABC"[n % 3])
        for n, operation in enumerate(operations)
    )
    problem = Problem((Workcenter("W", machines, setups),), jobs)
    bound = stepped(flatten(problem).arrays)[1].bound()
    certificate = bound.certificate()
    value = flow_value(problem, certificate["period"], certificate["periods"])
    assert 0.98 * value <= bound.value <= value + 1e-6
