"""Resources, links, waits and objectives, from tables."""

import pandas as pd
import pytest

import lrshop
from lrshop import Link, Resource, Shifts
from lrshop.readers.tables import write_template

CREW = "resource,capacity\nOperator,3\nJig 2,1\n"


def operations(problem):
    return [op for job in problem.jobs for op in job.operations]


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("needs", "2 x Operator; Jig 2"),
        ("Requires", '"operator: 2, jig 2"'),
        ("needs", "2 operators + Jig 2"),
        ("Operators,Fixture", "2,Jig 2"),
        ("No. of operators,Jig 2", "2,x"),
    ],
)
def test_spellings_of_needs(read, headers, cells):
    problem = read(f"job,wc,duration,due,{headers}\nA,saw,1,9,{cells}\n", resources=CREW)
    assert dict(operations(problem)[0].needs) == {"Operator": 2, "Jig 2": 1}
    assert problem.resources == (Resource("Operator", 3), Resource("Jig 2"))


def test_bad_needs_are_named(error, read):
    header = "job,wc,duration,due,needs\n"
    assert "unknown resource 'Opreator' (did you mean" in error(header + "A,saw,1,9,Opreator\n", resources=CREW)
    assert "needs 4 of 'Operator', but the shop has 3" in error(header + "A,saw,1,9,4 Operator\n", resources=CREW)
    assert "resources table" in error(header + "A,saw,1,9,2 x crane\n")
    assert read(header + "A,saw,1,9,crane\n").resources == (Resource("crane"),)


def test_a_workbook_with_a_crew(sheets):
    problem = sheets(
        {
            "Orders": "job,wc,duration,due,needs\nA,saw,1 h,2027-03-05,\nA,-,1 h,,Setter\nA,,1 h,,Setter",
            "Machines": "wc,needs,setup needs\nsaw,Operator,Setter",
            "Resources": "name,count,working hours\nOperator,3,\nSetter,1,Mon-Fri 8-12",
            "Shifts": "days,hours\nMon-Fri,6-22",
            "Absences": "resource,start,end,units\nOperator,2027-03-02,,2\nSetter,2027-03-03,,\n,2027-03-08,,",
        },
        origin="2027-03-01",
    )
    found = [(op.options[0].workcenter, op.needs) for op in operations(problem)]
    assert found == [("saw", (("Operator", 1),)), (None, (("Setter", 1),)), (None, (("Setter", 1),))]
    assert problem.workcenters[0].setup_needs == (("Setter", 1),)
    closed = (7 * 1440, 8 * 1440)
    assert problem.resources == (
        Resource("Operator", 3, (closed,), shifts=Shifts.of({"mon-fri": "6-22"}), absences=((1440, 2880, 2),)),
        Resource("Setter", 1, ((2880, 4320), closed), shifts=Shifts.of({"mon-fri": "8-12"})),
    )


def test_a_project_has_no_machines():
    tasks = pd.DataFrame({"task": ["dig", "pour"], "duration": [3, 2], "predecessors": [None, "dig"], "crew": [2, 1]})
    problem = lrshop.from_frames(
        tasks, resources=pd.DataFrame({"resource": ["crew"], "units": [2]}), objective="makespan"
    )
    assert (problem.workcenters, problem.jobs[1].after) == ((), ("dig",))
    assert lrshop.solve(problem, iterations=5, threads=1).cost == 5


def test_options_with_costs_and_needs_of_their_own(read, error):
    table = (
        "job,op,wc,duration,due,needs,option cost\nA,cut,saw,2,9,Operator,\nA,cut,saw,1,,2 Operator,\nA,cut,-,0.5,,,7\n"
    )
    [cut] = operations(read(table, resources=CREW))
    assert [(*way, way.needs, way.cost) for way in cut.options] == [
        ("saw", 4, (("Operator", 1),), 0),
        ("saw", 2, (("Operator", 2),), 0),
        (None, 1, (), 14),
    ]
    assert "--column cost='cost'" in error(table.replace("option cost", "cost"), resources=CREW)


@pytest.mark.parametrize("header", ["Lag (max)", "max_lag", "Maximum wait (min)", "Max wait min"])
def test_a_longest_wait_is_no_least_wait(read, header):
    [_, bake] = operations(read(f"job,duration (min),due,{header}\nA,1,9,\nA,1,,6\n"))
    assert (bake.lag, bake.max_lag) == (0, 6)


