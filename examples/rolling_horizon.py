"""A planner that embeds the library: each morning it drops finished orders, takes new ones and plans again."""

import random
from dataclasses import replace
from datetime import datetime, timedelta

import lrshop
from lrshop import Job, Machine, Operation, Option, Setup, Workcenter

TIMELINE = lrshop.Timeline(datetime(2027, 3, 1), timedelta(minutes=1))
DAY = TIMELINE.duration_to_ticks(timedelta(days=1))
SHIFTS = lrshop.Shifts.of({"mon-fri": "06:00-22:00"})
COLOURS = ("red", "blue", "white")
SHOP = (
    Workcenter("saw", (Machine("saw 1"), Machine("saw 2")), shifts=SHIFTS),
    Workcenter("paint", (Machine("booth"),), tuple(Setup(colour, time=30) for colour in COLOURS), shifts=SHIFTS),
)


def new_orders(rng, day):
    for number in range(12):
        cut = Operation("cut", (Option("saw", rng.randint(60, 200)),), resumable=True)
        paint = Operation("paint", (Option("paint", rng.randint(40, 100)),), family=rng.choice(COLOURS))
        yield Job(f"{day + 1}-{number + 1}", (cut, paint), release=day * DAY, due=(day + rng.randint(1, 2)) * DAY)


def unfinished(problem, plan, now):
    names = {row.job for row in plan.schedule if row.end > now}
    return [job for job in problem.jobs if job.name in names]


rng = random.Random(0)
problem = lrshop.Problem(SHOP, (), timeline=TIMELINE)
plan = lrshop.solve(problem)
for day in range(5):
    now = day * DAY + 6 * 60
    problem = replace(problem, jobs=(*unfinished(problem, plan, now), *new_orders(rng, day)))
    # The booth keeps yesterday's colour, although the order that set it up is gone.
    plan = lrshop.reschedule(problem, plan, now=now, freeze=timedelta(hours=1), stability=5, time_limit=0.1)
    lrshop.verify(problem, plan)
    print(
        f"Day {day + 1}, {TIMELINE.tick_to_instant(now):%a %H:%M}: {len(problem.jobs)} open orders, "
        f"{plan.job_cost:,.0f} minutes late in all, {len(plan.moved)} operations moved"
    )
