"""Estimates and re-solves."""

import json
import pickle
import random
from dataclasses import replace
from itertools import product
from unittest import mock

import numpy as np
import pytest
from scipy.stats import spearmanr

import generators
import lrshop
from lrshop import InputError, Job, Operation, Option, PriceCurve, Prices, Resource
from lrshop.replan.priced_route import cheapest_route
from lrshop.replan.variants import Variant
from lrshop.scenarios import (
    AcceptOrder,
    AddMachine,
    ChangeDue,
    ChangeWeight,
    Combined,
    Downtime,
    Overtime,
    RemoveMachine,
    rank_bottlenecks,
)
from support.checker import job_cost
from support.replanning import busy_shop, center, estimate_parameters, job, places, planned, shop

QUICK = {"iterations": 20, "threads": 1}


@pytest.fixture(scope="module")
def queue():
    """Eight jobs of 4 on two ovens that open at 4, all due at 0: they end at 8, 12, 16 and 20, for 112."""
    problem = shop([center("oven", "A", "B", downtime=((0, 4),))], *(job(str(n), ("oven", 4)) for n in range(8)))
    return problem, lrshop.solve(problem, iterations=60, threads=1)


@pytest.mark.parametrize(
    ("scenario", "change"),
    [
        (AddMachine("oven", 2), -32),  # They end at 8 and 12.
        (RemoveMachine("B"), 64),  # 8, 12, ..., 36
        (Overtime(workcenter="oven", start=0, end=4), -32),
        (Downtime(workcenter="oven", start=4, end=8), 32),
        (ChangeDue("0", 100), -20),
        (ChangeWeight("0", 11), 80),
        (AcceptOrder(job("rush", ("oven", 4), weight=10)), 96),
        (Combined("swap", [AddMachine("oven"), RemoveMachine("A")]), 0),
    ],
    ids=str,
)
def test_the_estimate_is_within_a_factor_of_two(queue, scenario, change):
    answers = lrshop.what_if(*queue, scenario, **QUICK)
    (outcome,) = answers
    assert (answers.base.cost, outcome.change) == (112, change)
    assert min(change / 2, change * 2) <= outcome.estimate <= max(change / 2, change * 2)
    lrshop.verify(outcome.problem, outcome.result)


@pytest.mark.parametrize("reopening", [6, 12, 1000])
def test_closing_a_work_centre_without_a_price_is_not_free(reopening):
    problem = shop([center("saw"), center("mill")], job("A", ("saw", 2), ("mill", 2), due=4, weight=3))
    stop = Downtime(workcenter="mill", start=1, end=reopening)
    (outcome,) = lrshop.what_if(problem, lrshop.solve(problem, **QUICK), stop, **QUICK)
    assert outcome.estimate == outcome.change == 3 * (reopening - 2)


def test_an_order_gets_a_date(queue):
    (outcome,) = lrshop.what_if(*queue, [AcceptOrder(job("rush", ("oven", 4), weight=10))], **QUICK)
    assert outcome.promises == outcome.estimated_promises == {"rush": 8}


def test_more_search_is_not_mistaken_for_a_benefit():
    problem = shop([center("saw"), center("spare")], job("long", ("saw", 9)), job("short", ("saw", 1)))
    poor = planned(problem, ("long", "1", "saw", 0), ("short", "1", "saw", 9))
    answers = lrshop.what_if(problem, poor, [AddMachine("spare")], **QUICK)
    assert (poor.cost, answers.base.cost, answers[0].change) == (19, 11, 0)


def test_what_a_reschedule_fixed_stays_fixed(queue):
    problem, first = queue
    result = lrshop.reschedule(problem, first, now=6, freeze=3, **QUICK)
    (outcome,) = lrshop.what_if(problem, result, [AcceptOrder(job("rush", ("oven", 4), weight=99))], **QUICK)
    assert places(outcome.result)["rush/1"][1] == 12


