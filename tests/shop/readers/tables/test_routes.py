"""The order of steps, their places, their statuses, and orders joined to operations."""

import pytest

import lrshop
from lrshop import Shifts

MILLS = "Work centre,Machine\nMill,M1\nMill,M2\nMill,M3\nSaw,\n"


def waits(problem):
    return problem.jobs[0].predecessors()


def machines_of(problem):
    machines = {center.name: [machine.name for machine in center.machines] for center in problem.workcenters}
    return [
        sorted(name for option in op.options for name in machines[option.workcenter])
        for job in problem.jobs
        for op in job.operations
    ]


@pytest.mark.parametrize("header", ["Sequence ID", "Seq", "Op No.", "Step", "OprSeq", "Routing step", "Activity"])
def test_numbers_order_the_steps_and_equal_ones_run_side_by_side(read, header):
    table = f"job,operation,{header},duration,due\nA,fit,100,1,9\nA,cut,5,1,9\nA,weld,20,1,9\nA,cast,20,1,9\n"
    assert waits(read(table)) == {"cut": (), "weld": ("cut",), "cast": ("cut",), "fit": ("weld", "cast")}


def test_numbers_name_the_steps_that_have_no_names(read):
    assert list(waits(read("job,op,duration,due\nA,20,1,9\nA,10,1,9\n"))) == ["10", "20"]
    assert list(waits(read("job,op,duration,due\nA,Op 20,1,9\nA,Op 5,1,9\n"))) == ["Op 5", "Op 20"]
    table = "job,seq,machine,duration,due\nA,2,fit,1,9\nA,1,saw,1,9\nA,1,press,1,9\n"
    assert waits(read(table)) == {"1 saw": (), "1 press": (), "2": ("1 saw", "1 press")}
    table = "job,operation,seq,duration,due\nA,check,10,1,9\nA,cut,20,1,9\nA,check,30,1,9\n"
    assert list(waits(read(table))) == ["10 check", "cut", "30 check"]


@pytest.mark.parametrize("number", ["0", "100", ""])
def test_a_number_that_never_changes_orders_nothing(read, number):
    table = f"job,operation,sequence,duration,due\nA,cut,{number},1,9\nA,weld,{number},1,9\n"
    assert waits(read(table)) == {"cut": (), "weld": ("cut",)}


def test_steps_numbered_as_an_outline_or_all_alike(read):
    assert list(waits(read("job,step,duration,due\nA,1.10,1,9\nA,1.2,1,9\nA,1.1,1,9\n"))) == ["1.1", "1.2", "1.10"]
    assert list(waits(read("job,seq,duration,due\nA,30,1,9\nB,30,1,9\n"))) == ["30"]


def test_a_missing_number_is_named(error):
    assert "row 3, column C (seq)" in error("job,op,seq,duration,due\nA,cut,1,1,9\nA,fit,,1,9\nA,pack,2,1,9\n")


@pytest.mark.parametrize("cell", ["L1;L2", "L1 | L2", "l1 or L2", '"L1, L2"', "L1/L2", "\"['L1', 'L2']\""])
def test_alternatives_in_a_cell(read, cell):
    problem = read(f"job,machine,duration,due\nA,L1,1,9\nB,{cell},1,9\n")
    assert machines_of(problem) == [["L1#1"], ["L1#1", "L2#1"]]


def test_a_slash_may_be_part_of_a_name(read, routes):
    assert routes(read("job,machine,duration,due\nA,Wash/Dry,1,9\n")) == {"A": [("1", "Wash/Dry", 1)]}


def test_alternatives_in_rows_or_columns(read, error, routes):
    header = "job,operation,machine,duration,due"
    assert routes(read(f"{header}\nA,cut,saw,4,9\nA,cut,laser,2,\n")) == {"A": [("cut", "saw", 4, "laser", 2)]}
    found = routes(read(f"{header},Alt machine 1,Alt machine 2\nA,cut,saw,4,9,laser,jet\n"))
    assert found == {"A": [("cut", "saw", 4, "laser", 4, "jet", 4)]}
    assert "already has" in error(f"{header}\nA,check,lab,4,9\nA,cut,saw,2,\nA,check,bench,1,\n")
    assert "already has" in error(f"{header},part\nA,10,saw,4,9,lid\nA,10,press,2,,box\n")
    assert "two machines at once" in error(f"{header}\nA,a,saw,4,9\nA,b,jet,4,9\nA,c,saw + jet,4,9\n")


