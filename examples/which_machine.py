"""Which machine should we buy? Shortlist by the prices, then solve to confirm."""

from concurrent.futures import ThreadPoolExecutor

import lrshop
from lrshop.scenarios import AddMachine

problem = lrshop.example("fms")
plan = lrshop.solve(problem, time_limit=0.5)

bottlenecks = plan.prices.bottlenecks(limit=3)
for bottleneck in bottlenecks:
    window = bottleneck.windows[0]
    print(f"{bottleneck.workcenter}: {bottleneck.share:.0%} of all prices, dearest from {window.start} to {window.end}")

purchases = [AddMachine(bottleneck.workcenter) for bottleneck in bottlenecks]
with ThreadPoolExecutor(2) as executor:
    answers = lrshop.what_if(problem, plan, purchases, executor=executor, time_limit=0.2)
print(f"\n{answers}\n")

best = min(answers, key=lambda outcome: outcome.change)
print(f"Buy another {best.scenario.workcenter}: it saves {-best.change:,.0f} of {answers.base.cost:,.0f}.")
