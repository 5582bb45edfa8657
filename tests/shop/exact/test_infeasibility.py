import math
import random
import re
from dataclasses import replace

import pytest

from lrshop import Model, VerificationError
from lrshop.arrays.flatten import flatten
from lrshop.checking.certificates import certified_bound
from lrshop.exact.infeasibility import prove_infeasible
from support.brute_force import brute_force_optimum, optimal_schedule
from support.problems import ALL_FEATURES, random_problem, some_of


def proof_of(problem):
    proof = prove_infeasible(problem, flatten(problem, 200).arrays)
    assert proof is None or certified_bound(problem, proof[1]) == math.inf
    return proof


def pool(jobs, machines=1, setup=0, **calendar):
    """Make one-operation jobs from (release, duration, deadline), each of a family of its own."""
    model = Model()
    model.add_workcenter("press", machines, **calendar)
    for n, (release, duration, deadline) in enumerate(jobs):
        model.add_setup("press", str(n), time=setup)
        model.add_operation(
            model.add_job(f"J{n}", release=release, deadline=deadline, family=str(n)), "press", duration
        )
    return model.problem()


def with_slack(problem):
    return replace(problem, jobs=[replace(job, deadline=job.deadline and job.deadline + 1) for job in problem.jobs])


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (pool([(0, 4, 8)], downtime=[(3, 5)]), "Job 'J0' cannot meet its deadline of 8: it takes until 9.*'press'"),
        (pool([(0, 4, 6)], machines=3, setup=3), "it takes until 7"),
        (
            pool([(0, 2, 50), (10, 4, 16), (11, 3, 16), (0, 9, None)]),
            "jobs 'J1' and 'J2' overload work centre 'press': they need 7 .* between 10 and 16, and there is only 6",
        ),
        (pool([(0, 2, 9), (0, 2, 9)], setup=3), r"need 10 of machine time \(with 6 for setups\)"),
        (pool([(0, 4, 7)] * 3, machines=2), "3 operations of 4 or longer.*room for 2"),
    ],
)
def test_a_proof_names_the_fault_and_fails_once_there_is_time(problem, words):
    message, certificate = proof_of(problem)
    assert re.search(words, message)
    assert proof_of(with_slack(problem)) is None
    with pytest.raises(VerificationError, match="does not hold"):
        certified_bound(with_slack(problem), certificate)


def test_alternative_work_centres_are_overloaded_together():
    model = Model()
    a, b, c = (model.add_workcenter(name) for name in "abc")
    for n, centers in enumerate([(a, b), (a, b), (b, c), (b, c)]):
        model.add_operation(model.add_job(str(n), deadline=5), options=dict.fromkeys(centers, 4))
    assert "work centres 'a', 'b' and 'c'" in proof_of(model.problem())[0]


def test_a_pin_is_a_deadline_for_the_work_before_it():
    model = Model()
    center, job = model.add_workcenter("W", 2), model.add_job("J")
    model.add_operation(job, center, 4)
    model.pin(model.add_operation(job, center, 1), "W#1", 3)
    assert "pinned at 3: the work before it takes until 4" in proof_of(model.problem())[0]


@pytest.mark.parametrize("changes", [{"jobs": [0, 0, 0]}, {"jobs": [9]}, {"centers": []}, {"end": "x"}, {"jobs": None}])
def test_a_forged_proof_fails(changes):
    problem = pool([(0, 4, 7), (0, 4, 7)])
    with pytest.raises(VerificationError):
        certified_bound(problem, proof_of(problem)[1] | changes)


def test_a_proof_is_never_false():
    kinds = set()
    for seed in range(120):
        rng = random.Random(seed)
        size = {"jobs": rng.randint(2, 4), "max_operations": 1} if seed % 2 else {"jobs": 2, "max_operations": 3}
        problem = random_problem(rng, some_of(rng, ALL_FEATURES - {"deadlines"}), centers=rng.randint(1, 2), **size)
        _, rows = optimal_schedule(problem)
        ends = {row.job: row.end for row in sorted(rows, key=lambda row: row.end)}
        assert proof_of(replace(problem, jobs=[replace(job, deadline=ends[job.name]) for job in problem.jobs])) is None
        tight = replace(problem, jobs=[replace(job, deadline=max(ends.values()) - 1) for job in problem.jobs])
        if proof := proof_of(tight):
            assert brute_force_optimum(tight) is None
            kinds.add(proof[1]["kind"])
    assert kinds == {"late_job", "overload"}