@pytest.mark.parametrize(
    "table",
    [
        "job,Work centre,Machine,duration,due\nA,Mill,m1,1,9\nB,Mill,,1,9\nC,,M1;M2,1,9\n",
        "job,Machine,duration,due\nA,M1,1,9\nB,Mill,1,9\nC,M1;M2,1,9\n",
    ],
)
def test_one_machine_of_a_pool(read, table):
    problem = read(table, machines=MILLS, setups="workcenter,to,time\nMill,red,5\n")
    assert machines_of(problem) == [["M1"], ["M1", "M2", "M3"], ["M1", "M2"]]
    assert [bool(center.setups) for center in problem.workcenters] == [True, True, True, False]


def test_the_orders_may_name_a_pools_machines(read, error):
    table = "job,Work centre,Machine,duration,due\nA,Mill,M1,1,9\nB,Mill,M2,1,9\nC,Mill,any,1,9\n"
    assert machines_of(read(table)) == [["M1"], ["M2"], ["M1", "M2"]]
    assert machines_of(read(table, machines="machine\nM1\nM2\n"))[2] == ["M1#1", "M2#1"]
    assert machines_of(read(table, machines="wc,count\nMill,3\n"))[2] == ["M1", "M2", "Mill#3"]
    assert "does not list 'M2'" in error(table, machines="wc,count\nMill,1\n")
    assert "'M1' is in the work centre 'Mill', not in 'Saw'" in error(table + "D,Saw,M1,1,9\n", machines=MILLS)


def test_a_machine_that_is_not_listed_is_refused(error):
    assert "does not list 'Mlil' (did you mean 'Mill'?)" in error("job,wc,duration,due\nA,Mlil,1,9\n", machines=MILLS)


@pytest.mark.parametrize("header", ["Capacity", "No. of machines", "Job Capacity", "Maximum"])
def test_the_capacity_counts_machines(read, header):
    problem = read("job,machine,duration,due\nA,Saw,1,9\n", machines=f"Resource,{header}\nSaw,2\n")
    assert machines_of(problem) == [["Saw#1", "Saw#2"]]


@pytest.mark.parametrize(
    ("machines", "hours"),
    [
        ("wc,Working Hours\nSaw,08:00-16:00\n", {"mon-sun": "8-16"}),
        ("wc,Shift\nSaw,Mon-Fri 8:00-12:00; 13:00-16:00; Sat 8-12\n", {"mon-fri": "8-12;13-16", "sat": "8-12"}),
        ("wc,Hours\nSaw,08:00-16:00 Mon-Fri\n", {"mon-fri": "8-16"}),
        ("wc,Working days,Shift start,Shift end\nSaw,Mon-Thu,6:00,14:00\n", {"mon-thu": "6-14"}),
        ("wc,Mon-Thu,Fri\nSaw,8-16,8-12\n", {"mon-thu": "8-16", "fri": "8-12"}),
        ("wc,Start Time,End Time\nSaw,8:00,12:00\n,13:00,16:00\n", {"mon-sun": "8-12;13-16"}),
    ],
)
def test_working_hours_on_the_machines_table(read, machines, hours):
    [saw] = read("job,wc,duration,due\nA,Saw,1 h,2027-03-05\n", machines=machines).workcenters
    assert (len(saw.machines), saw.shifts) == (1, Shifts.of(hours))


@pytest.mark.parametrize(
    ("header", "done", "cancelled", "left"),
    [
        ("Status", "Completed", "Cancelled", "Open"),
        ("State", "done", "cancel", "progress"),
        ("System Status", "CNF  PRT  REL", "DLFL REL", "PCNF REL"),
        ("Op Complete", "TRUE", "yes", "FALSE"),
        ("Actual End", "5", "7", ""),
    ],
)
def test_finished_and_cancelled_rows_are_not_planned(read, routes, header, done, cancelled, left):
    problem = read(f"job,wc,duration,due,{header}\nA,saw,,9,{done}\nA,mill,2,,{left}\nB,gone,x,,{cancelled}\n")
    assert routes(problem) == {"A": [("2", "mill", 2)]}
    assert (problem.jobs[0].due, [center.name for center in problem.workcenters]) == (9, ["mill"])


