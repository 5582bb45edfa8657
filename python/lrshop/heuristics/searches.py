"""Pick the search for a problem, by the features that each one supports."""

from __future__ import annotations

from collections.abc import Callable

from lrcore.shop.timing import Shop
from lrshop.heuristics import activity_list
from lrshop.heuristics.graph import memetic, reinsertion, tabu
from lrshop.heuristics.sequence import search as sequence
from lrshop.heuristics.worker import Steps, Worker

Search = Callable[[Worker], Steps]


def search_for(shop: Shop, *, keeps_near: bool) -> Search:
    """Return the first search that suits the shop. The last one suits any."""
    if not keeps_near:
        if tabu.suits(shop):
            return tabu.search_makespan
        if reinsertion.suits(shop):
            return reinsertion.search_blocking
        if sequence.suits(shop):
            return sequence.search_single_stage
    if memetic.suits(shop):
        return memetic.search_routed
    return activity_list.search_lists
