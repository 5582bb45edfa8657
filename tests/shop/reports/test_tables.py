"""CSV files, the workbook and data frames, against a plan worked out by hand."""

import csv
import math
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from fractions import Fraction
from random import Random
from zoneinfo import ZoneInfo

import openpyxl
import pytest

import lrshop
from lrshop import InputError, Timeline
from lrshop.reports.digest import Digest
from support.checker import schedule_cost
from support.plans import HOURS_IN_BERLIN, empty_plan, result_of, small_plan, without_schedule
from support.problems import FEATURES, random_problem, random_schedule
from support.report_plans import crew_plan, rescheduled_plan, shift_plan

pytestmark = pytest.mark.usefixtures("without_trials")

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", " =1+1", "\t=1+1"]


@pytest.fixture
def written(tmp_path):
    def write(plan, name):
        lrshop.export(*plan, tmp_path / name)
        if name.endswith(".xlsx"):
            return openpyxl.load_workbook(tmp_path / name)
        with open(tmp_path / name, encoding="utf-8-sig", newline="") as file:
            return list(csv.reader(file))

    return write


def test_the_hand_made_plan_is_valid():
    problem, result = small_plan()
    assert lrshop.verify(problem, replace(result, lower_bound=0)).cost == 13


def test_schedule_is_listed_job_by_job(written):
    assert written(small_plan(), "plan.csv") == [
        ["job", "operation", "workcenter", "machine", "start", "end"],
        ["A", "cut", "saw", "saw", "0", "4"],
        ["A", "finish", "mill", "mill", "4", "7"],
        ["B", "cut", "saw", "saw", "4", "6"],
        ["B", "finish", "mill", "mill", "10", "12"],
    ]


@pytest.mark.parametrize("name", ["plan.dispatch.csv", "Dispatch.CSV"])
def test_dispatch_list_goes_machine_by_machine_with_setups(written, name):
    assert [",".join(row) for row in written(small_plan(), name)] == [
        "workcenter,machine,position,job,operation,family,setup_start,setup_end,start,end,due",
        "saw,saw,1,A,cut,,,,0,4,9",
        "saw,saw,2,B,cut,red,,,4,6,8",
        "mill,mill,1,A,finish,,,,4,7,9",
        "mill,mill,2,B,finish,red,9,10,10,12,8",
    ]


@pytest.mark.parametrize(
    ("timeline", "expected"),
    [
        (None, ["A,1,0,0,7,9,-2,0,0", "B,2,0,4,12,8,4,4,8"]),
        (Timeline(None, Fraction(1, 10)), ["A,1,0,0,0.7,0.9,-0.2,0,0", "B,2,0,0.4,1.2,0.8,0.4,0.4,8"]),
        (
            Timeline(None, timedelta(minutes=150)),
            [
                "A,1,0:00:00,0:00:00,17:30:00,22:30:00,-5:00:00,0:00:00,0",
                "B,2,0:00:00,10:00:00,30:00:00,20:00:00,10:00:00,10:00:00,8",
            ],
        ),
        (
            HOURS_IN_BERLIN,
            [
                "A,1,2027-03-01 06:00,2027-03-01 06:00,2027-03-01 13:00,2027-03-01 15:00,-2:00:00,0:00:00,0",
                "B,2,2027-03-01 06:00,2027-03-01 10:00,2027-03-01 18:00,2027-03-01 14:00,4:00:00,4:00:00,8",
            ],
        ),
    ],
)
def test_jobs_come_in_the_users_units(written, timeline, expected):
    header, *rows = (",".join(row) for row in written(small_plan(timeline), "plan.jobs.csv"))
    assert header == "job,weight,release,start,end,due,lateness,tardiness,cost"
    assert rows == expected


