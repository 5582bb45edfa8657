"""A machine breaks down in the middle of an operation."""

import lrshop
from lrshop.scenarios import Downtime

problem = lrshop.example("fms")
plan = lrshop.solve(problem, time_limit=0.3)

victim = next(row for row in plan.schedule if row.operation == "machining" and row.start > 50)
now = (victim.start + victim.end) // 2
changed = Downtime(machine=victim.machine, start=now, end=now + 60).apply(problem)

new_plan = lrshop.reschedule(changed, plan, now=now, time_limit=0.3)
lrshop.verify(changed, new_plan)

again = next(move.after for move in new_plan.moved if move.before == victim)
print(f"{victim.machine} is down from {now} to {now + 60}.")
print(f"Job {victim.job} is not resumable, so its machining starts over, on {again.machine} at {again.start}.")
print(
    f"The cost goes from {plan.cost:,.0f} to {new_plan.cost:,.0f}; no plan can cost under {new_plan.lower_bound:,.0f}."
)
