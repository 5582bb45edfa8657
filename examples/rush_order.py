"""A rush order arrives in the middle of the plan: quote a date for it, then fit it in without upsetting the floor."""

from dataclasses import replace

import lrshop
from lrshop.scenarios import AcceptOrder

NOW = 100

problem = lrshop.example("fms")
plan = lrshop.solve(problem, time_limit=0.3)
# Fix what has started by now, and the next 15 ticks of work.
plan = lrshop.reschedule(problem, plan, now=NOW, freeze=15, time_limit=0.2)

order = AcceptOrder(replace(problem.jobs[0], name="rush", release=NOW, due=NOW + 90, weight=20))
print(lrshop.what_if(problem, plan, order, time_limit=0.2))

# An operation is moved only where that saves at least 50.
new_plan = lrshop.reschedule(order.apply(problem), plan, now=NOW, freeze=15, stability=50, time_limit=0.2)
print(f"\nWith the order the cost is {new_plan.cost:,.0f}, and {len(new_plan.moved)} operations move. The first few:")
for before, after in new_plan.moved[:5]:
    print(
        f"  job {after.job}, {after.operation}: {before.machine} at {before.start} -> {after.machine} at {after.start}"
    )
print(f"Merely repaired, the old plan would cost {new_plan.repaired_cost:,.0f}.")