def test_a_failing_scenario_loses_no_other(queue, tmp_path):
    class Faulty(lrshop.scenarios.Scenario):
        def apply(self, problem):
            raise ZeroDivisionError("oops")

    hopeless = AcceptOrder(job("hopeless", ("oven", 4), deadline=6))
    answers = lrshop.what_if(*queue, [AddMachine("kiln"), Faulty(), hopeless, AddMachine("oven", 2)], **QUICK)
    assert [outcome.error for outcome in answers] == [
        "unknown work centre 'kiln'",
        "ZeroDivisionError: oops",
        None,
        None,
    ]
    assert (answers[2].result.status, answers[2].change, answers[2].promises) == ("infeasible", None, {})
    assert answers[3].change == -32
    lines = str(answers).splitlines()
    assert "estimate" in lines[0]
    assert "failed: unknown work centre" in lines[2]
    assert "infeasible" in lines[4]
    answers.save(tmp_path / "answers.json")
    saved = json.loads((tmp_path / "answers.json").read_text())
    assert (saved["base"]["cost"], saved["outcomes"][3]["change"]) == (112, -32)


def test_a_scenario_can_rescue_an_infeasible_problem():
    problem = shop([center("saw")], job("A", ("saw", 4), deadline=4), job("B", ("saw", 4), deadline=4))
    (outcome,) = lrshop.what_if(problem, lrshop.solve(problem, **QUICK), AddMachine("saw"), **QUICK)
    assert (outcome.estimate, outcome.change, outcome.result.cost) == (None, None, 8)


def test_estimates_alone_solve_nothing(queue):
    answers = lrshop.what_if(*queue, [AddMachine("oven")], resolve=False)
    assert (answers.base, answers[0].result) == (None, None)
    assert answers[0].estimate < 0
    assert pickle.loads(pickle.dumps(answers)) == answers


def test_an_estimate_needs_no_prices(queue):
    problem, result = queue
    (outcome,) = lrshop.what_if(problem, replace(result, prices=Prices()), AddMachine("oven", 2), resolve=False)
    assert outcome.estimate == -32


def test_an_estimate_that_the_scatter_hides_is_withheld_with_the_reason(queue):
    problem, result = queue
    scenarios = [ChangeDue("0", -1), Downtime(workcenter="oven", start=4, end=40)]
    solve = Variant.solve

    def unlucky_once(variant, start, **options):
        found = solve(variant, start, **options)
        return replace(found, cost=found.cost + 5) if options.get("seed") == 1 else found

    with mock.patch.object(Variant, "solve", unlucky_once):
        answers = lrshop.what_if(problem, result, scenarios, resolve=False)
    assert [outcome.estimate for outcome in answers] == [None, 8 * 36]
    assert "no estimate: short searches differ by 5" in str(answers)


@pytest.mark.parametrize("bound_share", [0, 1])
def test_a_small_saving_from_capacity_is_withheld_unless_the_plan_is_near_its_bound(bound_share):
    jobs = [Job(name, (Operation("cut", (Option("saw", 5),)),), due=7) for name in "AB"]
    jobs.append(Job("hopeless", (Operation("bake", (Option("oven", 500),)),), due=0))
    problem = lrshop.Problem([lrshop.Workcenter(name, (lrshop.Machine(name),)) for name in ("saw", "oven")], jobs)
    plan = lrshop.solve(problem, iterations=5)
    plan = replace(plan, status="feasible", lower_bound=bound_share * plan.cost)
    answers = lrshop.what_if(problem, plan, [AddMachine("saw"), ChangeDue("hopeless", 2)], resolve=False)
    assert [outcome.estimate for outcome in answers] == [-3 if bound_share else None, -2]


def test_the_full_search_goes_on_from_the_plan_of_the_estimate():
    problem = busy_shop(1)
    plan = lrshop.solve(problem, iterations=0)
    answers = lrshop.what_if(problem, plan, AddMachine("a"), iterations=0, threads=1)
    assert answers[0].result.cost < answers.base.cost < plan.cost
    assert answers[0].change == pytest.approx(answers[0].estimate, rel=0.2)


