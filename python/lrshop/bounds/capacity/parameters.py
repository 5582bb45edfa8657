"""The tuning constants of the capacity relaxation."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    most_calendars: int = 8
    """A work centre with more calendars than this stays one pool, as every pool adds a mode to its operations."""

    most_cells: int = 1 << 16
    most_cells_of_a_pool: int = 1 << 14
    most_prices: int = 1 << 19
    """Over all pools: bounds the memory and the size of a certificate."""
    most_starts: int = 1 << 28
    """In the windows of all operations: bounds the time of a pass."""
    most_starts_of_a_job: int = 1 << 22
    quick_pass: int = 1 << 19
    """A grid with fewer starts than this needs no coarser one before it."""
    cells_per_operation: int = 3
    cells_per_wait: int = 40
    """A grid that is coarser than both of these misleads, and is only used when no finer one fits."""
    refinement: int = 4

    step_work: int = 3_000_000
    """Cells scanned between two pauses: about a millisecond."""
    large: int = 5_000
    """From this many operations on, each stage of the preparation is a step of its own."""
    first_step: float = 0.25
    warm_step: float = 0.05
    next_grid_step: float = 0.03
    """The share by which the first trial changes a typical price: from a guess, earlier prices or a coarser grid."""
    round: int = 10
    """Iterations between two looks at the progress."""
    rounds_per_proof: int = 4
    news: float = 1.05
    """A proof costs a few iterations, so it waits some rounds, unless the gain has grown by this factor."""
    least_iterations: int = 150
    most_iterations: int = 20_000
    patient_iterations: int = 1_000
    patient_steps: int = 50
    """An ascent may mark time at first. The last one gets this many iterations, or steps if they come sooner."""
    nearly_closed: float = 1e-5
    """Where costs are not whole numbers, an ascent cannot close the last of a gap."""


PARAMETERS = Parameters()
