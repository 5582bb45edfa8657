"""The bounds that count setups, against brute force, hand-worked cases and the paper's examples."""

import json
import random
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import lrshop
from lrshop import Commitments, Job, Machine, Operation, Option, Pin, Problem, Setup, SetupUnderWay, Workcenter
from lrshop.arrays.flatten import flatten
from lrshop.bounds.setups import layout
from lrshop.checking.certificates import certified_bound
from support.brute_force import brute_force_optimum
from support.problems import FEATURES, random_problem, some_of
from support.setup_twins import stepped

SHAPES = [(5, 1, 1), (4, 1, 2), (3, 2, 2), (3, 2, 1), (2, 3, 2)]


def tiny_problem(seed):
    rng = random.Random(seed)
    jobs, operations, centers = rng.choice(SHAPES)
    features = some_of(rng, FEATURES) | {"setups"}
    return random_problem(rng, features, jobs=jobs, max_operations=operations, centers=centers)


def checked_bounds(problem, steps=100_000):
    """Return the floor's bound and the paths' bound, having recomputed both from their certificates."""
    bounds = [relaxation.bound() for relaxation in stepped(flatten(problem).arrays, steps)]
    for bound in bounds:
        assert bound.value <= certified_bound(problem, json.loads(json.dumps(bound.certificate())))
    if bounds[1].value:
        assert bounds[1].value == pytest.approx(certified_bound(problem, bounds[1].certificate()), rel=1e-6, abs=1e-6)
    return [bound.value for bound in bounds]


def job(name, family, duration, center="W", **fields):
    return Job(name, (Operation("op", (Option(center, duration),)),), family=family, **fields)


def batching_problem(jobs, unit=1, jitter=0, downtime=lambda machine: ()):
    rng = random.Random(1)
    families = [f"F{n}" for n in range(5)]
    setups = tuple(Setup(family, rng.randint(5, 20) * unit, rng.randint(20, 80) * unit) for family in families)
    machines = tuple(Machine(f"M{n}", initial_family=families[n], downtime=downtime(n)) for n in range(2))
    rows = [
        (rng.choice(families), rng.randint(4, 12), rng.randint(0, 4 * jobs), rng.randint(1, 5)) for _ in range(jobs)
    ]
    orders = tuple(
        job(str(n), family, duration * unit + rng.randint(0, jitter), due=due * unit, weight=weight)
        for n, (family, duration, due, weight) in enumerate(rows)
    )
    return Problem((Workcenter("W", machines, setups),), orders)


@pytest.mark.parametrize("coarse", [False, True])
def test_no_bound_is_above_the_optimum(coarse, monkeypatch):
    if coarse:  # Rounds durations down, drops short tasks, and merges calendars.
        monkeypatch.setattr(layout, "PARAMETERS", replace(layout.PARAMETERS, most_cells=8, fewest_cells_per_task=1))
    tight = 0
    for seed in range(40):
        problem = tiny_problem(seed + 1000 * coarse)
        optimum, bounds = brute_force_optimum(problem), checked_bounds(problem, steps=8)
        if optimum is not None:
            assert max(bounds) <= optimum, seed
            tight += max(bounds) > optimum - 1e-6
    assert tight >= 10


@pytest.mark.parametrize(
    ("name", "least", "best"), [("example1", 245, 274), ("example2", 846, 902), ("example3", 4200, 4355)]
)
def test_the_papers_examples(name, least, best):
    floor, paths = checked_bounds(lrshop.example(name), steps=250)
    assert floor < least <= paths <= best


def test_a_detour_that_beats_the_direct_setup_is_not_overcharged():
    # From A, going through B costs 1 + 1. The direct change to C costs 50.
    setups = (Setup("B", 1, 1), Setup("C", 50, 50), Setup("C", 1, 1, from_family="B"))
    center = Workcenter("W", (Machine("M", initial_family="A"),), setups)
    assert checked_bounds(Problem((center,), (job("b", "B", 2, due=9), job("c", "C", 2, due=9)))) == [2, 2]