def test_a_large_problem_is_estimated_from_its_prices_only_if_they_are_strong(queue):
    problem, result = queue
    with estimate_parameters(most_operations=4):
        (strong,) = lrshop.what_if(problem, result, AddMachine("oven", 2), resolve=False)
        (weak,) = lrshop.what_if(problem, replace(result, lower_bound=9), AddMachine("oven", 2), resolve=False)
        ranking = rank_bottlenecks(problem, replace(result, lower_bound=9))
    assert -64 <= strong.estimate <= -16
    assert (weak.estimate, ranking.savings) == (None, ())
    assert "too weak" in weak.estimate_note
    assert "too weak" in ranking.note


def test_bottlenecks_are_ranked_by_what_one_more_saves():
    jobs = [job(name + str(n), (name, time)) for name, time in (("saw", 2), ("mill", 5)) for n in range(2)]
    fitting = Operation("fit", (Option(None, 3),), needs={"hand": 1})
    jobs += [Job(name, (fitting,), due=0) for name in "AB"]
    problem = shop([center("saw"), center("spare"), center("mill")], *jobs, resources=(Resource("hand"),))
    ranking = rank_bottlenecks(problem, replace(lrshop.solve(problem, **QUICK), prices=Prices()))
    assert ranking == ((("mill", "workcenter", 5), ("hand", "resource", 3), ("saw", "workcenter", 2)), "")


def test_the_callers_own_mistakes_are_raised(queue):
    problem, result = queue
    with pytest.raises(InputError, match="another problem"):
        lrshop.what_if(replace(problem, jobs=problem.jobs[1:]), result, [])
    with pytest.raises(InputError, match="Scenario"):
        lrshop.what_if(problem, result, [{"type": "add_machine"}])
    with pytest.raises(InputError, match="time_limit"):
        lrshop.what_if(problem, result, [], time_limit=-1)
    with pytest.raises(InputError, match="executor"):
        lrshop.what_if(problem, result, [], executor=4)


def test_estimates_rank_capacity_scenarios_like_the_solves():
    problem = lrshop.example("fms")
    result = lrshop.solve(problem, iterations=30, threads=1)
    listed = [AddMachine("NC"), AddMachine("NC", 2), RemoveMachine("NC#1")]
    listed += [Downtime(workcenter="NC", start=start, end=start + 60) for start in (0, 150)]
    answers = lrshop.what_if(problem, result, listed, iterations=10, threads=1)
    assert spearmanr([a.estimate for a in answers], [a.change for a in answers]).statistic >= 0.8


@pytest.mark.parametrize("objective", lrshop.model.problem.OBJECTIVES)
@pytest.mark.parametrize("seed", range(3))
def test_the_cheapest_route_matches_enumeration(objective, seed):
    rng = random.Random(seed)
    ticks = {name: [rng.randint(0, 6) for _ in range(12)] for name in ("saw", "mill")}
    prices = Prices({name: PriceCurve(np.arange(13), np.array(values, float)) for name, values in ticks.items()})
    order = job("A", ("saw", 2), ("mill", 3), release=rng.randint(0, 3), due=rng.randint(4, 12), weight=2)
    problem = shop([center("saw"), center("mill")], order, objective=objective)
    cheapest = min(
        (sum(ticks["saw"][a : a + 2] + ticks["mill"][b : b + 3]) + job_cost(objective, order, b + 3), b + 3)
        for a, b in product(range(max(1, order.release), 20), repeat=2)
        if b >= a + 2
    )
    assert cheapest_route(problem, order, prices, 1, {}) == cheapest


def test_a_machine_is_not_called_worthless_while_the_gap_is_wide():
    problem = generators.machine_shop(1, 5, load=1.1)
    idle = lrshop.Workcenter("idle", (lrshop.Machine("idle"),))
    problem = replace(problem, workcenters=(*problem.workcenters, idle))
    plan = lrshop.solve(problem, iterations=100, threads=2)
    [answer] = lrshop.what_if(problem, plan, [AddMachine("idle")], resolve=False)
    assert plan.gap > 0.05
    assert answer.estimate is None
    assert "too little to tell" in answer.estimate_note
