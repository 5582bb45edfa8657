"""Check, plan, report progress, plan again and ask what if, all from tables."""

import json
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

import lrshop
from lrshop import Actual, scenarios
from lrshop.cli import main
from lrshop.readers.tables import read_questions

ORDERS = """job,operation,wc,qty,setup (min),min/pc,due,release
A,cut,Saw,10,10,5,2027-03-01 09:00,2027-03-01 06:00
A,mill,Mill,10,0,6,,
B,cut,Saw,20,20,5,2027-03-01 12:00,2027-03-01 06:00
"""
SEARCH = ("--iterations", "5", "--threads", "1")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, write):
    monkeypatch.chdir(tmp_path)
    write(ORDERS)

    def command(*words, status=0):
        assert main([*words, *SEARCH * (words[0] in ("solve", "reschedule", "what-if"))]) == status, capsys.readouterr()
        return "".join(capsys.readouterr())

    return command


def times(path="new.json"):
    with open(path) as file:
        return {(row["job"], row["operation"]): (row["start"], row["end"]) for row in json.load(file)["schedule"]}


def with_columns(headers, *rows):
    return "".join(f"{line},{more}\n" for line, more in zip(ORDERS.splitlines(), (headers, *rows), strict=True))


def test_check_shows_columns_jobs_and_load(run):
    shown = " ".join(run("check", "orders.csv").split())
    for expected in (
        "F min/pc piece_time",
        "A: due 2027-03-01 09:00",
        "mill Mill for 1 h after cut",
        "Saw 1 2 3.0 h 6.0 h 50%",
    ):
        assert expected in shown


def test_check_shows_the_columns_of_a_file_that_is_refused(run, write):
    write("Commande,duration,due\nA,1,2\n")
    assert "B duration duration" in " ".join(run("check", "orders.csv", status=2).split())


def test_a_mapping_is_saved_once_and_flags_win(run, write, tmp_path):
    write('Auftrag;Dauer;Termin;Alt;status;Queue\nA;2;5;7;"Bereit";1\n')
    write("machine,count\nsaw,2\n", "shop.csv")
    (tmp_path / "saved").mkdir()
    flags = "--column job=Auftrag --column duration=Dauer --column due=Termin --status Bereit=open --ignore Queue"
    run(
        "check",
        "orders.csv",
        *flags.split(),
        "--ignore",
        "Alt",
        "--machines",
        "shop.csv",
        "--resumable",
        "--save-mapping",
        "saved/erp.toml",
    )
    problem = lrshop.read("orders.csv", mapping=tmp_path / "saved/erp.toml")
    assert (problem.jobs[0].due, problem.jobs[0].operations[0].resumable, len(problem.workcenters[0].machines)) == (
        5,
        True,
        2,
    )
    assert "due 7" in run("check", "orders.csv", "--mapping", "saved/erp.toml", "--column", "due=Alt")
    assert "not valid TOML" in run("check", "orders.csv", "--mapping", "shop.csv", status=2)
    write("shets = 1", "bad.toml")
    assert "did you mean 'sheet'" in run("check", "orders.csv", "--mapping", "bad.toml", status=2)


@pytest.mark.parametrize("plan", ["plan.csv", "plan.xlsx", "plan.json"])
def test_any_saved_plan_keeps_the_past_when_the_export_has_moved_on(run, write, plan):
    run("solve", "orders.csv", "-o", plan)
    write(ORDERS.replace("06:00", "06:30") + "Rush,cut,Saw,1,0,5,2027-03-01 07:00,2027-03-01 06:30\n")
    run("reschedule", "orders.csv", "--from", plan, "--now", "2027-03-01 06:30", "-o", "new.json")
    assert (times()["A", "cut"], times()["Rush", "cut"]) == ((0, 60), (60, 65))


LATE = {("A", "cut"): (0, 80), ("A", "mill"): (120, 180), ("B", "cut"): (85, 195)}


def test_progress_in_the_export(run, write):
    run("solve", "orders.csv", "-o", "plan.json")
    rows = ("Completed,2027-03-01 06:00,2027-03-01 07:20,10", "Pending,,,0", "Work in Progress,2027-03-01 07:25,,5")
    write(with_columns("Status,Actual Start,Actual End,Completed Qty", *rows))
    run("reschedule", "orders.csv", "--from", "plan.json", "--now", "2027-03-01 08:00", "-o", "new.json")
    assert times() == LATE
    run("verify", "orders.csv", "new.json")


