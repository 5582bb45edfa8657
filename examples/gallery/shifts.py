"""A week in a machine shop: real dates, a day shift, and long cuts that pause overnight."""

from datetime import datetime, timedelta

import lrshop

MONDAY = datetime(2027, 3, 1)
timeline = lrshop.Timeline(origin=MONDAY, unit=timedelta(minutes=15))

model = lrshop.Model("tardy_jobs", timeline=timeline)
days = lrshop.Shifts.of({"mon-fri": "07:00-15:00"})
saw, mill = model.add_workcenter("saw", shifts=days), model.add_workcenter("mill", machines=2, shifts=days)
for number, (sawing, milling, due_day) in enumerate([(2, 10, 2), (3, 6, 2), (1, 12, 2), (4, 9, 4), (2, 14, 5)], 1):
    job = model.add_job(f"order {number}", due=MONDAY + timedelta(days=due_day))
    model.add_operation(job, saw, timedelta(hours=sawing), name="saw")
    model.add_operation(job, mill, timedelta(hours=milling), name="mill", resumable=True)

result = model.solve(iterations=20, threads=1)
print(result)
for row in result.schedule:
    if row.operation == "mill":
        print(f"{row.job} is ready on {timeline.tick_to_instant(row.end):%A at %H:%M}")
