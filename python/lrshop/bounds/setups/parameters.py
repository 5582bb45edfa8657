"""The tuning constants of the bounds that count setups."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    short_plan: int = 2_000
    """Over more ticks than this, first setups are rounded down to the problem's unit, as they would blur the grid."""

    # What the paths cover.
    most_operations: int = 20_000
    most_setup_entries: int = 1_000_000
    most_pools: int = 64
    dear_setups: float = 0.2
    """Paths run in every centre with setups if the unavoidable ones make up this share of an early plan's cost."""

    # Their grids. The first three are summed over the pools.
    most_cells: int = 16_000
    most_visit_cells: int = 4_000_000
    most_pair_cells: int = 60_000_000
    visits_per_state: int = 4
    """A state takes about as much time and memory as this many visits."""
    fewest_cells_per_task: int = 3
    """On a coarser grid, rounding takes more from the bound than setups add."""
    ample_cells_per_task: int = 16
    most_cells_per_task: int = 128
    coarsening: int = 4
    cheap_sweep: int = 400_000
    """A sweep over this many (visit, cell) needs no coarser grid to warm it up."""
    most_window_prices: int = 64_000

    # Where the ascent starts, and the first steps of the prices.
    guess_shares: tuple[float, ...] = (0, 0.25, 0.5, 1)
    pace: float = 0.05
    group_pace: float = 10
    window_pace: float = 0.15
    finer_pace: float = 0.2
    least_gap: float = 0.05

    # The share of the newest value in each running mean.
    mean_share: float = 0.07
    square_share: float = 0.01
    average_share: float = 0.12
    value_share: float = 0.2
    quiet: float = 0.03
    """Added to the mean square, so that a price whose constraint is seldom broken does not leap."""
    round: int = 20
    stall: float = 0.1
    shrink: float = 0.7
    """The steps shrink by this factor when a round of iterations gains less than that share of the scatter."""

    # The ascent on a grid ends when what is left to win is a small share of the bound: the smaller, the cheaper a step.
    most_iterations: int = 5_000
    smallest_rate: float = 1e-3
    loosest_tolerance: float = 1e-2
    tightest_tolerance: float = 2e-4
    tolerance_per_work: float = 6e-10
    hopeless_rate: float = 0.2
    hopeless: float = 0.8
    """It is given up if its steps have shrunk to that rate, and it is still below this share of the floor."""
    first_steps: int = 10
    lagging_share: float = 0.1
    """While it is so far below a floor that still rises, it takes those steps, and then this share of the floor's."""


PARAMETERS = Parameters()
