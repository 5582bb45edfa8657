"""Plan, report progress, ask and plan again, with nothing but files."""

import csv
import json
import re
import shlex
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import lrshop
from support.report_plans import crew_plan, shift_plan

QUICK = "--iterations 20 --threads 1"
TUTORIAL = Path(__file__).parents[3] / "docs" / "tutorial.md"
HEADER = "Order,Operation,Machine,Duration (min),Due (min)\n"
ORDERS = f"{HEADER}A1,Cut,Saw,30,40\nA1,Bore,Mill,20,40\nA2,Cut,Saw,40,80\n"


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def sheet_rows(path, name):
    header, *rows = openpyxl.load_workbook(path)[name].values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_week_of_the_tutorial(run):
    """Each table is saved under the name that comes last before it, and each command is run."""
    text, printed = TUTORIAL.read_text("utf-8"), []
    for block in re.finditer(r"^```(csv|sh)\n(.*?)^```$", text, re.MULTILINE | re.DOTALL):
        if block[1] == "csv":
            Path(re.findall(r"`(\w+\.csv)`", text[: block.start()])[-1]).write_text(block[2], "utf-8")
            continue
        for line in block[2].replace("\\\n", " ").splitlines():
            words = shlex.join(shlex.split(line, comments=True)[1:])
            printed.append(run(re.sub(r"--time-limit \S+", QUICK, words)).out)
    assert any(each.startswith("1 of 5 orders is late") and "Lathe, behind" in each for each in printed)
    assert ("SO-102", "turn", "Lathe#1", 160, 1530) in lrshop.read_result("tuesday.json").schedule
    assert "SO-106 can be promised for" in sheet_rows("rush.xlsx", "Answers")[0]["remark"]
    assert sheet_rows("rush.xlsx", "Before and after")[0]["due"] == datetime(2027, 3, 3)
    assert sheet_rows("wednesday.xlsx", "Before and after")[0]["Customer"] == "Dogwood"
    assert printed[-1].startswith("Valid")


def test_unused_columns_and_days_reach_the_dispatch_list_and_the_summary(run):
    Path("orders.csv").write_text("Order,Part,Customer,Machine,Duration (h),Due Date\nA,0071,South,Saw,50,2027-03-02\n")
    printed = run(f"solve orders.csv --origin '2027-03-01 06:00' {QUICK} -o out.dispatch.csv").out
    (row,) = rows_of("out.dispatch.csv")
    assert (row["Part"], row["Customer"], row["due"]) == ("0071", "South", "2027-03-02")
    assert re.search(r"A +8 h +Tue 2027-03-02 +Wed 2027-03-03 08:00\n +Part: 0071, Customer: South", printed)


def test_the_readers_notices_and_escaped_text_reach_the_outputs(run):
    book = openpyxl.Workbook()
    for row in (("Order", "Machine", "Duration", "Due"), ("PANEL_x005F_x1200_A", "Saw", 3, 2)):
        book.active.append(row)
    book.create_sheet("Paint stock").append(("Colour", "Litres"))
    book["Paint stock"].append(("red", 4))
    book.save("orders.xlsx")
    printed = run(f"solve orders.xlsx {QUICK} -o out.html -o out.xlsx -o out.csv")
    assert "Paint stock" in printed.err
    assert "Paint stock" not in printed.out
    assert "Paint stock" in Path("out.html").read_text("utf-8")
    assert any("Paint stock" in row["notice"] for row in sheet_rows("out.xlsx", "Notices"))
    assert rows_of("out.csv")[0]["job"] == "PANEL_x1200_A"
    run("verify orders.xlsx out.xlsx")
    lrshop.read("orders.xlsx").save("orders.json")
    assert "Paint stock" in run(f"solve orders.json {QUICK}").out


@pytest.mark.parametrize("plan", ["plan.csv", "plan.xlsx", "bare.json"])
def test_reschedule_starts_from_a_table_or_a_bare_schedule(run, plan):
    Path("orders.csv").write_text(ORDERS)
    Path("changed.csv").write_text(f"{ORDERS}Rush,Cut,Saw,10,20\n")
    run(f"solve orders.csv {QUICK} -o plan.csv -o plan.xlsx -o plan.json")
    Path("bare.json").write_text(json.dumps({"schedule": json.loads(Path("plan.json").read_text())["schedule"]}))
    assert (
        "New: Rush." in run(f"reschedule changed.csv --from {plan} --now 10 {QUICK} -o new.json -o new.moved.csv").out
    )
    assert lrshop.read_result("new.json").cost == 30
    assert [(row["job"], row["moved_by"]) for row in rows_of("new.moved.csv")] == [("A2", "10")]


