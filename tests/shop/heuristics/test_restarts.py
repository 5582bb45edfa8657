import pytest

import generators
import lrshop
from lrcore.graph import families
from lrshop.heuristics import restarts


@pytest.mark.parametrize("crew", [{}, {"operators": 4, "setters": 1}])
def test_the_lagrangian_runs_do_better_than_their_polish_alone(monkeypatch, crew):
    problem = generators.machine_shop(1, 5, load=1.2, **crew)
    result = lrshop.solve(problem, iterations=80, threads=2)
    lrshop.verify(problem, result)
    monkeypatch.setattr(restarts, "lay_grid", lambda *_: None)
    assert result.cost < 0.95 * lrshop.solve(problem, iterations=80, threads=2).cost


def test_campaigns_beat_the_search_that_sees_setups_as_part_of_each_operation(monkeypatch):
    problem = generators.setup_shop(200, 1)
    result = lrshop.solve(problem, iterations=100, threads=2)
    lrshop.verify(problem, result)
    monkeypatch.setattr(families, "MOST_FAMILIES", 0)
    assert result.cost < 0.9 * lrshop.solve(problem, iterations=100, threads=2).cost


def test_campaigns_go_on_from_a_past_and_around_frozen_work():
    problem = generators.full_shop(60)
    first = lrshop.solve(problem, iterations=0)
    result = lrshop.reschedule(problem, first, now=20, freeze=10, iterations=30, threads=2)
    assert lrshop.verify(problem, result).cost == result.cost < 0.9 * first.cost


def test_a_large_shop_with_maximum_lags_has_a_valid_first_plan():
    problem = generators.machine_shop(4, scale=3, load=0.7, max_lag=120)
    result = lrshop.solve(problem, iterations=0)
    assert lrshop.verify(problem, result).cost == result.cost