def test_what_waited_for_a_dropped_step_waits_for_its_predecessors(read):
    table = """
        job,op,duration,due,after,lag,status,actual end
        A,cut,1,99,,,done,20
        A,cast,1,,-,,open,
        A,trim,1,,,,cancelled,
        A,join,1,,cut; trim,5,open,
    """
    [job] = read(table).jobs
    assert [(op.name, op.release) for op in job.operations] == [("cast", 0), ("join", 25)]
    assert job.predecessors()["join"] == ("cast",)


def test_an_unknown_status_is_asked_about(read, error):
    table = "job,duration,due,status\nA,1,9,On hold\nB,1,9,Open\n"
    assert "--status 'On hold=open'" in error(table)
    assert [job.name for job in read(table, statuses={"on hold": "skip"}).jobs] == ["B"]
    assert len(read(table, ignore="Status").jobs) == 2


def test_a_status_on_first_rows_only_is_the_jobs(read):
    table = "job,duration,due,status\nA,1,9,Closed\nA,1,,\nB,1,9,Open\nB,1,,\n"
    assert [job.name for job in read(table).jobs] == ["B"]


ORDERS = "Order,Part,Qty,Due,Status,Customer\nA,Lid,2,50,Open,Acme\nB,Box,3,60,Open,Zeta\nC,Old,1,9,Closed,Zeta"
OPERATIONS = "Order,Op,Machine,Setup,Time per piece\nB,10,Saw,0,4\nA,20,Mill,1,2\nA,10,Saw,5,3"
ROUTINGS = "Part,Op,Machine,Setup,Time per piece\nlid,10,Saw,5,3\nLID,20,Mill,1,2\n"
ROUTINGS += "Box,10,Saw,0,4\nPin,10,Lathe,1,1\n,20,Saw,1,1"
JOINED = {"A": [("10", "Saw", 11), ("20", "Mill", 5)], "B": [("10", "Saw", 12)]}


@pytest.mark.parametrize("steps", [OPERATIONS, ROUTINGS], ids=["by order", "by part"])
def test_orders_are_joined_to_their_operations(sheets, read, write, routes, steps):
    problem = sheets({"Sheet2": steps, "Sheet1": ORDERS})
    assert routes(problem) == JOINED
    assert [(job.due, problem.notes.jobs[job.name]["Customer"]) for job in problem.jobs] == [(50, "Acme"), (60, "Zeta")]
    assert sheets({"Work orders": ORDERS, "Job operations": steps}) == read(ORDERS, operations=steps) == problem
    write(steps, "orders.routings.csv")
    assert read(ORDERS) == problem


def test_an_orders_sheet_adds_to_complete_operations(sheets):
    problem = sheets({"Operations": "job,wc,duration,due\nA,Saw,1,5", "Orders": "job,weight\nA,3"})
    assert (problem.jobs[0].weight, problem.jobs[0].due) == (3, 5)


def test_an_order_for_two_parts_is_two_jobs(read):
    problem = read("Order,Part,Qty,Due\nA,Lid,1,5\nA,Box,1,9\n", operations=ROUTINGS)
    assert [(job.name, job.due) for job in problem.jobs] == [("A Lid", 5), ("A Box", 9)]


@pytest.mark.parametrize(
    ("orders", "steps", "expected"),
    [
        (ORDERS.replace("Box", "Boxx"), ROUTINGS, "'Boxx' has no operations in operations.csv (did you mean 'Box'?)"),
        (ORDERS, OPERATIONS + "\nD,10,Saw,1,1", "row 5, column A (Order): unknown order 'D'"),
        (ORDERS + "\nA,Lid,2,50,Open,", OPERATIONS, "'A' is already in row 2"),
        (ORDERS, ROUTINGS.replace("Time per piece", "Time"), "for one piece, or for the whole order?"),
        (ORDERS, "Part,Machine,Duration\nX,Saw,1", "no order or part here"),
    ],
)
def test_faults_of_a_join(error, orders, steps, expected):
    assert expected in error(orders, operations=steps)


