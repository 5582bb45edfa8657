"""A project: activities that need no machine, only fitters and a crane."""

import lrshop

# name: (days, predecessors, needs)
ACTIVITIES = {
    "foundation": (4, [], {"fitter": 2}),
    "cable trench": (3, [], {"fitter": 2}),
    "frame": (5, ["foundation"], {"fitter": 3, "crane": 1}),
    "tank": (2, ["foundation"], {"fitter": 1, "crane": 1}),
    "wiring": (4, ["cable trench", "frame"], {"fitter": 1}),
    "piping": (3, ["tank", "frame"], {"fitter": 2}),
    "trial run": (1, ["wiring", "piping"], {"fitter": 3}),
}

model = lrshop.Model("makespan")
model.add_resource("fitter", capacity=3)
model.add_resource("crane")
job = model.add_job("installation")
for name, (days, after, needs) in ACTIVITIES.items():
    model.add_operation(job, None, days, name=name, after=after, needs=needs)

result = model.solve(iterations=20, threads=1)
print(result)
for row in sorted(result.schedule, key=lambda row: row.start):
    print(f"day {row.start:2} to {row.end:2}  {row.operation}")
