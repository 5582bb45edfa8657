"""Columns and sheets about the shop whose names do not say enough."""

import pytest

ORDERS = "job,workcenter,duration,due,release\nA,saw,1 h,2027-03-05,2027-03-01\nB,mill,1 h,2027-03-05,2027-03-01\n"


def centers(problem):
    return {center.name: center for center in problem.workcenters}


@pytest.mark.parametrize(
    ("kind", "table"),
    [
        ("downtime", "{},start,end\nsaw,2027-03-02 08:00,2027-03-02 12:00\n"),
        ("shifts", "{},days,hours\nsaw,Mon-Fri,08:00 - 16:00\n"),
        ("machines", "{},count\nsaw,2\nmill,1\n"),
    ],
)
def test_a_column_that_holds_the_work_centres_names_them(read, kind, table):
    problem = read(ORDERS, **{kind: table.format("Kostenstelle")})
    assert problem == read(ORDERS, **{kind: table.format("workcenter")})
    assert problem != read(ORDERS)


@pytest.mark.parametrize(
    ("header", "cells", "hours"),
    [
        ("Shift 1,Shift 2", "06:00-14:00,15:00-22:00", "06:00-14:00; 15:00-22:00"),
        ("Available From,Available To", "06:00,14:00", "06:00-14:00"),
        ("Opening time,Closing time", "06:00,14:00", "06:00-14:00"),
        ("Schedule", "M-F 06:00-14:00", "Mon-Fri 06:00-14:00"),
    ],
)
def test_layouts_of_working_hours(read, header, cells, hours):
    found = centers(read(ORDERS, machines=f"workcenter,{header}\nsaw,{cells}\nmill,{cells}\n"))
    assert found == centers(read(ORDERS, machines=f"workcenter,working hours\nsaw,{hours}\nmill,{hours}\n"))
    assert found != centers(read(ORDERS))


@pytest.mark.parametrize("capacities", [(8, 16), (450, 900)])
def test_a_capacity_that_may_be_a_time_needs_a_word(read, error, capacities):
    table = "workcenter,Capacity\nsaw,{}\nmill,{}\n".format(*capacities)
    assert "is this a number of machines?" in error(ORDERS, machines=table)
    saw = centers(read(ORDERS, machines=table, columns={"machines.machines": "Capacity"}))["saw"]
    assert len(saw.machines) == capacities[0]


@pytest.mark.parametrize(("header", "cell"), [("Saturday", "yes"), ("Zeit", "06:00-14:00")])
def test_unread_days_and_hours_are_refused(error, header, cell):
    assert f"--ignore {header!r}" in error(ORDERS, machines=f"workcenter,{header}\nsaw,{cell}\nmill,{cell}\n")


def test_one_persons_leave_does_not_close_the_shop(error):
    assert "closes the whole shop" in error(ORDERS, downtime="Employee,start,end\nE7,2027-03-02,2027-03-03\n")


@pytest.mark.parametrize(
    ("title", "text"),
    [("Machine costs", "machine,rate\nsaw,80"), ("Links", "title,address\nIntranet,see the wiki")],
)
def test_sheets_that_only_sound_like_the_shops(sheets, title, text):
    assert centers(sheets({"Orders": ORDERS, title: text})) == centers(sheets({"Orders": ORDERS}))


def test_working_hours_on_a_sheet_of_any_name(sheets, read):
    hours = "workcenter,days,hours\nsaw,Mon-Fri,08:00 - 16:00\nmill,Mon-Thu,06:00 - 16:00\n"
    assert centers(sheets({"Orders": ORDERS, "Sheet2": hours})) == centers(read(ORDERS, shifts=hours))
