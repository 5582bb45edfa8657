"""Pick the search for a problem, by the features that each one supports."""

from __future__ import annotations

from collections.abc import Callable

from lrshop.heuristics import activity_list, genetic, restarts
from lrshop.heuristics.dispatch import Scheduler
from lrshop.heuristics.graph import memetic, reinsertion, tabu
from lrshop.heuristics.initial import OldPlan
from lrshop.heuristics.sequence import search as sequence
from lrshop.heuristics.worker import Steps, Worker

Search = Callable[[Worker], Steps]


def search_for(scheduler: Scheduler, old: OldPlan | None) -> Search:
    """Return the first search that suits the shop. The last one suits any."""
    shop, is_free = scheduler.shop, old is None or not old.is_firm
    if is_free and tabu.suits(shop):
        return tabu.search_makespan
    if is_free and reinsertion.suits(shop):
        return reinsertion.search_blocking
    if is_free and sequence.suits(shop):
        return sequence.search_single_stage
    if is_free and genetic.suits(shop):
        return genetic.search_genetically
    is_routed = is_free and memetic.suits(shop)
    if restarts.suits(shop) and (shop.has_downtime or not is_routed or restarts.has_campaigns(scheduler)):
        return restarts.search_by_restarts
    if is_routed:
        return memetic.search_routed
    return activity_list.search_lists
