"""A job shop: each order has its own route, and all work is to end as soon as it can."""

import lrshop

ROUTES = {
    "shaft": [("saw", 3), ("lathe", 8), ("mill", 4)],
    "bracket": [("mill", 6), ("saw", 2), ("lathe", 3)],
    "hub": [("lathe", 5), ("mill", 7), ("saw", 4)],
    "lever": [("saw", 6), ("mill", 3), ("lathe", 4)],
}

model = lrshop.Model("makespan")
for name in ("saw", "lathe", "mill"):
    model.add_workcenter(name)
for order, route in ROUTES.items():
    job = model.add_job(order)
    for workcenter, time in route:
        model.add_operation(job, workcenter, time, name=workcenter)

result = model.solve(iterations=20, threads=1)
print(result)
for row in sorted(result.schedule, key=lambda row: (row.machine, row.start)):
    print(f"{row.machine:8} {row.start:2} to {row.end:2}  {row.job}")