def test_a_time_that_occurs_twice_gets_its_offset(written):
    # The clocks go back at 03:00, so ticks 3 and 4 are both 02:00.
    night = Timeline(datetime(2027, 10, 30, 23, tzinfo=ZoneInfo("Europe/Berlin")), timedelta(hours=1))
    assert written(small_plan(night), "plan.csv")[1][4:] == ["2027-10-30 23:00+02:00", "2027-10-31 02:00+01:00"]
    first = list(written(small_plan(night), "plan.xlsx")["Schedule"].values)[1]
    assert first[4:6] == (datetime(2027, 10, 30, 23), "2027-10-31 02:00+01:00")


@pytest.mark.parametrize("due", [10**8, 10**11, -(10**11)])
def test_a_due_date_beyond_the_calendar_stops_no_output(written, tmp_path, due):
    problem, result = small_plan(HOURS_IN_BERLIN)
    plan = replace(problem, jobs=(replace(problem.jobs[0], due=due), problem.jobs[1])), result
    assert [row[5] for row in written(plan, "plan.jobs.csv")] == ["due", "", "2027-03-01 14:00"]
    assert written(plan, "plan.xlsx")["Dispatch"]["K2"].value is None
    lrshop.export(*plan, tmp_path / "plan.html")
    assert f"tick {due:,}" in (tmp_path / "plan.html").read_text("utf-8")


def test_the_summary_gives_a_scaled_cost_in_whole_units_too(written):
    summary = dict(written(small_plan(Timeline(None, Fraction(1, 4))), "plan.xlsx")["Summary"].values)
    assert summary["Cost counts"] == "8 for weighted lateness (2) + 5 for setups"


def test_seconds_are_kept(written):
    timeline = Timeline(datetime(2027, 3, 1), timedelta(seconds=20))
    assert written(small_plan(timeline), "plan.csv")[1][5] == "2027-03-01 00:01:20"


@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_stays_text_in_csv(written, name):
    assert written(small_plan(early=name), "plan.csv")[1][0] == f"'{name}"


@pytest.mark.parametrize("name", ["007", "-5", 'a,"b"\nc', "Größe 漢"])
def test_other_names_are_unchanged_in_csv(written, name):
    assert written(small_plan(early=name), "plan.csv")[1][0] == name


def test_only_text_beyond_ascii_gets_a_byte_order_mark(tmp_path):
    for name, start in (("A", b"job"), ("Ä", b"\xef\xbb\xbfjob")):
        lrshop.export(*small_plan(early=name), tmp_path / "plan.csv")
        assert (tmp_path / "plan.csv").read_bytes().startswith(start)