def test_a_machine_with_no_family_is_set_up_first():
    # The job ends at 10 + 3, and its setup costs 7.
    center = Workcenter("W", (Machine("M"),), (Setup("A", 10, 7),))
    assert checked_bounds(Problem((center,), (job("a", "A", 3, due=0),))) == [20, 20]


@pytest.mark.parametrize(("under_way", "optimum"), [((), 32), ((SetupUnderWay("M", "B", 4),), 26)])
def test_the_past_is_paid_and_a_setup_under_way_counts(under_way, optimum):
    # The past setup costs 5, the next 6. It takes 10 from now, or from 4, and the job then takes 1.
    center = Workcenter("W", (Machine("M"),), (Setup("A", 1, 5), Setup("B", 10, 6)))
    commitments = Commitments(10, (Pin("a", "op", "M", 1),), under_way)
    problem = Problem((center,), (job("a", "A", 2), job("b", "B", 1, due=0)), commitments=commitments)
    assert checked_bounds(problem)[1] == optimum == brute_force_optimum(problem)


def test_a_shop_counts_setup_time_at_its_busiest_centre():
    # The press ends its jobs at 12, 24 and 36, and packing takes 1 more: 13 + 25 + 37, and 3 setups of 4.
    press = Workcenter("press", (Machine("P"),), tuple(Setup(family, 10, 4) for family in "ABC"))
    route = (Operation("1", (Option("press", 2),)), Operation("2", (Option("pack", 1),)))
    jobs = tuple(Job(family, route, due=0, family=family) for family in "ABC")
    floor, paths = checked_bounds(Problem((press, Workcenter("pack", (Machine("K"),))), jobs))
    assert (floor, paths) == (13 + 15 + 17 + 12, 87)


def test_dear_setups_are_counted_in_every_centre():
    # Each centre must set up both its machines, at 50 each, or a job is 10 late at a weight of 10.
    centers = tuple(Workcenter(c, (Machine(f"{c}1"), Machine(f"{c}2")), (Setup("A", 0, 50),)) for c in "XY")
    jobs = tuple(
        Job(f"{c}{n}", (Operation("1", (Option(c, 10),)), Operation("2", (Option("pack", 0),))), 10, due=10, family="A")
        for c in "XY"
        for n in range(2)
    )
    assert checked_bounds(Problem((*centers, Workcenter("pack", (Machine("K"),))), jobs))[1] == 200


def test_fine_time_units_cost_neither_memory_nor_much_of_the_bound():
    whole = checked_bounds(batching_problem(10))[1]
    tracemalloc.start()
    fine = stepped(flatten(batching_problem(10, unit=10**9, jitter=1)).arrays)[1].bound().value
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert fine == pytest.approx(whole * 10**9, rel=0.06)
    assert peak < 30e6


def test_a_far_origin_and_a_straggler_do_not_coarsen_the_grid():
    problem, far = batching_problem(12), 10**12
    jobs = tuple(replace(order, release=far, due=order.due + far) for order in problem.jobs)
    jobs += (job("late", "F0", 5, release=2 * far),)
    assert stepped(flatten(replace(problem, jobs=jobs)).arrays, 10)[1].bound().certificate()["step"] == 1


def test_downtime_raises_the_bound():
    down = batching_problem(12, downtime=lambda machine: ((10 + 5 * machine, 40),))
    assert checked_bounds(down)[1] > checked_bounds(batching_problem(12))[1] * 1.2


def test_runs_repeat_exactly_and_give_prices():
    arrays = flatten(batching_problem(12)).arrays
    (floor, paths), (_, again) = stepped(arrays, 30), stepped(arrays, 30)
    assert paths.bound().certificate() == again.bound().certificate()
    for (curve,) in (floor.prices(), paths.prices()):
        assert (np.diff(curve.times) > 0).all()
        assert curve.values.min() >= 0
        assert curve.values.max() > 0


def test_a_problem_too_large_for_paths_keeps_its_floor(monkeypatch):
    monkeypatch.setattr(layout, "PARAMETERS", replace(layout.PARAMETERS, most_visit_cells=10))
    floor, paths = checked_bounds(batching_problem(12))
    assert floor > paths == 0


