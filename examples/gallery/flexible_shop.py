"""A choice of ways: a fast mill, a slow one, or a subcontractor who takes no machine but sends a bill."""

import lrshop

model = lrshop.Model("tardiness")
for name in ("fast mill", "slow mill", "wash"):
    model.add_workcenter(name)
for number, (time, due) in enumerate([(6, 10), (8, 12), (5, 12), (9, 16), (7, 18)], 1):
    job = model.add_job(f"order {number}", due=due, weight=3)
    ways = [lrshop.Option("fast mill", time), lrshop.Option("slow mill", 2 * time), lrshop.Option(None, 12, cost=10)]
    model.add_operation(job, options=ways, name="mill")
    model.add_operation(job, "wash", 2, name="wash")

result = model.solve(iterations=20, threads=1)
print(result)
for row in result.schedule:
    if row.operation == "mill":
        print(f"{row.job}: {row.machine or 'subcontracted'}")
