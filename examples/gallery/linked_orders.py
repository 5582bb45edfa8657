"""An assembly waits for its parts, one part waits for material, and a lot moves on before it is complete."""

import lrshop

model = lrshop.Model("tardiness")
for name in ("saw", "drill", "bench"):
    model.add_workcenter(name)

legs = model.add_job("legs")
cut, drill = (model.add_operation(legs, name, 20, name=name, after=[]) for name in ("saw", "drill"))
model.add_overlap(cut, drill, quantity=40, transfer=10)
tops = model.add_job("tops")
model.add_operation(tops, "saw", 8, name="saw", release=15)
tables = model.add_job("tables", due=35, after=[legs, tops])
model.add_operation(tables, "bench", 10, name="assemble")

result = model.solve(iterations=20, threads=1)
print(result)
for row in sorted(result.schedule, key=lambda row: row.start):
    print(f"{row.start:2} to {row.end:2}  {row.job}: {row.operation}")
