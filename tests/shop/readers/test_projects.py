import pytest

import lrshop

PSPLIB = """************************************************************************
file with basedata            : made_up.bas
projects                      :  1
jobs (incl. supersource/sink ):  5
RESOURCES
  - renewable                 :  2   R
  - nonrenewable              :  0   N
  - doubly constrained        :  0   D
************************************************************************
PROJECT INFORMATION:
pronr.  #jobs rel.date duedate tardcost  MPM-Time
    1      3      0        7        5        7
************************************************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        1          1           4
   3        1          1           5
   4        1          1           5
   5        1          0
************************************************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  R 2
------------------------------------------------------------------------
  1      1     0       0    0
  2      1     4       2    0
  3      1     5       2    1
  4      1     3       0    6
  5      1     0       0    0
************************************************************************
RESOURCEAVAILABILITIES:
  R 1  R 2
    3    7
************************************************************************
"""
PROGEN = """2\t1\t0\t0
0\t1\t2\t1\t2\t[0]\t[0]
1\t1\t2\t2\t3\t[1]\t[4]
2\t1\t2\t1\t3\t[-6]\t[5]
3\t1\t0
0\t1\t0\t0
1\t1\t4\t2
2\t1\t5\t2
3\t1\t0\t0
3
"""
COMMON_DUE_DATE = " 2\n 1\n 9 1 1\n 3\n 4 1 5\n 6 2 7\n 5 3 8\n"


@pytest.fixture
def load(tmp_path):
    def read(text, name="instance.txt", **options):
        (tmp_path / name).write_text(text)
        return lrshop.read(tmp_path / name, **options)

    return read


@pytest.mark.parametrize("name", ["j.sm", "J.SM", "j.txt"])
def test_psplib(load, name):
    problem = load(PSPLIB, name)
    assert problem.resources == (lrshop.Resource("R1", 3), lrshop.Resource("R2", 7))
    assert [(op.options[0].duration, op.after, dict(op.needs)) for op in problem.jobs[0].operations] == [
        (0, (), {}),
        (4, ("1",), {"R1": 2}),
        (5, ("1",), {"R1": 2, "R2": 1}),
        (3, ("2",), {"R2": 6}),
        (0, ("3", "4"), {}),
    ]
    assert lrshop.solve(problem, iterations=10, threads=1).cost == 4 + 5


def test_a_projects_due_date_serves_an_objective_that_needs_one(load):
    assert lrshop.solve(load(PSPLIB, objective="tardiness"), iterations=10, threads=1).cost == 5 * (9 - 7)
    with pytest.raises(lrshop.InputError, match="no due dates"):
        load(PROGEN, objective="tardiness")


@pytest.mark.parametrize("name", ["psp.sch", "PSP.SCH", "psp.txt"])
def test_progen(load, name):
    problem = load(PROGEN, name)
    assert {link.type for link in problem.links} == {"start_start"}
    lags = {link.source[1] + link.target[1]: link.min for link in problem.links}
    assert lags == {"01": 0, "02": 0, "12": 1, "13": 4, "21": -6, "23": 5}
    assert lrshop.solve(problem, iterations=10, threads=1).cost == 9
    assert lrshop.solve(load(PROGEN.replace("[-6]", "[-3]")), iterations=50, threads=1).status == "infeasible"


@pytest.mark.parametrize(
    ("text", "old", "new", "named"),
    [
        (PSPLIB, ":  0   N", ":  2   N", "line 7: nonrenewable"),
        (PSPLIB, "2        1          1", "2        3          1", "line 17: activity 2 must have one mode"),
        (PSPLIB, "1           4", "1           9", "line 17: successor 9"),
        (PSPLIB, "1           4", "1           4  5", "line 17: expected 4 numbers"),
        (PSPLIB, "1           4", "2           4", "line 17: 2 successors are announced"),
        (PSPLIB, "  3      1     5       2    1\n", "", "5 lines under REQUESTS"),
        (PSPLIB, "5       2    1", "5       2", "line 27: expected 5 numbers"),
        (PSPLIB, "    3    7\n", "", "RESOURCEAVAILABILITIES is missing"),
        (PSPLIB, "    3    7", "    3    5", "needs 6 of 'R2'"),
        (PROGEN, "\t[4]", "", "line 3: expected 7 numbers"),
        (PROGEN, "[4]", "[x]", "line 3: 'x'"),
        (PROGEN, "2\t1\t0\t0", "2\t1\t1\t0", "line 1: nonrenewable"),
        (PROGEN, "\n3\n", "\n", "9 lines of numbers, but 8"),
        (PROGEN, "1\t1\t4", "2\t1\t4", "line 7: expected the line of activity 1"),
    ],
)
def test_a_slip_is_named(load, text, old, new, named):
    assert old in text
    with pytest.raises(lrshop.InputError, match=named):
        load(text.replace(old, new, 1))


def test_a_common_due_date_is_a_share_of_all_work(load):
    problem = load(COMMON_DUE_DATE, instance=2, due_factor=0.6)
    assert problem.terms == {"tardiness": 1, "earliness": 1}
    read = [(job.operations[0].options[0].duration, job.earliness_weight, job.weight, job.due) for job in problem.jobs]
    assert read == [(4, 1, 5, 9), (6, 2, 7, 9), (5, 3, 8, 9)]
    with pytest.raises(lrshop.InputError, match="--due-factor"):
        load(COMMON_DUE_DATE, instance=2)
    with pytest.raises(lrshop.InputError, match="line 4: 3 jobs are announced"):
        load(COMMON_DUE_DATE.removesuffix(" 5 3 8\n"), instance=1, due_factor=0.6)


@pytest.mark.parametrize("text", ["2 2\n0 4 1 1\n1 7 0 2\n", "2 2 1\n2 1 1 4 1 2 1\n2 1 2 7 1 1 2\n"])
def test_a_job_shop_needs_due_dates_only_for_an_objective_that_counts_them(load, text):
    assert lrshop.solve(load(text, objective="makespan"), iterations=10, threads=1).cost == 9
    assert load(text, objective="makespan=2,flow_time=1").terms == {"makespan": 2, "flow_time": 1}
    with pytest.raises(lrshop.InputError, match=r"no due dates.*--objective makespan"):
        load(text, objective="makespan=2,max_tardiness=1")
