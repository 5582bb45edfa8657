"""Tables whose rows are not simply one route for each order, from top to bottom."""

import pytest

from lrshop.cli import main

MARCH = {"origin": "2027-03-01"}
REVISED = "part,rev,step,machine,min/pc\nB1,A,10,Saw,3\nB1,A,20,Mill,7\nB1,B,10,Laser,2\n"


def centers(problem):
    return {job.name: [op.options[0].workcenter for op in job.operations] for job in problem.jobs}


def test_an_order_follows_the_routing_of_its_revision(read):
    problem = read("order,part,rev,qty,due\nX,B1,A,10,99\nY,B1,b,4,99\n", operations=REVISED)
    assert centers(problem) == {"X": ["Saw", "Mill"], "Y": ["Laser"]}


@pytest.mark.parametrize("orders", ["order,part,qty,due\nX,B1,10,99\n", "order,part,rev,qty,due\nX,B1,C,10,99\n"])
def test_routings_of_several_revisions_are_never_merged(error, orders):
    assert "a routing for each 'rev' of 'a', 'b'" in error(orders, operations=REVISED)


@pytest.mark.parametrize("steps", [("seq", 10, 20), ("operation", "rough", "finish")])
def test_each_part_whose_steps_start_afresh_is_a_job(read, steps):
    header, first, second = steps
    rows = f"S,Arm,{first},Saw,1,9\nS,Arm,{second},Mill,1,9\nS,Lid,{first},Press,1,7\n"
    problem = read(f"order,part,{header},machine,duration,due\n{rows}")
    assert centers(problem) == {"S Arm": ["Saw", "Mill"], "S Lid": ["Press"]}


def test_the_parts_of_an_assembly_stay_one_job(read):
    [job] = read("order,part,seq,machine,duration,due\nS,Arm,1,Saw,1,9\nS,Lid,1,Press,1,9\nS,Box,2,Bench,1,9\n").jobs
    assert len(job.predecessors()["2"]) == 2


@pytest.mark.parametrize(
    ("header", "later", "sooner"),
    [("Pos", 30, 10), ("#", 7, 2), ("Planned Start", "2027-03-02 10:00", "2027-03-02 08:00")],
)
def test_rows_against_the_order_of_another_column(read, error, header, later, sooner):
    table = f"job,operation,machine,hours,due,{header}\nA,mill,Mill,1,2027-03-09,{later}\nA,cut,Saw,1,,{sooner}\n"
    assert f"--column sequence={header!r}" in error(table, **MARCH)
    assert centers(read(table, columns={"sequence": header}, **MARCH)) == {"A": ["Saw", "Mill"]}
    assert centers(read(table, columns={"sequence": ""}, **MARCH)) == {"A": ["Mill", "Saw"]}


def test_steps_of_one_day_do_not_run_side_by_side(read):
    table = "job,operation,hours,due,start\nA,cut,1,2027-03-09,2027-03-02\nA,mill,1,,2027-03-02\n"
    assert read(table, columns={"sequence": "start"}, **MARCH).jobs[0].predecessors()["mill"] == ("cut",)


def test_rows_against_the_numbers_in_their_names(read, error):
    table = "job,operation,machine,duration,due\nA,{},Mill,1,9\nA,{},Saw,1,9\n"
    numbered = table.format("20 - Mill", "10 - Cut")
    assert "--column sequence='operation'" in error(numbered)
    assert centers(read(numbered, columns={"sequence": "operation"})) == {"A": ["Saw", "Mill"]}
    assert centers(read(table.format("5 Axis", "3 Axis"))) == {"A": ["Mill", "Saw"]}


def test_subtotals_are_no_jobs(read):
    problem = read("job,duration,due\nA,3,9\nSubtotal,3,\nTotal Oil,4,9\nTotal:,7,\n")
    assert [job.name for job in problem.jobs] == ["A", "Total Oil"]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Line", "Line 2"), ("Cell", "North"), ("Dept", "Paint"), ("Time Basis", "per piece"), ("Per", 100),
        ("Revised Due Date", 12), ("Stage", "Done"), ("Shipped", "yes"), ("Open", "N"), ("Can also run on", "L2"),
        ("Start within", "30 min"), ("SchedRelation", "SS"), ("No. of Machines", 2), ("Machines required", 2),
        ("People", 2), ("No wait", "yes"), ("Cure", "2 h"), ("Same machine", "yes"), ("Preemptive", "yes"),
        ("Passes", 3), ("Goes into", "B"), ("Skip", "x"), ("Kit ready", "no"), ("Constraint Date", 4),
        ("Priorität", 2), ("Late fee", 50), ("Inspection time", 20),
    ],
)  # fmt: skip
def test_more_columns_that_change_the_plan(error, header, cell):
    assert f"--ignore {header!r}" in error(f"job,duration,due,{header}\nA,2,9,{cell}\nB,2,9,\n")


@pytest.mark.parametrize(("header", "cell"), [("Machines required", 1), ("Kit ready", "yes"), ("Skip", "no")])
def test_such_a_column_is_carried_along_while_it_changes_nothing(read, header, cell):
    problem = read(f"job,duration,due,{header}\nA,2,9,{cell}\nB,2,9,\n")
    assert f"orders.csv: {header!r} does not affect the plan, and is only carried along" in problem.notes.notices


def test_a_refused_column_is_not_called_harmless(write, capsys):
    assert main(["check", str(write("job,duration,due,Crew Size,Customer\nA,2,9,2,Alder\n"))]) == 2
    assert "'Customer' does not affect the plan" in capsys.readouterr().err


@pytest.mark.parametrize("header", ["Available Date", "Start after", "Mat'l Date"])
def test_more_names_for_an_earliest_start(read, header):
    [job] = read(f"job,hours,due,{header}\nA,2,2027-03-09,2027-03-02\n", **MARCH).jobs
    assert max(job.release, job.operations[0].release) == 1440
