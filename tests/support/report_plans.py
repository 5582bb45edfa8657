"""More plans worked out by hand, for the outputs: with a crew, with shifts and carried columns, and rescheduled."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from lrshop import (
    Commitments,
    Job,
    Link,
    Machine,
    Move,
    Notes,
    Operation,
    Option,
    Pin,
    PriceCurve,
    Prices,
    Problem,
    Resource,
    ScheduledOperation,
    ScheduledSetup,
    Setup,
    Shifts,
    Timeline,
    Workcenter,
)
from support.plans import result_of, small_plan


def crew_plan(timeline=None):
    """Return a plan that is 24 late, ends at 14 at 0.5 a tick, and pays 5 for an option: 36 in all.

    tick        0 1 2 3 4 5 6 7 8 9 10 11 12 13
    saw         A A A b b B B                      (b: A blocks the saw)
    mill                  A A     s D  D           (s: a setup, which holds the setter)
    no machine        C C C C C C B B        E
    operator    A A A C C C C C C B B
    """
    operator = {"operator": 1}
    centers = (
        Workcenter("saw", (Machine("saw"),)),
        Workcenter("mill", (Machine("mill"),), setups=(Setup("red", 1),), setup_needs={"setter": 1}),
    )
    cut = Operation("cut", (Option("saw", 3),), needs=operator, blocking=True)
    paint = Operation("paint", (Option(None, 4), Option(None, 2, cost=5)), needs=operator)
    jobs = (
        Job("A", (cut, Operation("finish", (Option("mill", 2),), release=5)), due=20),
        Job("B", (Operation("cut", (Option("saw", 2),)), paint), due=6),
        Job("C", (Operation("pack", (Option(None, 6),), needs=operator),), due=4),
        Job("D", (Operation("bore", (Option("mill", 2),)),), due=11, family="red", after=("C",)),
        Job("E", (Operation("ship", (Option(None, 1),)),), due=1),
    )
    problem = Problem(
        centers,
        jobs,
        {"tardiness": 1, "makespan": 0.5},
        timeline,
        resources=(Resource("operator"), Resource("setter", 2, absences=((0, 4, 1),))),
        links=(Link(("A", "finish"), ("E", "ship"), min=6),),
    )
    rows = [("A", "cut", "saw", 0, 3), ("A", "finish", "mill", 5, 7), ("B", "cut", "saw", 5, 7)]
    rows += [("B", "paint", None, 9, 11, 1), ("C", "pack", None, 3, 9), ("D", "bore", "mill", 10, 12)]
    return problem, result_of(
        problem,
        [*rows, ("E", "ship", None, 13, 14)],
        36,
        option_cost=5,
        setups=(ScheduledSetup("mill", 9, 10, 0, None, "red", "D", "bore"),),
        prices=Prices({"operator": PriceCurve(np.array([0, 7]), np.array([3.0]))}, {"operator": "operator"}),
    )


def shift_plan(part="Hinge plate"):
    """Return a plan in hours from Friday 08:00, in a shop that works 08:00 to 16:00 on weekdays.

    SO-101 runs until 14:00. SO-102 then runs over the weekend, until Monday 12:00. Both are due on Friday.
    """
    center = Workcenter("Saw", (Machine("Saw 1"),), shifts=Shifts.of({"mon-fri": "08:00-16:00"}))
    cut = (Operation("cut", (Option("Saw", 6),), resumable=True),)
    notes = Notes(
        notices=("the sheet 'Paint stock' is not used",),
        jobs={"SO-101": {"Customer": "North", "Status": "open"}, "SO-102": {"Customer": "Süd", "Status": "open"}},
        operations={("SO-101", "cut"): {"Part": "007"}, ("SO-102", "cut"): {"Part": part}},
        date_only=frozenset({"SO-101", "SO-102"}),
    )
    timeline = Timeline(datetime(2027, 3, 5, 8), timedelta(hours=1))
    problem = Problem(
        (center,), (Job("SO-101", cut, due=16), Job("SO-102", cut, due=16)), timeline=timeline, notes=notes
    )
    rows = [("SO-101", "cut", "Saw 1", 0, 6), ("SO-102", "cut", "Saw 1", 6, 76)]
    return problem, result_of(problem, rows, 60, lower_bound=30)


def rescheduled_plan():
    """Return the problem, the new plan and the old one: at 1, a rush order takes the saw and delays B by 3."""
    problem, old = small_plan()
    rush = Job("rush", (Operation("cut", (Option("saw", 7),)),), weight=10, due=11)
    problem = replace(problem, jobs=(*problem.jobs, rush))
    now = [ScheduledOperation("B", "cut", "saw", 11, 13), ScheduledOperation("B", "finish", "mill", 13, 15)]
    moved = tuple(Move(next(row for row in old.schedule if row[:2] == new[:2]), new) for new in now)
    stayed = [row for row in old.schedule if row.job == "A"]
    new = replace(
        old,
        schedule=(*stayed, *now, ScheduledOperation("rush", "cut", "saw", 4, 11)),
        setups=(old.setups[0]._replace(start=12, end=13),),
        cost=19,
        lower_bound=0,
        repaired_cost=33,
        moved=moved,
        commitments=Commitments(1, (Pin("A", "cut", "saw", 0),)),
    )
    return problem, new, old
