"""What exports write where they have no value."""

from datetime import datetime, time

import pytest

import lrshop

MARCH = {"origin": "2027-03-01"}
NO_DATES = ["NULL", "N/A", "NaT", "1900-01-01", "1/1/1753 12:00:00 AM", "0001-01-01T00:00:00", "  /  /  ", "00.00.0000"]


@pytest.mark.parametrize("nothing", [*NO_DATES, "0"])
def test_no_actual_end_does_not_finish_the_work(read, nothing):
    problem = read(f"job,hours,due,actual end\nA,2,2027-03-02,{nothing}\nB,2,2027-03-02,2027-02-26\n", **MARCH)
    assert [job.name for job in problem.jobs] == ["A"]


@pytest.mark.parametrize("nothing", [datetime(1900, 1, 1), time(), 0])
def test_no_actual_end_in_a_workbook(workbook, nothing):
    path = workbook({"Orders": [["job", "hours", "due", "actual end"], ["A", 2, datetime(2027, 3, 2), nothing]]})
    assert len(lrshop.read(path, **MARCH).jobs) == 1


@pytest.mark.parametrize("remark", ["TBD", "next week", "#N/A"])
def test_a_remark_is_no_actual_end(error, remark):
    assert "row 2, column D (actual end)" in error(f"job,duration,due,actual end\nA,2,5,{remark}\n")


@pytest.mark.parametrize("nothing", [*NO_DATES, "9999-12-31", "31.12.9999"])
def test_no_due_date_and_no_release(read, nothing):
    problem = read(f"job,hours,release,due\nA,2,{nothing},{nothing}\nB,2,,2027-03-02\n", **MARCH)
    assert (problem.jobs[0].release, problem.jobs[0].due) == (0, None)


def test_null_names_no_machine_and_no_family(read):
    [job] = read("job,work center,machine,family,setup,duration,due\nA,Saw,NULL,NULL,NULL,2,5\n").jobs
    assert (job.family, job.operations[0].options) == (None, (("Saw", 2),))


def test_no_actual_times_in_a_table_of_progress(read, write):
    problem = read("job,hours,due\nA,2,2027-03-02\nB,2,2027-03-02\n", **MARCH)
    floor = write("job,actual start,actual end\nA,2027-03-01 00:30,1900-01-01\nB,0,0\n", "floor.csv")
    assert [(each.job, each.status, each.start) for each in lrshop.read_progress(floor, problem)] == [
        ("A", "running", 30)
    ]
