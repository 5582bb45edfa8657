"""The exact method for one stage and its checker, against brute force and a dynamic programme over subsets."""

import copy
import gc
import importlib
import itertools
import json
import random
import weakref
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import generators
import lrshop
from lrshop.checking import one_stage as checker
from lrshop.checking.certificates import certified_bound
from lrshop.exact.one_stage import one_stage_method
from lrshop.exact.one_stage.assignment import _cheapest_matching
from lrshop.exact.one_stage.tuning import TUNING
from lrshop.heuristics.initial import open_shop
from support.brute_force import brute_force_optimum
from support.one_stage import one_stage_problem, optimum_by_subsets, run_method
from support.planning import checked_cost

HASTY = {"grid_patience": 0.01, "worthwhile_gain": 1e9, "batch": 2}
"""The ascent stops so early that even tiny problems need the network and its refinements."""
SETTINGS = {
    "default": {},
    "tracking": HASTY,
    "splitting": HASTY | {"most_tracking_arcs": 0},
    "rising targets": HASTY | {"arc_budgets": (20, 100, 10**6)},
}


def tune(monkeypatch, **changes):
    for name in ("sublimation", "refinement", "tree"):
        monkeypatch.setattr(
            importlib.import_module(f"lrshop.exact.one_stage.{name}"), "TUNING", replace(TUNING, **changes)
        )


def checked_bound(problem, method):
    bound = method.bound()
    certificate = json.loads(json.dumps(bound.certificate()))
    assert certified_bound(problem, certificate) >= bound.value
    return certified_bound(problem, certificate), Counter(step[0] for step in certificate.get("steps", []))


@pytest.mark.parametrize("setting", SETTINGS)
def test_it_finds_and_proves_the_optimum(setting, monkeypatch):
    tune(monkeypatch, **SETTINGS[setting])
    steps, improved = Counter(), 0
    for seed in range(30):
        problem = one_stage_problem(f"{setting}{seed}", 5 + seed % 2)
        if (ran := run_method(problem)) is None:
            continue
        (method, plan), (flat, _, first) = ran, open_shop(problem)
        bound, kinds = checked_bound(problem, method)
        optimum = optimum_by_subsets(problem)
        assert optimum * (1 - 1e-9) <= bound <= optimum * (1 + 1e-12), seed
        assert checked_cost(problem, flat, plan) == pytest.approx(optimum), seed
        steps, improved = steps + kinds, improved + (plan.cost < first.cost)
    assert improved > 10
    assert steps[{"tracking": "track", "splitting": "split"}.get(setting, "expand")]


def test_the_programme_over_subsets_agrees_with_brute_force():
    for seed in range(25):
        problem = one_stage_problem(seed, 3)
        optimum = brute_force_optimum(problem)
        assert optimum_by_subsets(problem) == pytest.approx(np.inf if optimum is None else optimum), seed


def test_every_bound_on_the_way_is_proved_and_its_certificate_stays_as_it_was(monkeypatch):
    tune(monkeypatch, **SETTINGS["splitting"], most_open_size=30_000)
    monkeypatch.setattr("lrshop.exact.one_stage.method.STEP_WORK", 1)
    problem = generators.parallel(14, 3)
    flat, _, plan = open_shop(problem)
    method, seen = one_stage_method(flat.arrays, plan), {}
    while method.wants_work(plan):
        method.step(plan)
        plan = method.take_plan() or plan
        seen.setdefault(method.bound(), method.bound().certificate())
    assert len(seen) > 3
    for bound, certificate in seen.items():
        assert bound.certificate() == certificate
        assert bound.value <= certified_bound(problem, certificate) <= plan.cost


@pytest.mark.parametrize(("name", "optimum"), [("example1", 274), ("example2", 902)])
def test_the_papers_small_examples_are_proved(name, optimum):
    problem = lrshop.example(name)
    method, plan = run_method(problem)
    assert checked_bound(problem, method)[0] == plan.cost == optimum


def test_setups_for_each_pair_of_jobs():
    problem = generators.sequence_setups(12)
    method, plan = run_method(problem)
    assert checked_bound(problem, method)[0] == plan.cost > 0


@pytest.mark.parametrize("factor", [1e-300, 1e-9, 1 / 3, 1e8])
def test_weights_of_any_size(factor):
    problem = generators.parallel(7, 2)
    problem = replace(problem, jobs=tuple(replace(job, weight=factor * job.weight) for job in problem.jobs))
    method, plan = run_method(problem)
    assert plan.cost * (1 - 1e-9) * (factor > 1e-100) <= checked_bound(problem, method)[0] <= plan.cost


def test_a_paused_proof_is_freed_without_the_garbage_collector():
    method, _ = run_method(generators.parallel(40, 2), steps=3)
    search = weakref.ref(method._search)
    assert not method.converged
    gc.disable()
    try:
        del method
        assert search() is None
    finally:
        gc.enable()


