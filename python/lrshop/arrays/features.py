"""List a problem's features, from its columns."""

from __future__ import annotations

from graphlib import CycleError, TopologicalSorter

import numpy as np

from lrcore.shop.arrays import NEVER, NONE
from lrcore.shop.features import Feature
from lrshop.arrays.columns import Columns
from lrshop.model.problem import Problem


def features_of(problem: Problem, columns: Columns) -> Feature:
    terms, curves = problem.terms, columns["job_curve"]
    present = {
        Feature.ROUTES: len(columns["op_job"]) > len(curves),
        Feature.EARLINESS: "earliness" in terms and curves["early"].any(),
        Feature.MAKESPAN: terms.get("makespan", 0) > 0,
        Feature.MAX_TARDINESS: "max_tardiness" in terms and curves["peak"].any(),
        Feature.OPTION_COST: columns["option_cost"].any(),
        Feature.OPERATION_RELEASE: (columns["op_release"] != columns["job_release"][columns["op_job"]]).any(),
        Feature.LEAVES: (columns["op_leaves"] != columns["op_family"]).any(),
        Feature.RESOURCES: columns["option_needs"].any(),
        Feature.SETUP_NEEDS: problem.resources
        and columns["center_setup_needs"][columns["setup_row"].any(axis=1)].any(),
        Feature.NO_MACHINE: (columns["option_center"] == NONE).any(),
        Feature.REPEATED_CENTER: _repeats_a_center(columns),
        Feature.LINKS: problem.links or any(job.after for job in problem.jobs),
        Feature.MAX_LAG: (columns["op_max_lag"][columns["succ_op"]] != NEVER).any(),
        Feature.CYCLES: problem.links and _has_cycles(problem, columns),
        Feature.BLOCKING: columns["op_blocking"][columns["pred_op"]].any(),
    }
    return Feature(sum(feature.value for feature, holds in present.items() if holds))


def _repeats_a_center(columns: Columns) -> bool:
    center, count = columns["option_center"], len(columns["op_job"])
    if len(center) == count:
        return False
    op = np.repeat(np.arange(count, dtype=np.int64), np.diff(columns["op_first_option"]))
    return len(np.unique((op << 32) + center)) < len(center)


def _has_cycles(problem: Problem, columns: Columns) -> bool:
    if any(link.max is not None or link.min < 0 for link in problem.links):
        return True
    order: TopologicalSorter[int] = TopologicalSorter()
    forward = columns["arc_is_maximum"] == 0
    for source, target in zip(columns["arc_from"][forward].tolist(), columns["arc_to"][forward].tolist(), strict=True):
        order.add(target, source)
    try:
        order.prepare()
    except CycleError:
        return True
    return False
