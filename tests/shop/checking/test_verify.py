import math
import random
import subprocess
import sys
from dataclasses import replace

import pytest

import lrshop
from lrshop import Commitments, Model, Pin, Result, ScheduledOperation, ScheduledSetup, VerificationError
from support.checker import schedule_cost
from support.problems import ALL_FEATURES, random_problem, random_schedule, some_of


def shop():
    model = Model()
    model.add_workcenter("saw", ["S"], downtime=[(20, 22)])
    model.add_workcenter("mill", ["M"])
    model.add_setup("saw", "B", time=2, cost=5)
    model.add_operation(model.add_job("a", due=1, weight=2, deadline=30), "saw", 3)
    job = model.add_job("b", due=9, release=1, family="B")
    model.add_operation(job, "saw", 4)
    model.add_operation(job, "mill", 1, lag=1)
    return model.problem()


# Job a is 2 late at weight 2, job b is 2 late, and the setup costs 5.
ROWS = tuple(
    ScheduledOperation(*row) for row in [("a", "1", "S", 0, 3), ("b", "1", "S", 5, 9), ("b", "2", "M", 10, 11)]
)
SETUP = ScheduledSetup("S", 3, 5, 5, None, "B", "b", "1")
RESULT = Result(
    status="feasible",
    stop_reason=None,
    cost=11,
    lower_bound=0,
    runtime=0,
    schedule=ROWS,
    certificate={},
    setups=(SETUP,),
    setup_cost=5,
)


def test_a_true_result_passes():
    assert lrshop.verify(shop(), RESULT) == (11, 0)
    assert lrshop.verify(shop(), replace(RESULT, setups=(), setup_cost=0)).cost == 11
    assert lrshop.check_plan(shop(), [row._asdict() for row in ROWS]) == 11


@pytest.mark.parametrize(
    ("index", "changes", "message"),
    [
        (0, {"start": -1, "end": 2}, "before time 0"),
        (0, {"start": 0.5}, "job 'a', operation '1': start must be a whole number"),
        (0, {"end": 4}, "its duration is 3"),
        (0, {"start": 19, "end": 22}, "outside its downtime gives 1"),
        (0, {"start": 6, "end": 9}, "while job 'b', operation '1' holds it"),
        (0, {"start": 28, "end": 31}, "after its deadline"),
        (0, {"machine": "M"}, "cannot run on 'M'"),
        (0, {"machine": "X"}, "unknown machine 'X'"),
        (0, {"job": "b"}, "twice"),
        (0, {"job": "c"}, "not in the problem"),
        (1, {"start": 0, "end": 4}, "before its release"),
        (1, {"start": 4, "end": 8}, "needs a setup of 2"),
        (2, {"start": 9, "end": 10}, "before '1' ends at 9, plus a lag of 1"),
    ],
)
def test_a_broken_rule_is_named(index, changes, message):
    rows = [row._replace(**changes) if n == index else row for n, row in enumerate(ROWS)]
    with pytest.raises(VerificationError, match=message):
        lrshop.check_plan(shop(), rows)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"schedule": ROWS[1:]}, "job 'a', operation '1' is missing"),
        ({"cost": 10}, "the cost is 11, not the stated 10"),
        ({"cost": math.nan}, "the cost is 11"),
        ({"lower_bound": 1}, "proves a lower bound of 0"),
        ({"lower_bound": 12}, "above the cost"),
        ({"lower_bound": math.nan}, "above the cost"),
        ({"status": "optimal"}, "the status is optimal, but"),
        ({"status": "unknown"}, "has a schedule"),
        ({"status": "infeasible", "cost": None, "schedule": ()}, "does not prove it"),
        ({"certificate": {"kind": "magic"}}, "unknown kind 'magic'"),
        ({"certificate": {"bound": 3}}, "unknown kind"),
        ({"setup_cost": 4}, "the setup cost is 5"),
        ({"setups": ()}, "missing from the list"),
        ({"setups": (SETUP, SETUP)}, "a setup is listed"),
        ({"setups": (SETUP._replace(to_family="C"),)}, "listed wrongly"),
        ({"setups": (SETUP._replace(start=2, end=4),)}, "between 3 and 5"),
        ({"commitments": Commitments(1)}, r"before now \(1\)"),
        ({"commitments": Commitments(0, (Pin("z", "1", "S", 0),))}, "do not fit the problem"),
    ],
)
def test_a_false_claim_is_named(changes, message):
    with pytest.raises(VerificationError, match=message):
        lrshop.verify(shop(), replace(RESULT, **changes))


def test_a_results_commitments_cannot_lift_the_problems_pins():
    rescheduled = replace(RESULT, commitments=Commitments(1, (Pin("a", "1", "S", 0),)))
    assert lrshop.verify(shop(), rescheduled).cost == 11
    for pin in (Pin("a", "1", "S", 12), Pin("b", "2", "M", 12)):
        with pytest.raises(VerificationError, match="is pinned to"):
            lrshop.verify(replace(shop(), commitments=Commitments(0, (pin,))), rescheduled)


def test_it_agrees_with_the_tick_by_tick_checker_on_good_and_damaged_plans():
    verdicts = []
    for seed in range(80):
        rng = random.Random(seed)
        problem = random_problem(rng, some_of(rng, ALL_FEATURES - {"commitments"}))
        rows = random_schedule(rng, problem)
        if seed % 2:
            now = rng.randint(1, 8)
            pins = [Pin(*row[:4], rng.choice([None, row.end])) for row in rows if row.start < now]
            problem = replace(problem, commitments=Commitments(now, pins))
        machines = [machine.name for center in problem.workcenters for machine in center.machines]
        for _ in range(12):
            plan, n, shift = list(rows), rng.randrange(len(rows)), rng.randint(-3, 3)
            machine = rng.choice([rows[n].machine] * 3 * len(machines) + machines)
            plan[n] = (
                *rows[n][:2],
                machine,
                rows[n].start + shift,
                rows[n].end + shift + rng.choice([0] * 8 + [-1, 1]),
            )
            try:
                expected = schedule_cost(problem, plan)
            except AssertionError:
                with pytest.raises(VerificationError):
                    lrshop.check_plan(problem, plan)
                verdicts.append(False)
            else:
                assert lrshop.check_plan(problem, plan) == pytest.approx(expected)
                verdicts.append(True)
    assert 0.1 < sum(verdicts) / len(verdicts) < 0.9


def test_a_solved_bound_cannot_be_raised_or_left_without_its_certificate():
    problem = lrshop.example("fms")
    result = replace(lrshop.solve(problem, iterations=10), status="feasible")
    proven = lrshop.verify(problem, result).lower_bound
    assert 0 < result.lower_bound <= proven
    for changes in (
        {"lower_bound": proven + 1},
        {"certificate": {}},
        {"certificate": {"kind": result.certificate["kind"]}},
    ):
        with pytest.raises(VerificationError):
            lrshop.verify(problem, replace(result, **changes))


def test_no_compiled_kernel_but_the_checkers_own_is_loaded(tmp_path):
    for name in ("fms", "example1"):
        lrshop.solve(lrshop.example(name), iterations=10).save(tmp_path / f"{name}.json")
    script = """
import sys, lrshop
for name in ("fms", "example1"):
    assert lrshop.verify(lrshop.example(name), lrshop.read_result(name + ".json")).lower_bound > 0
print(*(name for name, m in sys.modules.items() if name.startswith("lr") and not m.__file__.endswith(".py")))
"""
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).split()
    assert set(loaded) <= {"lrcore._cython_runtime", "lrcore.one_stage.check", "lrcore.checker.replay"}
