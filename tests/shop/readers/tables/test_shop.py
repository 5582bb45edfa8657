"""The further tables: machines, setups, shifts and downtime."""

import pytest

from lrshop import Machine, Setup, Shifts

ORDERS = "job,workcenter,duration,due,family\nA,saw,2,9,red\nB,mill,3,9,blue\n"
DATED = "job,workcenter,duration,due,release\nA,saw,1 h,2027-03-05,2027-03-01\nB,mill,1 h,2027-03-05,2027-03-01\n"
MILLS = "workcenter,machine\nmill,M1\n,M2\nsaw,\n"


def by_name(problem):
    return {part.name: part for center in problem.workcenters for part in (center, *center.machines)}


def test_machines_by_count_or_by_name(read):
    machines = "Work Centre,Machine,Count,Available from,Initial family\nMILL,M1,,4,Red\nlathe,,2,,\nsaw,,,,\n"
    parts = by_name(read(ORDERS, machines=machines))
    assert parts["mill"].machines == (Machine("M1", 4, "red"),)
    assert parts["lathe"].machines == (Machine("lathe#1"), Machine("lathe#2"))
    assert parts["saw"].machines == (Machine("saw#1"),)


def test_a_machine_column_alone(read):
    assert len(by_name(read(ORDERS, machines="machine,count\nsaw,2\nmill,\n"))["saw"].machines) == 2
    [pool] = read("job,duration,due\nA,1,1\n", machines="machine,available from\nP,0\nQ,3\n").workcenters
    assert pool.machines == (Machine("P"), Machine("Q", 3))


SETUPS = {
    "list": "workcenter,from,to,time\nmill,red,blue,5\nmill,blue,red,7\nmill,,red,1\n",
    "matrix": "workcenter,from/to,red,blue\nmill,red,0,5\n,blue,7,-\n,*,1,\n",
    "named in the corner": "Changeovers\n\nmill,red,blue\nred,,5\nblue,7,\nstart,1,\n",
    "totals and remarks": "mill,red,blue,Remarks\nred,,5,slow\nblue,7,,\n*,1,,\nTotal,8,5,\n",
    "two header rows": "Details,Values,\nmill,red,blue\nred,,5\nblue,7,\n*,1,\n",
    "axis labels": "From,To,\nmill,red,blue\nred,,5\nblue,7,\nany,1,\n",
}


@pytest.mark.parametrize("layout", SETUPS)
def test_layouts_of_setups(read, layout):
    parts = by_name(read(ORDERS, setups=SETUPS[layout]))
    assert set(parts["mill"].setups) == {Setup("blue", 5, 0, "red"), Setup("red", 7, 0, "blue"), Setup("red", 1)}
    assert parts["saw"].setups == ()


def test_a_matrix_of_costs_joins_one_of_times(read, write):
    files = [write(";red;blue\nred;;5\n", "times.csv"), write("to\\from;red\nblue;2,5\n", "setup_costs.csv")]
    assert {center.setups for center in read(ORDERS, setups=files).workcenters} == {(Setup("blue", 5, 2.5, "red"),)}


def test_a_work_centres_own_setups_win(read):
    parts = by_name(read(ORDERS, setups="workcenter,family,setup time\nsaw,red,1\n,red,9\n"))
    assert (parts["saw"].setups, parts["mill"].setups) == ((Setup("red", 1),), (Setup("red", 9),))


@pytest.mark.parametrize(("objective", "cost"), [("tardiness", 20), ("squared_tardiness", 40), ("tardy_jobs", 10)])
def test_a_finer_tick_keeps_the_balance_of_setup_cost_and_lateness(read, objective, cost):
    problem = read(ORDERS, setups="to,time,cost\nred,0.5,10\n", objective=objective)
    assert problem.workcenters[0].setups == (Setup("red", 1, cost),)


SHIFTS = {
    "wide": "workcenter,Mon,Tuesday,Sat,Sun\nsaw,08:00 - 14:00; 14:30 \u2013 16:00,8-14;14.30-16,22:00-6:00,closed\n",
    "ranges": 'machine,Mon\u2013Tue,Sat\nsaw,"8am to 2pm, 2:30 pm to 4 pm",2200-0600\n',
    "long": "workcenter,days,hours\nsaw,Mon/Tue,08:00-14:00; 14:30-16:00\nsaw,Sat,22:00-06:00\n",
    "start and end": "workcenter,day,start,end\nsaw,mon-tue,8:00,14:00\nsaw,mon-tue,14:30,16:00\nsaw,sat,22,6\n",
}


