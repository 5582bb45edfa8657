"""Three presses, and a changeover for each colour: batch the orders without making the urgent ones late."""

import lrshop

# (colour, pressing time, due date, weight)
ORDERS = [
    ("red", 8, 12, 2), ("red", 5, 30, 1), ("red", 9, 18, 1), ("blue", 7, 10, 3), ("blue", 6, 28, 1),
    ("white", 4, 9, 1), ("white", 10, 20, 2), ("white", 6, 16, 1), ("black", 12, 22, 2),
]  # fmt: skip

model = lrshop.Model("tardiness")
press = model.add_workcenter("press", machines=3)
for colour in ("red", "blue", "white", "black"):
    model.add_setup(press, colour, time=3, cost=2)
for number, (colour, time, due, weight) in enumerate(ORDERS, 1):
    model.add_operation(model.add_job(f"{colour} {number}", due=due, weight=weight, family=colour), press, time)

result = model.solve(iterations=20, threads=1)
print(result)
print(f"{len(result.setups)} changeovers for {len(ORDERS)} orders")
