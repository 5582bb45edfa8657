"""Three machines, two operators and one setter. One operator comes late."""

import lrshop

model = lrshop.Model("tardiness")
operator, setter = model.add_resource("operator", capacity=2), model.add_resource("setter")
model.add_absence(operator, 0, 10)
lathe = model.add_workcenter("lathe", machines=3, setup_needs={setter: 1})
for family in ("steel", "brass"):
    model.add_setup(lathe, family, time=4)
for number, (time, due) in enumerate([(6, 12), (8, 14), (5, 20), (9, 22), (7, 26), (4, 26)], 1):
    job = model.add_job(f"order {number}", due=due, family="steel" if number % 2 else "brass")
    model.add_operation(job, lathe, time, needs={operator: 1})

result = model.solve(iterations=20, threads=1)
print(result)
for setup in result.setups:
    print(f"The setter is at {setup.machine} from {setup.start} to {setup.end}, for {setup.to_family}")
