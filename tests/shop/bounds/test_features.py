"""The bound under every feature: never above the optimum, and higher for each feature that it sees."""

import json
import random
from dataclasses import replace

import pytest

from lrshop import Job, Link, Machine, Operation, Option, Problem, Resource, Setup, VerificationError, Workcenter
from lrshop.arrays.flatten import flatten
from lrshop.bounds import relaxations_for
from lrshop.bounds.capacity import grids
from lrshop.checking.certificates import certified_bound
from lrshop.heuristics.dispatch import dispatch_plan
from support.brute_force import brute_force_optimum
from support.json_damage import damaged_copies
from support.problems import EVERY_FEATURE, random_problem, some_of

CALENDAR_END = 400


def relaxed(problem, steps=10_000):
    """Return the relaxations of a problem, the best first, after at most so many steps each."""
    arrays = flatten(problem, CALENDAR_END).arrays
    plan = dispatch_plan(arrays)
    relaxations = relaxations_for(arrays, plan)
    for relaxation in relaxations:
        for _ in range(steps):
            if not relaxation.converged:
                relaxation.step(plan)
    return sorted(relaxations, key=lambda relaxation: -relaxation.bound().value)


def certificate_of(relaxation):
    return json.loads(json.dumps(relaxation.bound().certificate(), allow_nan=False)) | {"calendar_end": CALENDAR_END}


def bound_of(problem):
    best = relaxed(problem)[0]
    assert best.bound().value <= certified_bound(problem, certificate_of(best))
    return best.bound().value


def job(name, *steps, **fields):
    """Each step is (work centre, duration), and perhaps the operation's other fields."""
    operations = (Operation(str(n), (Option(*step[:2]),), **dict(*step[2:])) for n, step in enumerate(steps))
    return Job(name, tuple(operations), **fields)


def shop(*jobs, machines=1, setups=(), **fields):
    names = sorted({option.workcenter for own in jobs for op in own.operations for option in op.options} - {None})
    centers = (Workcenter(name, tuple(Machine(f"{name}{n}") for n in range(machines)), setups) for name in names)
    return Problem(tuple(centers), jobs, **fields)


