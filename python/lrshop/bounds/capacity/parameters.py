"""The tuning constants of the capacity relaxation."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Volume:
    """How the volume algorithm adjusts its step and its averages."""

    growth: float = 1.4
    slow_growth: float = 1.05
    shrinkage: float = 0.98
    """The step's factor after a trial that gains, one that loses little, and one that loses more."""
    harmless_loss: float = 5e-4
    """As a share of the capacity's worth."""
    least_weight: float = 0.005
    most_weight: float = 0.2
    damping: float = 0.3
    """A trial's weight in the averages is this share of that of a line search, within those limits."""
    youth: float = 100
    ageing: float = 0.7
    """Weights fall as ``(1 + iterations / youth) ** -ageing``."""
    least_reach: float = 0.25
    """A price of 0 moves like one of this share of the mean."""
    widest_blur: float = 20
    """In operations."""


@dataclass(frozen=True)
class Parameters:
    volume: Volume = Volume()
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
    negligible_worth: float = 3e-4
    margin: float = 1.1
    """On the next grid, a pool's prices end this far out from where the rest is worth that share of the gain."""

    step_work: int = 3_000_000
    """Cells scanned between two pauses: about a millisecond."""
    large: int = 5_000
    """From this many operations on, each stage of the preparation is a step of its own."""
    guess_work: int = 200
    """What an operation or a cell costs in guessing the first prices, in cells scanned."""
    idle_fading: float = 4
    """In that guess, an idle pool forgets its price this many times faster than it could run one operation."""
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
    patient_steps: int = 300
    """An ascent may mark time at first. The last one gets this many iterations, or steps if they come sooner."""
    coarse_tolerance: float = 0.03
    tolerance: float = 1e-3
    gap_tolerance: float = 0.02
    """An ascent ends when its last third gained less than this share of the bound and, at the last, of the gap."""
    nearly_closed: float = 1e-5
    """Where costs are not whole numbers, an ascent cannot close the last of a gap."""


PARAMETERS = Parameters()
