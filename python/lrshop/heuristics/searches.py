"""Pick the search for a problem, by the features that each one supports."""

from __future__ import annotations

from collections.abc import Callable

from lrcore.shop.timing import Shop
from lrshop.heuristics import activity_list, genetic, restarts
from lrshop.heuristics.graph import memetic, reinsertion, tabu
from lrshop.heuristics.initial import OldPlan
from lrshop.heuristics.sequence import search as sequence
from lrshop.heuristics.worker import Steps, Worker

Search = Callable[[Worker], Steps]


def search_for(shop: Shop, old: OldPlan | None) -> Search:
    """Return the first search that suits the shop. The last one suits any."""
    is_free = old is None or not old.is_firm
    if is_free and tabu.suits(shop):
        return tabu.search_makespan
    if is_free and reinsertion.suits(shop):
        return reinsertion.search_blocking
    if is_free and sequence.suits(shop):
        return sequence.search_single_stage
    if is_free and genetic.suits(shop):
        return genetic.search_genetically
    if restarts.suits(shop) and (shop.has_downtime or not (is_free and memetic.suits(shop))):
        return restarts.search_by_restarts
    if is_free and memetic.suits(shop):
        return memetic.search_routed
    return activity_list.search_lists