@pytest.mark.parametrize(
    "title",
    [
        "Human Resources",
        "Machine suppliers",
        "Setup instructions",
        "Shift notes",
        "Holiday party",
        "Tools",
        "Resources",
    ],
)
def test_an_unrelated_sheet_is_only_a_notice(sheets, title):
    problem = sheets({"Orders": "job,wc,duration,due\nA,Saw,1,5", title: "Name,Count\nStores,3\nOffice,2"})
    assert len(problem.workcenters) == 1
    assert problem.notes.notices == (f"ignored orders.xlsx, sheet {title!r}",)


@pytest.mark.parametrize("title", ["Resources", "Work centres", "Sheet2"])
def test_a_sheet_of_machines_is_known_by_its_names(sheets, title):
    problem = sheets({"Orders": "job,wc,duration,due\nA,Saw,1,5", title: "Resource,Capacity\nSaw,3"})
    assert len(problem.workcenters[0].machines) == 3


def test_a_sheet_that_says_it_holds_machines_must(sheets):
    with pytest.raises(lrshop.InputError, match="sheet 'Machines', row 1: no workcenter column"):
        sheets({"Orders": "job,wc,duration,due\nA,Saw,1,5", "Machines": "Anlage,Zahl\nSaw,3"})


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *[("Queue time", "5"), ("Overlap %", "50"), ("Successor", "B"), ("Efficiency", "80%"), ("On hold", "yes")],
        *[("Operator", "Ann"), ("Crew size", "2"), ("Tool", "T1"), ("Rush", "x"), ("Subcontract", "TRUE")],
        *[("Material status", "missing"), ("Shift", "Night"), ("AssemblySeq", "1"), ("Setup code", "A")],
        *[("Remaining", "4"), ("Capacity", "2")],
    ],
)
def test_a_column_that_seems_to_change_the_plan_is_refused(read, error, header, cell):
    table = f"job,duration,due,{header}\nA,1,9,\nB,1,9,{cell}\n"
    assert f"row 3, column D ({header}): this column looks as if it changes the plan" in error(table)
    assert read(table, ignore=[header]) == read(table.removesuffix(f"{cell}\n") + "0\n")


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Hours per day", "8"),
        ("Capacity (h)", "8"),
        ("Time Efficiency", "80"),
        ("Status", "Down"),
        ("Active", "No"),
        ("Working days", "Mon-Thu"),
    ],
)
def test_so_is_one_on_the_machines_table(error, header, cell):
    assert f"--ignore {header!r}" in error("job,wc,duration,due\nA,Saw,1,9\n", machines=f"wc,{header}\nSaw,{cell}\n")


@pytest.mark.parametrize("column", ["State,TX", "Transport,DHL", "Outside diameter,20", "Hot rolled,yes", "Active,yes"])
def test_one_that_only_sounds_so_is_not(read, column):
    header, cell = column.split(",")
    assert read(f"job,duration,due,{header}\nA,1,9,{cell}\n").notes.jobs == {"A": {header: cell}}


@pytest.mark.parametrize(
    ("header", "cells", "field"),
    [("Pos", "2 1", "sequence"), ("Stage", "Done Open", "status"), ("Warm-up (min)", "0 5", "setup")],
)
def test_an_unknown_header_is_judged_by_its_cells(error, header, cells, field):
    table = f"job,duration,due,{header}\n" + "".join(f"A,1,9,{cell}\n" for cell in cells.split())
    assert f"--column {field}={header!r}" in error(table)


def test_other_columns_are_carried_along(read):
    headers = "Customer,Qty,Setup notes,Order date,Unit cost,Hour rate,Actual setup,Payment status,Efficiency"
    notes = read(f"job,duration,due,{headers}\nA,1,9,007,5,,x,1,2,3,Paid,100%\nA,1,,,,clamp,,,,,,\n").notes
    assert (notes.jobs["A"]["Customer"], notes.jobs["A"]["Qty"]) == ("007", "5")
    assert (notes.operations, notes.quantities) == (
        {("A", "2"): {"Setup notes": "clamp"}},
        {("A", "1"): 5, ("A", "2"): 5},
    )
