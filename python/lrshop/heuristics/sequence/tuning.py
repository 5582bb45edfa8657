"""The constants of the search for jobs of one operation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from lrshop.heuristics.worker import STEP_WORK


class Population(NamedTuple):
    """The settings of ``SequenceMemeticSearch.restart``, and after how many children without a gain to start anew."""

    members: int
    patience: int
    leeway: float
    stalled_children: int


@dataclass(frozen=True)
class Tuning:
    """Work is counted as in ``STEP_WORK``. A rate is the share of the moves drawn that go uphill."""

    first_work_per_operation: int = 20_000
    most_first_work: int = 200 * STEP_WORK
    growth: float = 1.35
    """Each annealing run is this much longer than the one before, so a stop at any time wastes little."""
    large_growth: float = 4.0
    """The same where annealing is the only method and the shop is large: no run is long enough, so the last counts."""
    longest_run: float = 1e15

    hot_rate: float = 0.06
    warm_rate: float = 0.015
    cool_rate: float = 0.002
    frozen_rate: float = 0.0002
    quench: tuple[float, float] = (0.002, 0.2)
    batch_quench: tuple[float, float] = (0.011, 0.08)
    """The rate at which a run's quick last stage begins, and its share of the work. Batches freeze early."""
    reheating_work_per_operation: int = 50_000
    """A shorter run would not regain what reheating loses."""
    useful_guide: float = 1.1
    """Runs start from the relaxation's order if that costs at most this multiple of the best plan."""

    least_ratio: float = 1 / 8
    most_ratio: float = 8.0
    """The limits of the second method's work, as a multiple of the annealer's."""

    memetic_operations: range = range(4, 201)
    """The memetic search's tables and descents grow with the square of the operations."""
    most_memetic_machines: int = 20
    populations: tuple[Population, ...] = (Population(24, 0, 0.4, 600), Population(6, 600, 0.15, 15))
    """Crossover with broad descents suits tight due dates, and long walks with narrow descents suit loose ones."""

    least_batched_operations: int = 500
    most_batches: int = 10_000
    first_share_put_off: float = 0.005
    most_share_put_off: float = 0.5

    least_swept_operations: int = 10_000
    """Below this, moves over the whole of a sequence gain more than a window saves."""
    window_per_machine: int = 100
    narrowest_window: int = 800
    widest_window: int = 4000


TUNING = Tuning()
