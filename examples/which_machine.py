"""Which machine should we buy? Shortlist by quick estimates, then solve to confirm."""

from concurrent.futures import ThreadPoolExecutor

import lrshop
from lrshop.scenarios import AddMachine, rank_bottlenecks

problem = lrshop.example("fms")
plan = lrshop.solve(problem, iterations=100, threads=2)

ranking = rank_bottlenecks(problem, plan)
for name, _, saving in ranking.savings[:3]:
    print(f"One more machine in {name} would save about {saving:,.0f}.")
print(ranking.note)

shortlist = [saving.name for saving in ranking.savings[:3]] or [center.name for center in problem.workcenters]
purchases = [AddMachine(name) for name in shortlist]
with ThreadPoolExecutor(2) as executor:
    answers = lrshop.what_if(problem, plan, purchases, executor=executor, iterations=40)
print(f"\n{answers}\n")

best = min(answers, key=lambda outcome: outcome.change)
print(f"Buy another {best.scenario.workcenter}: it saves {-best.change:,.0f} of {answers.base.cost:,.0f}.")