def test_progress_in_a_table_of_its_own(run, write):
    run("solve", "orders.csv", "-o", "plan.json")
    floor = "Order;Machine;Started;Finished;Time left\n"
    floor += "A;Saw;01.03.2027 06:00;01.03.2027 07:20;\nB;Saw;01.03.2027 07:25;;75 min\n"
    write(floor, "floor.csv")
    write("job,operation,status\nA,mill,not started\n", "more.csv")
    progress = ("--progress", "floor.csv", "--progress", "more.csv")
    run("reschedule", "orders.csv", "--from", "plan.json", "--now", "2027-03-01 08:00", *progress, "-o", "new.json")
    assert times() == LATE


def test_progress_filled_in_on_the_workbook(run, write):
    write(with_columns("State,Start Time,Seq", *["TX,13:00,"] * 3))
    run("solve", "orders.csv", "-o", "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    sheet = book["Schedule"]
    column = {cell.value: cell.column for cell in sheet[1]}
    sheet.cell(2, column["actual_end"], datetime(2027, 3, 1, 7, 20))
    sheet.cell(3, column["status"], "not started")
    sheet.cell(4, column["actual_start"], datetime(2027, 3, 1, 7, 25))
    sheet.cell(4, column["quantity_done"], 5)
    book.save("plan.xlsx")
    run("reschedule", "orders.csv", "--from", "plan.xlsx", "--now", "2027-03-01 08:00", "-o", "new.json")
    assert times() == LATE | {("B", "cut"): (85, 120 + 90)}


def test_progress_from_a_frame_and_its_faults(read):
    problem = read(ORDERS)
    frame = pd.DataFrame({"job": ["A", "B"], "operation": [None, "cut"], "status": ["done", "paused"]})
    assert lrshop.read_progress(frame, problem) == [
        Actual("A", "cut", status="finished"),
        Actual("A", "mill", status="finished"),
        Actual("B", "cut", status="paused"),
    ]
    frame = pd.DataFrame({"job": ["A", "B", "C", "A"], "operation": ["mil", "cut", "cut", None]})
    with pytest.raises(lrshop.InputError) as caught:
        lrshop.read_progress(frame.assign(status=["started", "cancelled", "started", "started"]), problem)
    for expected in ("did you mean 'mill'", "taken out of the orders", "unknown job 'C'", "say which operation"):
        assert expected in str(caught.value)


def test_a_date_that_lost_its_format_is_not_taken_for_ticks(read):
    with pytest.raises(lrshop.InputError, match="serial number"):
        lrshop.read_progress(pd.DataFrame({"job": ["B"], "actual start": [46447.25]}), read(ORDERS))


def test_a_position_that_has_shifted_follows_its_machine(read):
    problem = read("job,wc,duration,due\nA,Mill,5,9\nA,Booth,5,\n")
    frame = pd.DataFrame({"job": "A", "operation": ["2"], "machine": "Mill#1", "status": "started"})
    assert [each.operation for each in lrshop.read_progress(frame, problem)] == ["1"]


def test_questions_from_a_table(read, write):
    problem = read(ORDERS)
    write("job,wc,duration,due\nRush,saw,1 h,2027-03-01 08:00\n", "rush.csv")
    questions = """
        Scenario,Change,Machine,Order,Count,Start,End,Due,File
        ,Add machine,saw,,2,,,,
        Bad day,breakdown,Mill#1,,,2027-03-01 07:00,2027-03-01,,
        Bad day,change due,,B,,,,2027-03-02,
        ,rush order,,,,,,,rush.csv
    """
    more, bad_day, rush = read_questions(write(questions, "questions.csv"), problem)
    assert more == scenarios.AddMachine("Saw", 2)
    assert bad_day.changes == (scenarios.Downtime(machine="Mill#1", start=60, end=1080), scenarios.ChangeDue("B", 2520))
    assert (rush.job.due, rush.job.operations[0].options) == (120, (("Saw", 60),))
    with pytest.raises(lrshop.InputError) as caught:
        read_questions(
            write("change,machine,job\nfly,,\novertime,Saw,\nadd machine,Sav,\ncancel,Saw,A\n", "q.csv"), problem
        )
    for expected in (
        "unknown change 'fly'",
        "row 3: overtime needs its start",
        "did you mean 'Saw'",
        "takes no machine",
    ):
        assert expected in str(caught.value)


def test_a_rush_order_uses_the_shops_routings_and_pools(run, write):
    write("job,part,qty,due\nA,Lid,2,5\n")
    write("part,wc,machine,time per piece\nLid,Mill,M1,3\nBox,Mill,,4\n", "orders.routings.csv")
    write("wc,machine\nMill,M1\nMill,M2\n", "orders.machines.csv")
    write("job,part,qty,due\nRush,Box,2,7\n", "rush.csv")
    run("what-if", "orders.csv", "--accept-order", "rush.csv", "-o", "answers.json")
    with open("answers.json") as file:
        assert [each["cost"] for each in json.load(file)["outcomes"]] == [2]


NUMBERED = "job,op no,operation,wc,qty,duration,due\n007,10,cut,Saw,4,30,99\n007,20,mill,Mill,4,40,99\n"


def test_a_plan_that_lost_its_leading_zeros_in_a_spreadsheet(run, write):
    write(NUMBERED)
    write("job,operation,machine,start,end\n7,cut,Saw#1,5,35\n7,mill,Mill#1,35,75\n", "plan.csv")
    run("reschedule", "orders.csv", "--from", "plan.csv", "--now", "20", "-o", "new.json")
    assert times()["007", "cut"] == (5, 35)


def test_progress_by_the_number_of_a_named_step(read, write):
    problem = read(NUMBERED)
    [actual] = lrshop.read_progress(write("order,op no,qty done\n7,0020,1\n", "floor.csv"), problem)
    assert (actual.job, actual.operation, actual.quantity_done) == ("007", "mill", 0.25)
    with pytest.raises(lrshop.InputError, match="unknown operation '30'"):
        lrshop.read_progress(write("order,op no,qty done\n7,30,1\n", "floor.csv"), problem)


def test_predecessors_and_links_outlive_the_rows_that_an_export_drops(run, write):
    header = "job,operation,wc,duration,due,after,after job\n"
    rows = ["A,cut,Saw,10,99,,\n", "B,cut,Saw,10,99,,A\n", "B,mill,Mill,50,99,cut,A\n", "C,pack,Mill,50,200,,\n"]
    write("from job,from operation,to job\nB,cut,C\n", "orders.links.csv")
    write(header + "".join(rows))
    run("solve", "orders.csv", "-o", "plan.json")
    write(header + "".join(rows[2:]))
    for old, now, new in (("plan.json", "30", "next.json"), ("next.json", "40", "new.json")):
        assert "no longer lists 'cut', 'A'" in run("reschedule", "orders.csv", "--from", old, "--now", now, "-o", new)
    assert times()["B", "mill"] == (20, 70)
    assert "unknown operation 'cut'" in run("solve", "orders.csv", status=2)


def test_the_last_part_of_an_order_keeps_its_name(run, write):
    header, lid = "order,part,seq,wc,duration,due\n", "S,Lid,10,Press,50,99\n"
    write(f"{header}S,Arm,10,Saw,5,99\nS,Arm,20,Mill,5,99\n{lid}")
    run("solve", "orders.csv", "-o", "plan.json")
    write(header + lid)
    run("reschedule", "orders.csv", "--from", "plan.json", "--now", "20", "-o", "new.json")
    assert times() == {("S Lid", "10"): (0, 50)}


def test_a_rush_order_whose_lots_overlap(run, write):
    header = "job,operation,wc,qty,min/pc,transfer qty,due\n"
    write(f"{header}A,cut,Saw,1,1,,2027-03-09\nA,mill,Mill,1,1,,\n")
    write(f"{header}R,cut,Saw,10,6,1,2027-03-01 01:06\nR,mill,Mill,10,6,,\n", "rush.csv")
    shown = run("what-if", "orders.csv", "--origin", "2027-03-01", "--accept-order", "rush.csv")
    assert "promised for Mon 2027-03-01 01:06" in shown
    assert "late and no lateness" in shown
