"""The constants of the exact method for one stage."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """The gap is what a node's bound lacks to close it. The checker's limits are at or above those here."""

    most_jobs: int = 400
    most_starts: int = 4_000_000
    most_changes: int = 100_000_000
    """The limits of the grid: its times by its jobs, and by its states and classes."""

    serious_share: float = 0.01
    good_share: float = 0.5
    step_growth: float = 2.0
    """The bundle's centre moves if a step gains the first share of its promise. With the second, the step grows."""
    far_error: float = 10.0
    step_shrinking: float = 0.8
    """The step shrinks if it finds a cut that lies this many promises above the centre."""
    grid_step: float = 0.02
    network_step: float = 10.0
    """The first step of an ascent, in gaps per job."""
    longest_step: float = 0.2
    """The same in targets per job, for where the gap is wide."""
    coupling: float = 4.0
    coupling_reach: float = 0.2
    """Prices of jobs that run within this share of the horizon tend to move together, by this weight."""

    batch: int = 10
    """The evaluations between two looks at the bound."""
    grid_patience: float = 1.0
    network_patience: float = 2.0
    worthwhile_gain: float = 0.05
    """An ascent ends if so many evaluations a job close less than this share of the gap."""
    small_promise: float = 0.01
    """It also ends if a batch gains less than this share of the gap, and the cuts promise no more."""
    small_error: float = 0.02
    small_difference: float = 0.05
    step_boost: float = 8.0
    """But the step was too short, and is boosted, if the cuts' schedule is this far from running each job once, or if
    its cost differs from the bound by this share of the gap."""
    reducing_gain: float = 0.3
    """Starts or arcs are removed each time that the gap has fallen by this share."""

    arc_budgets: tuple[int, ...] = (1_000_000, 3_000_000, 9_000_000, 36_000_000)
    """The target is lowered until its network is within one budget after another."""
    overdraft: float = 2.0
    """The full target is tried at once if it needs at most this many budgets."""
    least_rise: float = 0.1
    """A lowered target is not tried unless it would close this share of the gap."""
    most_tracking_arcs: int = 3_000_000
    tracking_overhead: float = 0.2
    """The share of the nodes that tracking any job is taken to add, so that a narrow window does not decide alone."""
    least_repeats: float = 0.1
    """With several machines, a job is tracked if a path repeats it this often. Otherwise the node is split."""

    most_open_size: int = 30_000_000
    """While the open nodes hold more arcs than this, the search goes depth first. At twice as many, it gives up."""
    most_numbers: int = 1_200_000
    """In the certificate."""
    most_checking_work: int = 10_000_000_000


TUNING = Tuning()
