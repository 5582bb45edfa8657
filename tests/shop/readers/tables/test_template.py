"""The template, and the same tables in every form: workbook, CSV files, frames, and back from an exported plan."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import polars as pl
import pytest

import lrshop
from lrshop.readers.tables import read_plan, write_template


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("template")
    write_template(folder / "orders.xlsx")
    write_template(folder / "orders.csv")
    return folder


@pytest.fixture(scope="module")
def problem(folder):
    return lrshop.read(folder / "orders.xlsx")


@pytest.fixture(scope="module")
def result(problem):
    return lrshop.solve(problem, iterations=40, threads=1)


def test_the_template_solves_to_a_few_late_jobs(problem, result):
    lrshop.verify(problem, result)
    due = {job.name: job.due for job in problem.jobs}
    late = {row.job for row in result.schedule if row.end > due[row.job]}
    assert 1 <= len(late) <= len(due) // 2
    assert result.setups


def test_the_csv_template_finds_its_companions(folder, problem):
    assert lrshop.read(folder / "orders.csv") == problem


def test_a_template_has_one_of_two_endings(tmp_path):
    with pytest.raises(lrshop.InputError, match=r"\.xlsx or \.csv"):
        write_template(tmp_path / "orders.json")


@pytest.mark.parametrize("read_csv", [pd.read_csv, pl.read_csv, pl.scan_csv])
def test_frames_from_csv(folder, problem, read_csv):
    further = {kind: read_csv(folder / f"orders.{kind}.csv") for kind in ("machines", "setups", "shifts", "downtime")}
    assert lrshop.from_frames(read_csv(folder / "orders.csv"), **further) == problem


def test_frames_from_the_workbook(folder, problem):
    sheets = {
        name.lower(): frame
        for name, frame in pd.read_excel(folder / "orders.xlsx", sheet_name=None, engine="openpyxl").items()
    }
    del sheets["help"], sheets["downtime"]
    assert lrshop.from_frames(**sheets).jobs == problem.jobs


@pytest.mark.parametrize("library", [pd, pl])
def test_typed_columns(library):
    zone = ZoneInfo("Europe/Berlin")
    frame = library.DataFrame(
        {
            "job": ["007", "007"],
            "duration": [timedelta(minutes=90), timedelta(hours=2)],
            "due": [datetime(2027, 3, 28, 12, tzinfo=zone), None],
            "release": [datetime(2027, 3, 27, 12, tzinfo=zone), None],
            "weight": [0.5, float("nan")],
            "after": [["2"], []],
        }
    )
    problem = lrshop.from_frames(frame, machines=2)
    [job] = problem.jobs
    assert (job.name, job.due, job.weight, problem.timeline.zone) == ("007", 23 * 60, 0.5, zone)
    assert [(op.options[0].duration, op.after) for op in job.operations] == [(90, ("2",)), (120, ())]


def test_a_pandas_index_counts():
    orders = pd.DataFrame({"job": ["A", "B"], "duration": 1, "due": 1, "family": ["x", "y"]}).set_index("job")
    matrix = pd.DataFrame([[0, 3], [4, 0]], index=["x", "y"], columns=["x", "y"])
    problem = lrshop.from_frames(orders, setups=matrix)
    assert [job.name for job in problem.jobs] == ["A", "B"]
    assert problem.workcenters[0].setups == (lrshop.Setup("y", 3, 0, "x"), lrshop.Setup("x", 4, 0, "y"))


def test_errors_in_a_frame_give_its_position():
    with pytest.raises(lrshop.InputError, match="the orders frame, row 1, column 'duration': '-1' is negative"):
        lrshop.from_frames(pd.DataFrame({"job": ["A", "B"], "duration": [1, -1], "due": 1}))


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_an_exported_plan_reads_back(tmp_path, read, problem, result, name):
    fractional = read("job,duration,due\n=1+1,0.1,1\n007,0.333333333,1\n")
    for each, solved in ((problem, result), (fractional, lrshop.solve(fractional, iterations=1))):
        lrshop.export(each, solved, tmp_path / name)
        assert sorted(read_plan(tmp_path / name, each)) == sorted(solved.schedule)


def test_a_plan_off_the_ticks_is_refused(read, write):
    problem = read("job,duration,due\nA,1,1\n")
    with pytest.raises(lrshop.InputError, match=r"plan.csv, row 2, column D \(start\)"):
        read_plan(write("job,operation,machine,start,end\nA,1,machine#1,0.5,2\n", "plan.csv"), problem)
