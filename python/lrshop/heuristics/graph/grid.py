"""The former home of lrcore/graph/grid.py."""

from lrcore.graph.grid import Grid, lay_grid
from lrcore.shop.arrays import Plan
from lrshop.heuristics.dispatch import Scheduler


def lay_cells(scheduler: Scheduler, plan: Plan) -> Grid | None:
    return lay_grid(scheduler.shop, plan)
