"""What-if answers never have a sign that no true answer could have."""

import pytest

import lrshop
import lrshop.replan.what_if as what_if_module
from lrshop.scenarios import Absence, AcceptOrder, AddMachine, AddUnits, CancelOrder, ChangeDue, Downtime, Overtime
from support.replanning import busy_shop, center, estimate_parameters, job, planned, shop


@pytest.fixture(autouse=True)
def _no_estimates():
    with estimate_parameters(most_operations=0):
        yield


def chains(problem):
    """Return lists of scenarios in which each allows at least all that the next does. None is the unchanged problem."""
    small = job("extra", ("a", 1), due=500)
    listed = [
        [None, AcceptOrder(small)],
        [None, *(Downtime(machine="b1", start=70, end=end) for end in (73, 74, 75))],
        [*(Overtime(machine="c2", start=88, end=end) for end in (90, 89)), None],
        [*(AddMachine("a", count, available_from=100) for count in (2, 1)), None],
        [
            *(ChangeDue("0", problem.jobs[0].due + days) for days in (2, 1)),
            None,
            ChangeDue("0", problem.jobs[0].due - 1),
        ],
        [CancelOrder("1"), None],
    ]
    return listed + ([[AddUnits("hand"), None, Absence("hand", 80, 82)]] if problem.resources else [])


def out_of_order(problem):
    scenarios = [scenario for chain in chains(problem) for scenario in chain if scenario]
    plan = lrshop.solve(problem, iterations=0, threads=1)
    answers = lrshop.what_if(problem, plan, scenarios, iterations=2, threads=1)
    for outcome in answers:
        lrshop.verify(outcome.problem, outcome.result)
    lrshop.verify(problem, answers.base)
    change = {None: 0} | {outcome.scenario: outcome.change for outcome in answers}
    changes = [[change[scenario] for scenario in chain] for chain in chains(problem)]
    return [values for values in changes if values != sorted(values)]


@pytest.mark.parametrize(("seed", "crew"), [(0, False), (2, True)])
def test_a_looser_problem_never_costs_more(seed, crew):
    assert out_of_order(busy_shop(seed, crew=crew)) == []


def test_separate_searches_would_get_signs_wrong(monkeypatch):
    monkeypatch.setattr(what_if_module, "share_plans", lambda *_: None)
    assert out_of_order(busy_shop(0))


def test_a_small_difference_is_called_noise_and_a_large_one_is_not():
    problem = busy_shop(0)
    scenarios = [AcceptOrder(job("extra", ("a", 1), due=500)), Downtime(workcenter="a", start=0, end=200)]
    answers = lrshop.what_if(problem, lrshop.solve(problem, iterations=0), scenarios, iterations=2, threads=1)
    assert [outcome.within_noise for outcome in answers] == [True, False]
    assert "within the noise" in str(answers).splitlines()[2]


def test_proved_answers_have_no_noise():
    problem = shop([center("saw")], job("long", ("saw", 9)), job("short", ("saw", 1)))
    poor = planned(problem, ("long", "1", "saw", 0), ("short", "1", "saw", 9))
    (outcome,) = lrshop.what_if(problem, poor, AddMachine("saw"), iterations=40, threads=1)
    assert (outcome.change, outcome.noise, outcome.within_noise) == (-1, 0, False)
