import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from lrshop import (
    Commitments,
    InputError,
    Job,
    Machine,
    Operation,
    Option,
    PeriodicDowntime,
    Pin,
    Problem,
    Setup,
    SetupUnderWay,
    Shifts,
    Workcenter,
)
from support.problems import ALL_FEATURES, random_problem

SAW = Workcenter("saw", (Machine("S1", available_from=1, downtime=((20, 25),)),))
MILL = Workcenter("mill", (Machine("M1"),))


def op(name="cut", duration=4, center="saw", **changes):
    return Operation(name, (Option(center, duration),), **changes)


def with_job(*operations, **changes):
    return Problem((SAW, MILL), (Job("J", operations or (op(),), **changes),))


@pytest.mark.parametrize(
    "bad", [-1, 2.5, math.nan, math.inf, True, np.True_, "4", None, 10**15 + 1, 10**5000, [4]], ids=type
)
def test_a_bad_duration_names_the_job_and_operation(bad):
    with pytest.raises(InputError, match=r"job 'J': operation 'cut': duration must be"):
        with_job(op(duration=bad))


@pytest.mark.parametrize("field", ["lag", "release", "needs"])
@pytest.mark.parametrize("bad", [-1, 2.5, True, "4", 10**15 + 1, np.array([1, 2])], ids=repr)
def test_a_bad_field_of_an_otherwise_plain_operation_is_named(field, bad):
    with pytest.raises(InputError, match=f"job 'J'.*operation 'cut'.*{field}"):
        with_job(op(**{field: bad}))


@pytest.mark.parametrize(
    ("field", "bad"),
    [
        ("weight", -0.5),
        ("weight", math.nan),
        ("weight", 1e300),
        ("weight", True),
        ("release", -1),
        ("due", 1.5),
        ("due", -(10**16)),
        ("deadline", math.inf),
        ("family", ""),
        ("family", 7),
        ("family", "\ud800"),
        ("family", "x" * 1001),
    ],
    ids=lambda value: ascii(value)[:12],
)
def test_a_bad_job_field_is_named(field, bad):
    with pytest.raises(InputError, match=f"job 'J': {field} "):
        with_job(**{field: bad})


@pytest.mark.parametrize(
    ("operations", "message"),
    [
        ([op(), op()], "two operations are named 'cut'"),
        ([op(center="Saw")], r"unknown work centre 'Saw' \(did you mean 'saw'"),
        ([op(after=("drill",))], "operation 'cut': after: unknown operation 'drill'"),
        ([op(), op("b", after="cut")], "after must be a list"),
        ([op(after=("cut",))], "cycle: 'cut' -> 'cut'"),
        ([op("a", after=("b",)), op("b")], "cycle.*follows the one listed before"),
        ([Operation("cut", ())], "no work centre"),
        ([op(lag=-1)], "lag must be at least 0"),
        ([op(resumable="no")], "resumable must be true or false"),
        ([op(str(n), 10**15) for n in range(10)], r"job 'J'.*2\*\*53"),
    ],
)
def test_bad_operations(operations, message):
    with pytest.raises(InputError, match=message):
        with_job(*operations)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"name": "mill"}, "two work centres are named 'mill'"),
        ({"machines": ()}, "'saw': it has no machines"),
        ({"machines": (Machine("M1"),)}, "two machines are named 'M1'"),
        ({"machines": (Machine("S1", -1),)}, "machine 'S1': available_from"),
        ({"downtime": ((5, 3),)}, r"downtime \(5, 3\): its end must be at least 5"),
        ({"downtime": (5, 8)}, "pairs of start and end"),
        ({"setups": (Setup("A", 1), Setup("A", 2))}, "the setup to 'A' is listed twice"),
        ({"setups": (Setup("A", 1, -1, "B"),)}, "the setup from 'B' to 'A': cost"),
        ({"periodic_downtime": (PeriodicDowntime(0, 5, 5),)}, "leaves no working time"),
        ({"shifts": Shifts(((0, 60),))}, "shifts need a timeline"),
    ],
)
def test_bad_work_centres(changes, message):
    with pytest.raises(InputError, match=message):
        Problem((replace(SAW, **changes), MILL), ())


@pytest.mark.parametrize(
    ("pins", "message"),
    [
        ([Pin("K", "a", "S1", 3)], "unknown job 'K'"),
        ([Pin("J", "z", "S1", 3)], "unknown operation 'z'"),
        ([Pin("J", "a", "S2", 3)], "unknown machine 'S2'"),
        ([Pin("J", "a", "M1", 3)], "cannot run on 'M1'"),
        ([Pin("J", "a", "S1", 3), Pin("J", "a", "S1", 9)], "pinned twice"),
        ([Pin("J", "a", "S1", 3, 2)], "end must be at least 3"),
        ([Pin("J", "a", "S1", 18)], "'S1' is down"),
        ([Pin("J", "a", "S1", 0)], "before 'S1' is available at 1"),
        ([Pin("J", "a", "S1", 9), Pin("J", "b", "S1", 2)], "before pinned 'a' allows it at 13"),
        ([Pin("J", "a", "S1", 3), Pin("J", "c", "S1", 6)], "operation 'c', at 6 on 'S1', overlaps.*operation 'a'"),
    ],
)
def test_bad_pins(pins, message):
    with pytest.raises(InputError, match=message):
        replace(with_job(op("a"), op("b"), op("c", after=())), commitments=Commitments(0, pins))


def test_a_past_pin_is_a_fact():
    pin = Pin("J", "cut", "S1", 0, 30)
    assert replace(with_job(release=9), commitments=Commitments(1, [pin])).commitments.pins == (pin,)


def test_a_setup_under_way_must_have_begun():
    with pytest.raises(InputError, match="after now"):
        replace(with_job(), commitments=Commitments(2, (), (SetupUnderWay("S1", "A", 3),)))


def test_bad_problems():
    job = with_job().jobs[0]
    with pytest.raises(InputError, match="two jobs are named 'J'"):
        Problem((SAW,), (job, job))
    with pytest.raises(InputError, match="job 'J': it has no operations"):
        Problem((SAW,), (Job("J", ()),))
    with pytest.raises(InputError, match="did you mean 'flow_time'"):
        Problem((), (), "flowtime")


def test_setup_tables_that_would_fill_the_memory_are_refused():
    families = [str(n) for n in range(6000)]
    center = replace(SAW, setups=[Setup("0", 1, from_family=family) for family in families])
    with pytest.raises(InputError, match="6,000 families"):
        Problem((center,), [Job(family, (op(),), family=family) for family in families])


def test_values_come_back_plain_and_immutable():
    loose = Job(np.str_("J"), [Operation("cut", [["saw", 4.0]], [], np.int32(0))], np.float32(0.5), due=np.int64(-3))
    problem = Problem([SAW, MILL], iter([loose]))
    assert repr(problem.jobs) == repr(with_job(op(after=()), weight=0.5, due=-3).jobs)
    assert hash(problem) == hash(with_job(op(after=()), weight=0.5, due=-3))


def test_edge_cases_are_accepted():
    assert Problem((), ()).jobs == ()
    assert with_job(op(duration=0), weight=0, release=10**15, due=10**15).jobs[0].release == 10**15
    assert Problem((replace(SAW, setups=(Setup("A", 9, 9, "A"),)),), ()).workcenters[0].setups[0].time == 9


def test_problems_pickle():
    for seed in range(10):
        problem = random_problem(seed, ALL_FEATURES)
        assert pickle.loads(pickle.dumps(problem)) == problem
