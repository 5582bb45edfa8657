"""A paint line. A part stays in the washer until the booth is free, and wet paint may wait 2 minutes for the oven."""

import lrshop

model = lrshop.Model("makespan")
for name in ("washer", "booth", "oven"):
    model.add_workcenter(name)
for part, (wash, paint, bake) in {"door": (4, 6, 9), "bonnet": (3, 8, 5), "wing": (7, 3, 8), "lid": (2, 4, 6)}.items():
    job = model.add_job(part)
    model.add_operation(job, "washer", wash, name="wash", blocking=True)
    model.add_operation(job, "booth", paint, name="paint")
    model.add_operation(job, "oven", bake, name="bake", max_lag=2)

result = model.solve(iterations=20, threads=1)
print(result)
for row in sorted(result.schedule, key=lambda row: row.start):
    print(f"{row.start:2} to {row.end:2}  {row.job}: {row.operation}")