@pytest.mark.parametrize("seed", range(80))
def test_never_above_the_optimum(seed, monkeypatch):
    rng = random.Random(seed)
    features = some_of(rng, EVERY_FEATURE) - (
        {"cyclic_links", "blocking", "deadlines", "leaves"} if seed % 2 else set()
    )
    problem = random_problem(rng, features, jobs=2 + seed % 3 // 2, centers=1 + seed % 4 // 3)
    monkeypatch.setattr(grids, "PARAMETERS", replace(grids.PARAMETERS, most_cells=rng.choice([3, 7, 20, 999, 999])))
    optimum = brute_force_optimum(problem)
    for relaxation in relaxed(problem, steps=4):
        checked = certified_bound(problem, certificate_of(relaxation))
        assert relaxation.bound().value <= checked
        assert optimum is None or checked <= optimum + 1e-9


CREW = {"needs": (("crew", 1),)}
SUBCONTRACT = Operation("0", (Option("M", 4), Option(None, 4, cost=3)))
TRIPS = (Setup("dock", 5),)
TRIP = ("V", 1, {"family": "dock", "leaves": "store"})
SOLVED = {
    "a mix": (shop(*(job(n, ("M", 2), due=2) for n in "ab"), objective={"tardy_jobs": 5, "flow_time": 1}), 11),
    "earliness": (shop(*(job(n, ("M", 2), due=20) for n in "abc"), objective={"earliness": 1, "tardiness": 3}), 6),
    "option costs": (shop(*(Job(n, (SUBCONTRACT,), due=4) for n in "abc")), 6),
    "an operation's release": (shop(job("a", ("M", 1), ("M", 1, {"release": 7}), due=0)), 8),
    "a resource": (shop(*(job(n, (None, 2, CREW), due=0) for n in "abc"), resources=(Resource("crew"),)), 12),
    "an absence": (
        shop(*(job(n, (n, 2, CREW), due=2) for n in "ab"), resources=(Resource("crew", 2, absences=((0, 9, 1),)),)),
        2,
    ),
    "a resource's downtime": (
        shop(job("a", ("M", 2, CREW), due=0), resources=(Resource("crew", downtime=((1, 5),)),)),
        7,
    ),
    "a link's head": (
        shop(job("a", ("M", 4)), job("b", ("N", 1), due=0), links=(Link(("a", "0"), ("b", "0"), "end_end", 3),)),
        7,
    ),
    "parts that feed orders": (
        shop(
            job("x", ("M", 4)), job("y", ("M", 4)), *(job(n, (n, 1), due=5, after=(part,)) for n, part in ("ax", "by"))
        ),
        4,
    ),
    "a maximum lag": (
        shop(
            job("a", ("M", 2), ("N", 2, {"max_lag": 0}), due=8),
            job("b", ("N", 6), due=6, weight=9),
            job("c", ("M", 4), release=2, due=6, weight=9),
        ),
        2,
    ),
    "trips back": (shop(*(job(n, TRIP) for n in "abc"), setups=TRIPS, objective="setup_time"), 15),
    "the longest path": (shop(job("a", ("M", 4)), job("b", ("N", 3), after=("a",)), objective="makespan"), 7),
    "heads and tails": (shop(*(job(n, (n, 2), ("M", 3), (n, 4)) for n in "abc"), objective="makespan"), 15),
    "the busiest resource": (
        shop(*(job(n, (n, 3, CREW)) for n in "abcd"), resources=(Resource("crew", 2),), objective="makespan"),
        6,
    ),
    "a choice of work centres": (
        shop(*(Job(n, (Operation("0", (Option("M", 3), Option("N", 3))),)) for n in "abcd"), objective="makespan"),
        6,
    ),
    "prices on a deadline": (shop(*(job(n, ("M", 4)) for n in "abc"), machines=2, objective="makespan"), 8),
    "maximum tardiness": (
        shop(job("a", ("M", 4), due=4, weight=3), job("b", ("M", 4), due=2, weight=0.5), objective="max_tardiness"),
        3,
    ),
    "maxima in a mix": (
        shop(*(job(n, ("M", 2), due=2) for n in "abc"), objective={"makespan": 2, "max_tardiness": 1, "tardiness": 1}),
        22,
    ),
}


@pytest.mark.parametrize("name", SOLVED)
def test_the_bound_sees(name):
    problem, optimum = SOLVED[name]
    assert brute_force_optimum(problem) == optimum
    assert bound_of(problem) == pytest.approx(optimum)


@pytest.mark.parametrize("objective", ["tardiness", "makespan"])
def test_a_scarce_resource_has_a_price_per_unit_whatever_its_scale(objective):
    def prices(units):
        jobs = (job(n, (n, 2, {"needs": (("power", units),)}), due=0) for n in "abcdef")
        return relaxed(shop(*jobs, resources=(Resource("power", 2 * units),), objective=objective))[0].prices()

    (*machines, power), watts = prices(1), prices(1024)[-1]
    assert power.total() > 10 * max(curve.total() for curve in machines)
    assert 1024 * watts.total() == pytest.approx(power.total())


def test_setups_never_lower_the_bound():
    jobs = [job(str(n), ("M", 600 + 60 * n), ("N", 300), due=1200, family="ab"[n % 2]) for n in range(9)]
    assert bound_of(shop(*jobs, setups=(Setup("a", 1), Setup("b", 1)))) >= bound_of(shop(*jobs)) * (1 - 1e-3)


@pytest.mark.parametrize(
    "name", ["parts that feed orders", "heads and tails", "prices on a deadline", "maxima in a mix"]
)
def test_damage_is_refused_or_still_gives_a_true_bound(name):
    (problem, optimum), refused = SOLVED[name], 0
    for certificate in damaged_copies(certificate_of(relaxed(problem)[0]), seed=0, count=60):
        try:
            assert certified_bound(problem, certificate) <= optimum
        except VerificationError:
            refused += 1
    assert refused > 10


@pytest.mark.parametrize("name", ["the longest path", "heads and tails", "prices on a deadline"])
def test_a_limit_that_can_be_met_is_not_refuted(name):
    problem, optimum = SOLVED[name]
    certificate = certificate_of(relaxed(problem)[0])
    certificate["makespan"]["limit"] = optimum
    assert certified_bound(problem, certificate) == 0


def test_a_join_must_be_an_arc():
    problem, _ = SOLVED["parts that feed orders"]
    certificate = certificate_of(relaxed(problem)[0])
    certificate["joins"][0][2] += 1
    with pytest.raises(VerificationError, match="a join must be an arc"):
        certified_bound(problem, certificate)