def random_certificate(rng, arrays):
    """Return a well-formed certificate with any tasks, pools, grid and prices, or None if nothing can be a task."""
    shortest = np.minimum.reduceat(arrays.option_duration, arrays.op_first_option[:-1])
    step, periods = rng.choice([1, 1, 2]), rng.randint(1, 5)
    ops = [op for op in range(arrays.op_count) if arrays.op_pin_machine[op] < 0 and shortest[op] >= step]
    ops = [op for op in ops if rng.random() < 0.8]
    if not ops:
        return None
    centers = {op: arrays.option_center[slice(*arrays.op_first_option[op : op + 2])].tolist() for op in ops}
    pools = {}
    for machine, center in enumerate(arrays.machine_center.tolist()):
        if any(center in choices for choices in centers.values()):
            pools.setdefault((center, rng.randrange(2)), []).append(machine)
    family = arrays.op_family
    has_choice = {family[op] for op in ops if len(centers[op]) > 1}
    groups = {(family[op], family[op] in has_choice or centers[op][0]) for op in ops}
    windows = [
        [task, *sorted(rng.choices(range(periods), k=2)), rng.randint(0, 3)]
        for task, op in enumerate(ops)
        if family[op] >= 0
    ]
    return {
        "kind": "setup_paths",
        "operations": ops,
        "pools": list(pools.values()),
        "step": step,
        "period": rng.randint(1, 4),
        "periods": periods,
        "scale": rng.choice([0.25, 1]),
        "task_prices": [rng.randint(-1, 8) for _ in ops],
        "group_prices": [0] * len(groups),
        "window_prices": windows,
    }


def test_no_certificate_proves_more_than_the_optimum():
    for seed in range(2000, 2030):
        rng, problem = random.Random(seed), tiny_problem(seed)
        optimum, arrays = brute_force_optimum(problem), flatten(problem).arrays
        for _ in range(4 if optimum is not None else 0):
            assert certified_bound(problem, random_certificate(rng, arrays) or {}) <= optimum, seed


@pytest.fixture(scope="module")
def solved():
    problem = lrshop.example("example1")
    value, certificate = stepped(flatten(problem).arrays)[1].bound()
    result = lrshop.solve(problem, iterations=1, threads=1)
    return problem, replace(result, status="feasible", lower_bound=value, certificate=certificate())


def test_a_forged_bound_fails(solved):
    problem, result = solved
    assert lrshop.verify(problem, result).lower_bound == result.lower_bound
    with pytest.raises(lrshop.VerificationError):
        lrshop.verify(problem, replace(result, lower_bound=result.lower_bound + 1))
    with pytest.raises(lrshop.VerificationError):
        lrshop.verify(problem, replace(result, certificate=result.certificate | {"scale": 1.0}))


@pytest.mark.parametrize(
    "damage",
    [
        {"operations": []},
        {"operations": [0] * 12},
        {"operations": [*range(11), 12]},
        {"pools": [[0]]},
        {"pools": [[0, 1], [1]]},
        {"pools": "01"},
        {"step": 0},
        {"step": 2},  # Longer than the shortest task.
        {"period": 100_000},
        {"periods": None},
        {"scale": -1},
        {"scale": float("nan")},
        {"task_prices": [1]},
        {"task_prices": [10**400] * 12},
        {"group_prices": [0, 0, 0, -1]},
        {"group_prices": [1, 0, 0, 0]},  # A machine starts in this family.
        {"window_prices": [[0, 0, 0]]},
        {"window_prices": [[0, 2, 1, 1]]},
        {"window_prices": [[0, 0, 0, -1]]},
        {"window_prices": [7]},
        {"kind": "setup_floor"},
        {"kind": "setup_floor", "jobs": {"kind": "setup_floor", "jobs": {"kind": "none"}}},  # Would count twice.
    ],
    ids=lambda damage: str(damage)[:40],
)
def test_a_malformed_certificate_is_refused(solved, damage):
    problem, result = solved
    with pytest.raises(lrshop.VerificationError, match="malformed"):
        certified_bound(problem, result.certificate | damage)
