"""Durations from a setup, a quantity and a time a piece."""

import pandas as pd
import pytest

import lrshop


def minutes(problem):
    return [op.options[0].duration for job in problem.jobs for op in job.operations]


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Qty,Setup Time (min),Run Time (min per piece)", "20,10,1.5"),
        ("Quantity,Setup (min),Cycle time (s)", "20,10,90"),
        ("Order Qty,setup_min,min/pc", "20,10,1.5"),
        ("Lot size,Setup hrs,Hours per unit", "20,0.166666667,0.025"),
        ("Pieces,Changeover (min),Pcs/hr", "20,10,40"),
        ("Qty,Setup,Rate (pieces per hour)", "20 pcs,0:10,40"),
        ("Qty,Setup (min),Minutes per 100", "20,10,150"),
        ("Qty,Setup (min),Time each,Teardown (min)", "20,5,90 s,5"),
        ("Setup (min),Duration (min)", "10,30"),
        ("Qty,Setup time per lot (min),Run time per lot (min)", "20,10,30"),
        ("Setup (min),Total time (min)", "10,40"),
        ("Qty,Setup (min),Cycle time (min),Duration (min)", "20,10,1.5,40"),
        ("Qty,Setup (min),Cycle time (min),Duration (min)", "20,10,1.5,30"),
        ("Qty,Setup (min),Machine time (min),Base quantity", "20,10,15,10"),
        ("Setup,Unit,Processing,Unit", "10,MIN,0.5,H"),
        ("Qty,Duration (min)", "20 kg,40"),
    ],
)
def test_spellings_of_forty_minutes(read, headers, cells):
    assert minutes(read(f"job,{headers},due\nA,{cells},2027-03-02\n")) == [40]


def test_a_common_unit_keeps_plain_numbers(read):
    problem = read("job,qty,setup (h),run (h/piece),due (h)\nA,4,1,0.5,2\nA,,,2,\n")
    assert (minutes(problem), problem.timeline) == ([3, 8], None)


def test_a_frame_too():
    frame = pd.DataFrame({"job": ["A"], "qty": [3], "time per piece": [0.1], "due": [1]})
    problem = lrshop.from_frames(frame)
    assert problem.timeline.ticks_to_duration(minutes(problem)[0]) == 0.3


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("Cycle time (min)", "2", "--column quantity=HEADER"),
        ("Qty,Setup (min),Run time (min)", "20,10,2", "--column piece_time='Run time (min)'"),
        ("Input Quantity,Setup (min),Run time (min)", "20,10,2", "--column piece_time='Run time (min)'"),
        ("Routing Qty,Setup (min),Run time (min)", "20,10,2", "--column quantity='Routing Qty'"),
        ("Qty,Setup,Cycle time (s)", "20,10,2", "--duration-unit"),
        ("Qty,Duration (min),Cycle time (min)", "20,5,2", "less than the quantity times"),
        ("Qty,Cycle time (min)", "many,2", "'many' is not a number"),
        ("Qty,Cycle time (min)", "20,", "the duration is missing"),
        ("Qty,Cycle time (min),Scrap %", "20,2,5", "--ignore 'Scrap %'"),
        ("Qty,Cycle time (min),Cavities", "20,2,4", "--ignore 'Cavities'"),
    ],
)
def test_doubts_are_refused(error, headers, cells, expected):
    assert expected in error(f"job,{headers},due (min)\nA,{cells},99\n")


@pytest.mark.parametrize("actual", [("0", "0"), ("", ""), ("00:00", "12")])
@pytest.mark.parametrize("header", ["Expected Duration (min)", "Planned time (min)", "Std minutes"])
def test_a_planned_time_wins_over_an_empty_actual_one(read, header, actual):
    assert minutes(read(f"job,Duration (min),{header},due\nA,{actual[0]},40,9\nB,{actual[1]},30,9\n")) == [40, 30]


def test_only_the_pieces_left_are_planned(read):
    table = "job,qty,setup,time per piece,due,qty done\nA,10,5,2,9,0\nB,10,5,2,9,4\nC,10,5,2,9,10\n"
    assert minutes(read(table)) == [25, 12]
    assert minutes(read("job,duration,due,% complete\nA,10,9,25%\nB,10,9,100%\n")) == [8]
    assert minutes(read("job,duration,due,time left\nA,10,9,3\nB,10,9,\n")) == [3, 10]