@pytest.mark.parametrize("name", [*FORMULAS, "007", "#N/A", "2027-03-01", "{=1}", "<r>&</r>"])
def test_every_name_stays_text_in_the_workbook(written, name):
    book = written(small_plan(late=name, mill=name, family=name), "plan.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert sum(cell.value == name and cell.data_type == "s" for cell in cells) == 19
    assert not [cell for cell in cells if cell.data_type in "fe"]


def test_a_control_character_is_spelt_as_the_format_asks(written):
    assert written(small_plan(early="a\x07b"), "plan.xlsx")["Schedule"]["A2"].value in ("a_x0007_b", "a\x07b")


def test_workbook_holds_real_dates_and_durations(written):
    book = written(small_plan(HOURS_IN_BERLIN), "plan.xlsx")
    assert book.sheetnames == ["Schedule", "Dispatch", "Jobs", "Summary", "Late orders", "Load"]
    assert book.active.title == "Late orders"
    day = datetime(2027, 3, 1)
    assert list(book["Schedule"].values)[4][:6] == (
        "B",
        "finish",
        "mill",
        "mill",
        day.replace(hour=16),
        day.replace(hour=18),
    )
    _, early, late = book["Jobs"].values
    assert early[6:] == ("-2:00", timedelta(), 0)
    assert late[6:] == (timedelta(hours=4), timedelta(hours=4), 8)
    summary = dict(book["Summary"].values)
    assert (summary["Cost"], summary["Lower bound"], summary["Time zone"]) == (13, 10, "Europe/Berlin")


@pytest.mark.parametrize("plan", [empty_plan(), without_schedule("infeasible"), without_schedule("unknown")])
def test_a_result_without_rows_gives_headings_and_its_status(written, plan):
    assert len(written(plan, "plan.csv")) == len(written(plan, "plan.jobs.csv")) == 1
    assert dict(written(plan, "plan.xlsx")["Summary"].values)["Status"] == plan[1].status


@pytest.mark.parametrize("library", ["pandas", "polars"])
@pytest.mark.parametrize("zone", [None, ZoneInfo("Europe/Berlin"), timezone(timedelta(hours=5, minutes=30))])
def test_frames_hold_dates_durations_and_text(library, zone):
    pytest.importorskip(library)
    origin = datetime(2027, 3, 1, 6, tzinfo=zone)
    plan = small_plan(Timeline(origin, timedelta(hours=1)), early="007")
    schedule = lrshop.to_frame(*plan, library=library)
    assert type(schedule).__module__.startswith(library)
    assert list(schedule["job"]) == ["007", "007", "B", "B"]
    assert list(schedule["end"]) == [origin + timedelta(hours=hours) for hours in (4, 7, 6, 12)]
    jobs = lrshop.to_frame(*plan, table="jobs", library=library)
    assert list(jobs["lateness"]) == [timedelta(hours=-2), timedelta(hours=4)]


@pytest.mark.parametrize("library", ["pandas", "polars"])
@pytest.mark.parametrize("table", ["schedule", "dispatch", "jobs"])
def test_column_types_do_not_depend_on_the_rows(library, table):
    pytest.importorskip(library)
    full, empty = (lrshop.to_frame(*plan, table=table, library=library) for plan in (small_plan(), empty_plan()))
    assert list(full.dtypes) == list(empty.dtypes)
    assert str(full["start"].dtype) == "Int64"


def test_bad_arguments_are_named_and_nothing_is_written(tmp_path):
    problem, result = small_plan()
    for call, message in [
        (lambda: lrshop.export(problem, result, tmp_path / "plan.pdf"), r"plan\.pdf: its name must end in \.html"),
        (lambda: lrshop.export(result, problem, tmp_path / "plan.csv"), "a problem and then its result"),
        (lambda: lrshop.export(small_plan(late="C")[0], result, tmp_path / "plan.csv"), "not for this problem.*'B'"),
        (
            lambda: lrshop.export(
                small_plan(HOURS_IN_BERLIN)[0], small_plan(Timeline(None, Fraction(2)))[1], tmp_path / "a.csv"
            ),
            "timeline",
        ),
        (lambda: lrshop.to_frame(problem, replace(result, schedule=result.schedule[1:])), "lacks job 'B'"),
        (lambda: lrshop.to_frame(problem, result, table="early"), "table must be one of"),
        (lambda: lrshop.to_frame(problem, result, library="os"), "library must be"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
    assert not list(tmp_path.iterdir())


def test_a_plain_schedule_gets_setups_that_verify_and_job_costs_that_add_up():
    setups = 0
    for seed in range(150):
        rng = Random(seed)
        problem = random_problem(rng, FEATURES - {"commitments", "deadlines"})
        rows = random_schedule(rng, problem)
        cost = schedule_cost(problem, rows)
        digest = Digest(problem, result_of(problem, rows, None, stop_reason=None))
        assert lrshop.verify(problem, digest.result).cost == cost
        assert math.isclose(sum(job.cost for job in digest.jobs) + sum(setup.cost for setup in digest.setups), cost)
        setups += len(digest.setups)
    assert setups > 30


@pytest.mark.parametrize("table", ["", ".dispatch", ".jobs", ".late"])
def test_unused_columns_reach_every_table_as_text(written, table):
    header, *_, last = written(shift_plan(part="=1+1"), f"plan{table}.csv")
    assert dict(zip(header[-3:], last[-3:], strict=True)) == {
        "Customer": "Süd",
        "Status (input)": "open",
        "Part": "'=1+1",
    }


def test_unused_columns_stay_text_in_the_workbook_and_in_frames(written):
    book = written(shift_plan(part="PANEL_x1200_A"), "plan.xlsx")
    for name in ("Schedule", "Dispatch", "Jobs"):
        header, first, second = book[name].values
        assert (first[header.index("Part")], second[header.index("Part")]) == ("007", "PANEL_x1200_A")
    assert list(book["Notices"].values)[1] == ("the sheet 'Paint stock' is not used",)
    pytest.importorskip("pandas")
    assert list(lrshop.to_frame(*shift_plan(), table="dispatch")["Part"]) == ["007", "Hinge plate"]


def test_a_due_date_without_a_time_is_shown_as_that_day(written):
    problem, result = shift_plan()
    for name in ("plan.dispatch.csv", "plan.jobs.csv", "plan.late.csv"):
        header, row, *_ = written((problem, result), name)
        assert row[header.index("due")] == "2027-03-05"
    cell = written((problem, result), "plan.xlsx")["Dispatch"]["K2"]
    assert (cell.value, cell.number_format) == (datetime(2027, 3, 5), "yyyy-mm-dd")
    moved = replace(problem, jobs=(replace(problem.jobs[0], due=7), problem.jobs[1]))
    assert written((moved, result), "plan.jobs.csv")[1][5] == "2027-03-05 15:00"


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_frame_has_both_the_moment_and_the_day_of_such_a_due_date(library):
    pytest.importorskip(library)
    jobs = lrshop.to_frame(*shift_plan(), table="jobs", library=library)
    assert (jobs["due"][0], str(jobs["due_day"][0])[:10]) == (datetime(2027, 3, 6), "2027-03-05")
    load = lrshop.to_frame(*shift_plan(), table="load", library=library)
    assert (list(load["load"]), load["work"][1]) == ([1, 0.5], timedelta(hours=4))


def test_work_without_a_machine_options_crews_and_blocking_have_their_columns(written):
    schedule = [",".join(row) for row in written(crew_plan(), "plan.csv")]
    assert schedule[0] == "job,operation,workcenter,machine,start,end,option,setup_start,setup_end"
    assert (schedule[4], schedule[6]) == ("B,paint,,,9,11,1,,", "D,bore,mill,mill,10,12,,9,10")
    header, *rows = written(crew_plan(), "plan.dispatch.csv")
    assert header[-4:] == ["option", "needs", "setup_needs", "blocked_until"]
    assert [rows[0][-3:], rows[3][-3:], rows[4][:4]] == [["operator", "", "5"], ["", "setter", ""], ["", "", "1", "C"]]


def test_the_dispatch_sheet_prints_a_machine_to_a_page(written):
    sheet = written(crew_plan(), "plan.xlsx")["Dispatch"]
    assert [each.id for each in sheet.row_breaks.brk] == [3, 5]
    assert not sheet.sheet_properties.pageSetUpPr.fitToPage  # Fitting to a page may override the breaks.
    assert 50 <= sheet.page_setup.scale < 100


def test_the_schedule_sheet_ends_in_empty_columns_for_progress(written):
    header, *rows = written(shift_plan(), "plan.xlsx")["Schedule"].values
    assert header[-4:] == ("actual_start", "actual_end", "quantity_done", "status")
    assert {row[-4:] for row in rows} == {(None,) * 4}


def test_what_moved_has_its_own_sheets(tmp_path):
    problem, new, old = rescheduled_plan()
    lrshop.export(problem, new, tmp_path / "new.xlsx", previous=old)
    book = openpyxl.load_workbook(tmp_path / "new.xlsx")
    assert list(book["Moved"].values)[1:] == [
        ("B", "cut", "saw", "saw", 4, 11, 7),
        ("B", "finish", "mill", "mill", 10, 13, 3),
    ]
    assert list(book["Before and after"].values)[1:] == [
        ("rush", "new", 11, None, 11, None, 0),
        ("B", "later, still late", 8, 12, 15, 4, 7),
    ]
    assert "The moves save 14" in dict(book["Summary"].values)["What moved"]


def test_a_plain_name_like_that_of_a_newer_table_is_still_the_schedule(written):
    assert written(small_plan(), "load.csv") == written(small_plan(), "plan.csv") != written(small_plan(), "a.load.csv")
