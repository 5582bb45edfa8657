"""Plans worked out by hand, so that tests of the outputs do not depend on the search."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from lrshop import (
    Job,
    Machine,
    Operation,
    Option,
    PriceCurve,
    Prices,
    Problem,
    Progress,
    Result,
    ScheduledOperation,
    ScheduledSetup,
    Setup,
    Timeline,
    Workcenter,
)

HOURS_IN_BERLIN = Timeline(datetime(2027, 3, 1, 6, tzinfo=ZoneInfo("Europe/Berlin")), timedelta(hours=1))


def result_of(problem, rows, cost, **fields):
    defaults = {"status": "feasible", "stop_reason": "time_limit", "lower_bound": 0, "runtime": 1.0, "certificate": {}}
    schedule = tuple(ScheduledOperation(*row) for row in rows)
    return Result(cost=cost, schedule=schedule, timeline=problem.timeline, **(defaults | fields))


def small_plan(timeline=None, *, early="A", late="B", saw="saw", mill="mill", family="red"):
    """Return a problem and its result. The second job ends 4 late at weight 2, and the setup costs 5: 13 in all.

    tick  0 1 2 3 4 5 6 7 8 9 10 11
    saw   A A A A B B
    mill          A A A - - s B  B     (- is downtime, s is the setup)
    """
    centers = (
        Workcenter(saw, (Machine(saw),)),
        Workcenter(mill, (Machine(mill, downtime=((7, 9),)),), setups=(Setup(family, 1, 5),)),
    )

    def steps(cut, finish):
        return Operation("cut", (Option(saw, cut),)), Operation("finish", (Option(mill, finish),))

    jobs = Job(early, steps(4, 3), due=9), Job(late, steps(2, 2), weight=2, due=8, family=family)
    problem = Problem(centers, jobs, timeline=timeline)
    rows = [(late, "finish", mill, 10, 12), (early, "cut", saw, 0, 4), (late, "cut", saw, 4, 6)]
    return problem, result_of(
        problem,
        [*rows, (early, "finish", mill, 4, 7)],
        13,
        lower_bound=10,
        setups=(ScheduledSetup(mill, 9, 10, 5, None, family, late, "finish"),),
        setup_cost=5,
        prices=Prices({mill: PriceCurve(np.array([4, 8, 12]), np.array([2.0, 0.5]))}),
        history=(Progress(0.01, 0, 20, 0), Progress(0.5, 9, 13, 10)),
    )


def flow_line(jobs, stages):
    """Return a large plan: job j is at stage s over [10 (j + s), 10 (j + s + 1)), and every third job is 5 late."""
    centers = tuple(Workcenter(f"stage {s}", (Machine(f"machine {s}"),)) for s in range(stages))
    steps = tuple(Operation(f"step {s}", (Option(f"stage {s}", 10),)) for s in range(stages))
    orders = tuple(Job(f"order {j}", steps, due=10 * (j + stages) - 5 * (j % 3 == 0)) for j in range(jobs))
    problem = Problem(centers, orders)
    rows = [
        (f"order {j}", f"step {s}", f"machine {s}", 10 * (j + s), 10 * (j + s + 1))
        for j in range(jobs)
        for s in range(stages)
    ]
    return problem, result_of(problem, rows, 5 * len(range(0, jobs, 3)))


def without_schedule(status):
    problem, _ = small_plan()
    return problem, result_of(problem, [], None, status=status, message="job '<b>B</b>' cannot meet its deadline")


def empty_plan():
    problem = Problem((), ())
    return problem, result_of(problem, [], 0, status="optimal", stop_reason="optimal")