@pytest.mark.parametrize("layout", SHIFTS)
def test_layouts_of_shifts(read, caplog, layout):
    parts = by_name(read(DATED, shifts=SHIFTS[layout]))
    hours = [(8, 14), (14.5, 16), (32, 38), (38.5, 40), (142, 150)]
    assert parts["saw"].shifts.weekly == tuple((start * 3600, end * 3600) for start, end in hours)
    assert parts["mill"].shifts is None
    assert "'mill#1', which work round the clock" in caplog.text


def test_the_nearest_shifts_win(read):
    parts = by_name(read(DATED, machines=MILLS, shifts="machine,weekdays\n,8-16\nM2,6-22\n"))
    assert parts["saw"].shifts == parts["mill"].shifts == Shifts.of({"mon-fri": "8-16"})
    assert (parts["M1"].shifts, parts["M2"].shifts) == (None, Shifts.of({"mon-fri": "6-22"}))


def test_downtime(read):
    downtime = """
        workcenter,machine,start,end,duration
        mill,M1,2027-03-01 08:00,2027-03-01 09:00,
        ,M2,2027-02-28 12:00,,13 h
        saw,,2027-02-01,2027-02-02,
        saw,,2027-03-04,2027-03-05,
        ,,2027-03-02,,
    """
    parts = by_name(read(DATED, machines=MILLS, downtime=downtime))
    assert {name: part.downtime for name, part in parts.items() if part.downtime} == {
        "M1": ((480, 540),),
        "M2": ((0, 60),),
        "saw": ((3 * 1440, 5 * 1440), (1440, 2880)),
        "mill": ((1440, 2880),),
    }


def test_downtime_with_its_day_in_a_column(read):
    parts = by_name(read(DATED, downtime="machine,date,from,to\nsaw,2027-03-02,8:00,9:30\nmill,2027-03-01,,\n"))
    assert (parts["saw"].downtime, parts["mill"].downtime) == (((1920, 2010),), ((0, 1440),))


def test_errors_of_all_tables_come_together(error):
    message = error(
        DATED,
        machines="workcenter,machine,machines\nmill,M1,\nmill,M1,\nsaw,,0\n",
        setups="workcenter,to,time\nmill,red,5 min\nmill,red,6 min\nmil,red,1 min\n",
        shifts="workcenter,Mon\nsaw,8:00\nmill,8-25\n",
        downtime="wc,machine,start,end\nsaw,M1,2027-03-02,\nsaw,,2027-03-03,2027-03-01\nsaw,,2027-03-03 08:00,\n",
    )
    for expected in (
        "machines.csv, row 3, column B (machine): there is already a machine 'M1'",
        "machines.csv, row 4, column C (machines): the number of machines must be at least 1",
        "setups.csv, row 3, column C (time): this setup to 'red' has another time in setups.csv, row 2",
        "setups.csv, row 4, column A (workcenter): unknown work centre 'mil' (did you mean 'mill'?)",
        "shifts.csv, row 2, column B (Mon): '8:00' is not working hours",
        "shifts.csv, row 3, column B (Mon): '25' is not a time of day",
        "downtime.csv, row 2, column B (machine): 'M1' is in the work centre 'mill', not in 'saw'",
        "downtime.csv, row 3, column D (end): the end is before the start",
        "downtime.csv, row 4, column D (end): the end is missing",
    ):
        assert expected in message


def test_a_misspelt_day_is_not_ignored(error):
    assert "column C (Di): this column has working hours" in error(
        DATED, shifts="wc,Mo,Di\nsaw,8:00-16:00,8:00-16:00\n"
    )


def test_a_date_that_lost_its_format_is_refused(error):
    orders = "job,duration (min),due\nA,60,2027-03-05\n"
    assert "format the cell as a date" in error(orders, downtime="start,end\n46447,46448\n")


def test_an_operation_longer_than_any_shift_is_named(error):
    message = error(DATED, shifts="days,hours\ndaily,8:00-8:30\n")
    assert "job 'A'" in message
    assert "resumable" in message