def test_a_longest_wait_on_the_row_before_is_refused(error):
    assert "move it to the next row" in error("job,duration,due,max wait\nA,1,9,5\nA,1,,\n")


def test_a_longest_wait_rounds_down(read):
    assert operations(read("job,duration,due,max lag\nA,5,90,\nA,5,,9\n", unit=5))[1].max_lag == 1


def test_the_rules_of_an_operation(read):
    table = """
        job,duration,due,material date,family,leaves,blocking,after job,resumable
        A,1,9,4,dock,Cell,yes,,no
        A,1,,,cell,,,,
        B,1,9,,,,,A,
    """
    problem = read(table, resumable=True)
    first, second, _ = operations(problem)
    assert (first.release, first.leaves, first.blocking, first.resumable) == (4, "cell", True, False)
    assert (second.release, second.blocking, second.resumable, problem.jobs[1].after) == (0, False, True, ("A",))


def test_a_wait_after_an_operation_delays_what_follows(read):
    problem = read("job,wc,duration,due,move time\nA,saw,1,0,3\nA,mill,1,,4\n")
    assert lrshop.solve(problem, iterations=5, threads=1).cost == 9


def test_a_transfer_quantity_lets_lots_overlap(read):
    table = "job,wc,qty,setup,time per piece,due,transfer qty\nA,saw,10,5,3,0,2\nA,mill,,0,1,,\n"
    problem = read(table)
    ends = ("A", "1"), ("A", "2")
    assert problem.links == (Link(*ends, "start_start", 5 + 2 * 3), Link(*ends, "end_end", 2))
    assert lrshop.solve(problem, iterations=5, threads=1).cost == 35 + 2


def test_links(read, error):
    orders = "job,op,duration,due,status\nA,a,1,9,done\nA,b,1,,open\nA,c,1,,open\nB,a,1,9,open\n"
    header = "from job,from operation,to job,to operation,type,min,max\n"
    problem = read(orders, links=header + "A,,B,,,,\nA,b,B,a,SS,-2,8\nA,a,B,a,finish to start,1,\n")
    assert problem.links == (Link(("A", "c"), ("B", "a")), Link(("A", "b"), ("B", "a"), "start_start", -2, 8))
    message = error(orders, links=header + "X,,B,z,,,\nA,b,B,a,soon,5,2\n")
    for expected in ("unknown job 'X'", "unknown operation 'z'", "'soon' is none of", "maximum is below"):
        assert expected in message


@pytest.mark.parametrize("text", ["tardiness=1,makespan=0.1", "Tardiness + 0.1*makespan", "tardiness, makespan:.1"])
def test_a_mixed_objective(read, text):
    assert read("job,duration,due\nA,1,9\n", objective=text).terms == {"tardiness": 1, "makespan": 0.1}


def test_a_finer_tick_keeps_the_balance_of_a_mix(read, error):
    table = "job,duration,due\nA,0.5,9\n"
    assert read(table, objective="tardiness+3 tardy jobs").terms == {"tardiness": 1, "tardy_jobs": 6}
    assert "did you mean 'makespan'" in error(table, objective="makespam")
    assert "a mix such as" in error(table, objective="makespan=-1")


def test_earliness_weights_count(read):
    problem = read("job,duration,due,earliness weight\nA,1,9,2\n")
    assert (problem.jobs[0].earliness_weight, problem.terms) == (2, {"tardiness": 1, "earliness": 1})


def test_the_full_template_solves_and_its_plan_reads_back(tmp_path):
    problem = lrshop.read(write_template(tmp_path / "orders.xlsx", full=True)[0])
    assert lrshop.read(write_template(tmp_path / "orders.csv", full=True)[0]) == problem
    assert any(op.release for op in operations(problem))
    result = lrshop.solve(problem, iterations=5, threads=1)
    lrshop.export(problem, result, tmp_path / "plan.xlsx")
    plan = lrshop.readers.tables.PlanTable(tmp_path / "plan.xlsx")
    assert sorted(plan.setups(problem)) == sorted(each for each in result.setups if each.end > each.start)
    assert lrshop.check_plan(problem, plan.rows(problem), setups=plan.setups(problem)) == pytest.approx(result.cost)