def two_jobs(operation=None, job=None, center=None, **changes):
    plain = lrshop.Operation("o", (lrshop.Option("M", 3),))
    jobs = lrshop.Job("a", (plain,), due=1), replace(lrshop.Job("b", (operation or plain,), due=2), **(job or {}))
    centers = [lrshop.Workcenter(name, (lrshop.Machine(f"{name}1"),), **(center or {})) for name in "MN"]
    return lrshop.Problem(tuple(centers), jobs, **changes)


@pytest.mark.parametrize(
    "problem",
    [
        two_jobs(objective="makespan"),
        two_jobs(job={"after": ("a",)}),
        two_jobs(lrshop.Operation("o", (lrshop.Option("N", 3),))),
        two_jobs(lrshop.Operation("o", (lrshop.Option("M", 3), lrshop.Option("N", 1)))),
        two_jobs(lrshop.Operation("o", (lrshop.Option("M", 0),))),
        two_jobs(lrshop.Operation("o", (lrshop.Option("M", 10**9),))),
        two_jobs(job={"family": "A"}, center={"setups": (lrshop.Setup("A", 2),)}),
        two_jobs(commitments=lrshop.Commitments(1, (lrshop.Pin("b", "o", "M1", 0, 1),))),
    ],
)
def test_other_problems_are_declined_and_their_certificates_refused(problem):
    assert run_method(problem) is None
    with pytest.raises(lrshop.VerificationError, match="does not apply"):
        certified_bound(problem, run_method(two_jobs())[0].bound().certificate())


@pytest.fixture
def proof(monkeypatch):
    """A problem, its optimum, and a certificate with every kind of step."""
    tune(monkeypatch, **HASTY)
    for seed in itertools.count():
        problem = one_stage_problem(seed, 9)
        if (ran := run_method(problem, steps=30)) and ran[0].bound().value >= ran[1].cost > 0:
            certificate = ran[0].bound().certificate()
            if {step[0] for step in certificate["steps"]} == {"prices", "expand", "track", "split", "end"}:
                return problem, ran[1].cost, certificate


def bound_or_nothing(problem, certificate):
    try:
        return certified_bound(problem, certificate)
    except lrshop.VerificationError:
        return 0


def test_no_tampering_proves_more_than_the_optimum(proof):
    problem, optimum, certificate = proof
    rng, weakened = random.Random(0), 0
    for _ in range(120):
        damaged = copy.deepcopy(certificate)
        steps = damaged["steps"]
        for step in steps:  # with the true limits, no step could claim more anyway
            if step[0] in ("prices", "expand"):
                step[1] *= 2
        at = rng.randrange(len(steps))
        match rng.randrange(5):
            case 0:
                del steps[at]
            case 1:
                steps.insert(rng.randrange(len(steps)), steps[at])
            case 2:
                steps[at][1:] = [rng.choice([n, n + 1, 2 * n, -n, 0]) for n in steps[at][1:]]
            case 3:
                steps[at][-1] = rng.choice([2**43, -(2**43), 2**70, 0.5, None, "x", True, []])
            case 4:
                damaged["scale"] *= rng.choice([0.3, 0.5, 2, 1e9, 1e-9])
        bound = bound_or_nothing(problem, damaged)
        assert bound <= optimum
        weakened += bound < optimum
    assert weakened > 40


def test_a_proof_with_a_side_left_out_is_rejected_by_verify(proof):
    problem, optimum, certificate = proof
    result = lrshop.solve(problem, iterations=20, threads=1)
    lrshop.verify(problem, replace(result, lower_bound=optimum, certificate=certificate, status="feasible"))
    split = [step[0] for step in certificate["steps"]].index("split")
    cut = certificate | {"steps": [*certificate["steps"][: split + 1], ["end"], ["end"]]}
    with pytest.raises(lrshop.VerificationError, match="proves a lower bound"):
        lrshop.verify(problem, replace(result, lower_bound=optimum, certificate=cut, status="feasible"))


@pytest.mark.parametrize("steps", [None, [[]], [7], [["end"]], [["track", 0]], [["expand", 5]], [["prices", 1, 2]]])
def test_steps_out_of_place_are_malformed(steps):
    with pytest.raises(lrshop.VerificationError, match="malformed"):
        certified_bound(two_jobs(), {"kind": "one_stage", "scale": 1, "steps": steps})


@pytest.mark.parametrize("limit", ["MOST_ARCS", "MOST_TRACKED_ARCS", "MOST_HELD_ARCS", "MOST_WORK"])
def test_the_checker_stops_at_its_limits(proof, limit, monkeypatch):
    monkeypatch.setattr(checker, limit, 1)
    with pytest.raises(lrshop.VerificationError, match="too"):
        certified_bound(proof[0], proof[2])


def test_the_matching_is_the_cheapest():
    rng = np.random.default_rng(0)
    for _ in range(60):
        cost = np.where(rng.random((4, 5)) < 0.45, np.inf, rng.integers(0, 6, (4, 5)))
        least = min(cost[range(4), columns].sum() for columns in itertools.permutations(range(5), 4))
        columns = _cheapest_matching(cost)
        assert least == np.inf if columns is None else (len(set(columns)), cost[range(4), columns].sum()) == (4, least)
