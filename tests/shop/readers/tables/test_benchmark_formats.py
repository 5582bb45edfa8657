import random

import pytest

import lrshop

STANDARD = "# two jobs\n2 3\n0 4 2 1 1 5\n1 7 0 2 2 6\n"
TAILLARD = """Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound
 2 3 11 12 20 15
Times
 4 1 5
 7 2 6
Machines
 1 3 2
 2 1 3
"""
OTHER = "1 1\n0 9\n"
COLLECTION = f"Two, made up, shops.\n +++\n instance one\n A 1x1 shop\n{OTHER} +++\n instance two\n{STANDARD}+ EOF +\n"
FLEXIBLE = "2\t3\t1.5\n2 2 1 4 3 6 1 2 6\n1 1 3 20\n"
ORLIB = "20 30 40 1 2\n3 25 50 61 15\n16 17 9 8 7\n31 32 33\n"
CICIRELLO = """Problem Instance: 1
Problem Size: 2
Begin Generator Parameters
Tau: 0.3
End Generator Parameters
Begin Problem Specification
Process Times:
5
6
Weights:
0
3
Duedates:
7
8
Setup Times:
-1\t0\t1
-1\t1\t2
0\t1\t3
1\t0\t4
End Problem Specification
"""


@pytest.fixture
def load(write):
    return lambda text, name="instance.txt", **options: lrshop.read(write(text, name), **options)


def routes(problem):
    return [[dict(op.options) for op in job.operations] for job in problem.jobs]


@pytest.mark.parametrize(
    ("text", "instance"),
    [
        (STANDARD, None),
        (STANDARD.replace(" ", "\t").replace("\n", "\r\n").encode("utf-16"), None),
        ("2 3\n1 4 3 1 2 5\n2 7 1 2 3 6\n", None),
        (TAILLARD, None),
        (TAILLARD.replace("4 1 5", "9 9 9") + TAILLARD, 2),
        ("2 3\n4 1 5\n7 2 6\n1 3 2\n2 1 3\n", None),
        (COLLECTION, "TWO"),
        (COLLECTION, "2"),
    ],
)
def test_forms_of_one_job_shop(load, text, instance):
    problem = load(text, instance=instance, due_factor=1.3)
    assert routes(problem) == [[{"W1": 4}, {"W3": 1}, {"W2": 5}], [{"W2": 7}, {"W1": 2}, {"W3": 6}]]
    assert [job.due for job in problem.jobs] == [13, 19]


def test_the_usual_weights(load):
    problem = load("10 1\n" + "0 5\n" * 10, due_factor=1.5)
    assert [job.weight for job in problem.jobs] == [4, 4, 2, 2, 2, 2, 2, 2, 1, 1]


def test_flow_time_needs_no_due_dates(load):
    problem = load(STANDARD, objective="flow_time")
    assert (problem.objective, problem.jobs[0].due) == ("flow_time", None)


@pytest.mark.parametrize(("text", "name"), [(FLEXIBLE, "a.fjs"), (FLEXIBLE, "a"), (FLEXIBLE.replace("\t1.5", ""), "a")])
def test_flexible_job_shop(load, text, name):
    problem = load(text, name, due_factor=1.3)
    assert routes(problem) == [[{"W1": 4, "W3": 6}, {"W2": 6}], [{"W3": 20}]]
    assert [job.due for job in problem.jobs] == [13, 26]


def test_weighted_tardiness(load):
    def jobs(problem):
        return [(job.operations[0].options[0].duration, job.weight, job.due) for job in problem.jobs]

    assert jobs(load(ORLIB, instance=2)) == [(15, 9, 31), (16, 8, 32), (17, 7, 33)]
    assert jobs(load("1 2\n30 40\n5 6\n", format="orlib-wt")) == [(1, 30, 5), (2, 40, 6)]
    parallel = load(ORLIB, instance=1, jobs=3, machines=2)
    assert (jobs(parallel), len(parallel.workcenters[0].machines)) == ([(20, 1, 12), (30, 2, 25), (40, 3, 30)], 2)


def test_sequence_dependent_setups(load):
    problem = load(CICIRELLO, "a.instance")
    [center] = problem.workcenters
    assert [(job.family, job.weight, job.due) for job in problem.jobs] == [("1", 0, 7), ("2", 3, 8)]
    assert center.machines[0].initial_family == "0"
    times = {(setup.from_family, setup.to_family): setup.time for setup in center.setups}
    assert times == {("0", "1"): 1, ("0", "2"): 2, ("1", "2"): 3, ("2", "1"): 4}


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (STANDARD, {}, "no due dates; --due-factor 1.3"),
        (STANDARD, {"due_factor": -1}, "--due-factor must be at least 0"),
        (STANDARD, {"machines": 2}, "--machines does not apply"),
        (STANDARD, {"format": "jobshops"}, "did you mean 'jobshop'"),
        (STANDARD.replace("2 6", "2"), {}, "line 4: expected 6 numbers, found 5"),
        (STANDARD.replace("2 6", "2 x"), {}, "line 4: 'x' is not a whole number"),
        (STANDARD.replace("2 6", "7 6"), {}, "line 4: machine 7 is not among 0 to 2"),
        (STANDARD.replace("2 3", "3 3"), {}, "line 2: 3 jobs need 3 lines"),
        (FLEXIBLE.replace(" 20", ""), {"format": "fjs"}, "line 3: operation 1 lacks"),
        (COLLECTION, {}, r"holds 2 instances; pick one with --instance \(1 to 2, or a name: one, two\)"),
        (ORLIB, {"instance": 0}, "has no instance 0"),
        (ORLIB, {"instance": 1, "due_factor": 1.3}, "--due-factor does not apply"),
        (ORLIB + "5", {}, "--jobs"),
        (CICIRELLO[:-40], {}, "cut short"),
        (CICIRELLO.replace("0\t1\t3\n", ""), {}, "need 4 setup times"),
        ("Dear all,\nsee below.", {}, "no known benchmark format"),
        ("", {}, "empty"),
    ],
)
def test_faults_are_named(load, text, options, expected):
    with pytest.raises(lrshop.InputError, match=f"instance.txt: .*{expected}"):
        load(text, **options)


def test_random_damage_gives_a_problem_or_an_input_error(load):
    rng, outcomes = random.Random(0), set()
    for _ in range(600):
        text = rng.choice([STANDARD, TAILLARD, COLLECTION, FLEXIBLE, ORLIB, CICIRELLO])
        at = rng.randrange(len(text))
        damaged = (
            text[:at] + rng.choice(["", "\n", " ", "-", "0", "9" * 12, "x", "²"]) + text[at + rng.choice([0, 1, 999]) :]
        )
        factor = None if text in (ORLIB, CICIRELLO) else 1.3
        try:
            outcomes.add(type(load(damaged, instance=1, due_factor=factor)))
        except lrshop.InputError as error:
            outcomes.add(type(error))
    assert outcomes == {lrshop.Problem, lrshop.InputError}