def test_now_may_be_the_clock(run):
    orders = "Order,Machine,Duration (h),Due Date,Weight\nA1,Saw,2,2020-01-06 08:00,1\n"
    Path("orders.csv").write_text(orders)
    Path("changed.csv").write_text(f"{orders}A3,Saw,1,2021-01-04 12:00,5\nA4,Saw,1,2999-01-05 12:00,20\n")
    run(f"solve orders.csv --origin '2020-01-06 06:00' --objective tardy_jobs {QUICK} -o plan.json")
    before = datetime.now()
    printed = run(
        f"reschedule changed.csv --from plan.json --now now --objective tardy_jobs {QUICK} -o new.json -o n.html"
    )
    new = lrshop.read_result("new.json")
    assert new.cost == 5
    assert new.timeline.tick_to_instant(new.commitments.now) >= before.replace(second=0, microsecond=0)
    assert "Already overdue" in printed.out


def test_the_workbook_is_filled_in_and_read_back(run):
    Path("orders.csv").write_text(
        "Order,Operation,Machine,Qty,Duration (h),Due Date\nA,Cut,Saw,40,2,2027-03-01\nA,Bore,Mill,40,4,2027-03-01\n"
    )
    run(f"solve orders.csv --origin '2027-03-01 06:00' {QUICK} -o plan.xlsx -o plan.json")
    book = openpyxl.load_workbook("plan.xlsx")
    column = {cell.value: cell.column for cell in book["Schedule"][1]}
    filled = {(2, "actual_end"): datetime(2027, 3, 1, 9), (3, "actual_start"): datetime(2027, 3, 1, 9)}
    for (row, name), value in (filled | {(3, "quantity_done"): 10, (3, "status"): "started"}).items():
        book["Schedule"].cell(row, column[name], value)
    book.save("filled.xlsx")
    for source in ("--from filled.xlsx", "--from plan.json --progress filled.xlsx"):
        run(f"reschedule orders.csv {source} --now '2027-03-01 11:00' {QUICK} -o new.csv")
        assert [row["end"] for row in rows_of("new.csv")] == ["2027-03-01 09:00", "2027-03-01 14:00"]
    line = "reschedule orders.csv --from plan.json --progress filled.xlsx --now 300 -o filled.xlsx"
    assert "would replace the input" in run(line, status=2).err


@pytest.mark.parametrize("name", ["own.csv", "own.xlsx"])
def test_a_plan_with_a_crew_and_options_reads_back(run, name):
    problem, result = crew_plan()
    problem.save("shop.json")
    lrshop.export(problem, result, name)
    assert "costs 36" in run(f"verify shop.json {name}").out
    printed = run(f"report shop.json {name}").out
    assert re.search(r"operator +79%", printed)
    assert "5 for chosen options" in printed


def test_carried_columns_are_not_taken_for_progress(run):
    problem, result = shift_plan()
    carried = {"State": "done", "Completed Qty": "n/a", "Quantity": "a few", "Start": "soon"}
    problem = replace(problem, notes=replace(problem.notes, jobs=dict.fromkeys(("SO-101", "SO-102"), carried)))
    problem.save("shop.json")
    lrshop.export(problem, result, "plan.xlsx")
    assert "Nothing moved" in run(f"reschedule shop.json --from plan.xlsx --now 2 {QUICK}").out


def test_what_if_takes_flags_and_a_table_and_writes_every_form(run):
    Path("orders.csv").write_text(ORDERS)
    Path("rush.csv").write_text(f"{HEADER}Rush,Bore,Mill,10,10\n")
    Path("questions.csv").write_text("change,job\ncancel order,A1\n")
    run(f"solve orders.csv {QUICK} -o plan.json")
    flags = "--breakdown Saw 0 5 --change-due A1 47 --change-weight A1 3 --accept-order rush.csv"
    printed = run(f"what-if orders.csv --from plan.json questions.csv {flags} {QUICK} -o a.html -o a.xlsx -o a.csv").out
    effects = ["saves 10", "adds 5", "saves 7", "adds 20", "no effect"]
    assert [row["effect"] for row in rows_of("a.csv")] == effects
    assert [row["change"] for row in sheet_rows("a.xlsx", "Answers")] == [-10, 5, -7, 20, 0]
    for text in (printed, Path("a.html").read_text("utf-8")):
        assert all(words in text for words in (*effects, "Order Rush can be promised for 10"))


def test_what_if_asks_about_resources_and_brings_the_plan_up_to_date(run):
    problem, result = crew_plan()
    problem.save("shop.json")
    result.save("plan.json")
    run(f"what-if shop.json --add-unit operator --absence operator 0 9 --together {QUICK} -o a.csv")
    more, away, both = (float(row["change"]) for row in rows_of("a.csv"))
    assert more <= both <= 0 < away
    run(f"what-if shop.json --from plan.json --now 14 --add-unit operator {QUICK} -o a.csv")
    assert [(row["effect"], row["cost"]) for row in rows_of("a.csv")] == [("no effect", "36")]


@pytest.mark.parametrize(
    ("flags", "culprit"),
    [
        ("--overtime sav 1 2", "'saw'"),
        ("--breakdown saw 1 soon", "--breakdown"),
        ("--change-weight A heavy", "'heavy'"),
        ("--add-machine saw --now 3", "--from"),
        ("--add-machine saw --freeze 3", "--now"),
    ],
)
def test_a_bad_question_is_named(run, flags, culprit):
    assert culprit in run(f"what-if shop.json {flags}", status=2).err
