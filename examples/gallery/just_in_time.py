"""Stock costs money too, so the machine should sometimes stand idle."""

import lrshop

model = lrshop.Model({"tardiness": 1, "earliness": 1})
oven = model.add_workcenter("oven")
for name, time, due in [("rolls", 4, 20), ("loaves", 7, 22), ("cakes", 5, 24), ("pies", 3, 40)]:
    model.add_operation(model.add_job(name, due=due, weight=3, earliness_weight=1), oven, time)

result = model.solve(iterations=20, threads=1)
print(result)
for row in sorted(result.schedule, key=lambda row: row.start):
    print(f"{row.start:2} to {row.end:2}  {row.job}")
