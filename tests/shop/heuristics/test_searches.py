"""Each method must beat the solver that goes without it."""

import math
from dataclasses import replace

import pytest

import generators
import lrshop
from lrcore.shop.features import Feature
from lrshop.heuristics import genetic
from lrshop.heuristics.initial import open_shop
from lrshop.solver import bound_worker, search_worker


def solved(problem, iterations, threads=1):
    result = lrshop.solve(problem, iterations=iterations, threads=threads)
    lrshop.verify(problem, result)
    return result


def test_the_genetic_search_beats_list_annealing_on_projects(monkeypatch):
    projects = [generators.project(100, seed) for seed in range(3)]
    assert all(genetic.suits(open_shop(problem)[1].shop) for problem in projects)
    evolved = sum(solved(problem, 40).cost for problem in projects)
    monkeypatch.setattr(genetic, "suits", lambda _: False)
    assert evolved < sum(solved(problem, 40).cost for problem in projects)


def test_the_relaxations_starts_guide_the_dispatching_of_a_large_shop(monkeypatch):
    problem = generators.plant(10_000)
    guided = solved(problem, 60, threads=2).cost
    monkeypatch.setattr(search_worker, "LEAST_GUIDED_OPERATIONS", math.inf)
    assert guided < 0.97 * solved(problem, 60, threads=2).cost


def test_the_path_relaxation_gets_the_time_to_overtake(monkeypatch):
    problem = generators.families(600, 12, 30)
    tried = solved(problem, 200, threads=2).lower_bound
    monkeypatch.setattr(bound_worker, "EFFORT", replace(bound_worker.EFFORT, promising_share=math.inf))
    assert tried > 1.5 * solved(problem, 200, threads=2).lower_bound


@pytest.mark.parametrize(
    ("crew", "binds"),
    [
        (lrshop.Resource("crew", 7), False),
        (lrshop.Resource("crew", 6), True),
        (lrshop.Resource("crew", 7, downtime=((5, 6),)), True),
        (lrshop.Resource("crew", 7, absences=((5, 6, 1),)), True),
    ],
)
def test_a_search_ignores_only_resources_that_never_run_short(crew, binds):
    """Two saws need at most 2 each, and the mill's setups 3."""
    machines = tuple(map(lrshop.Machine, "ABC"))
    mill = lrshop.Workcenter("mill", machines[2:], setups=(lrshop.Setup("red", 2),), setup_needs={"crew": 3})
    operations = tuple(
        lrshop.Operation(f"step {n}", (lrshop.Option(center, 4),), needs={"crew": units})
        for n, (center, units) in enumerate([("saw", 1), ("saw", 2), ("mill", 1)])
    )
    jobs = tuple(lrshop.Job(str(n), operations, due=20, family="red") for n in range(20))
    problem = lrshop.Problem((lrshop.Workcenter("saw", machines[:2]), mill), jobs, resources=(crew,))
    assert (Feature.RESOURCES in open_shop(problem)[1].binding_features) == binds
    solved(problem, 5)
