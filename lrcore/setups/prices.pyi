from lrcore.shop.arrays import Floats, Indices

def spread_window_prices(
    window_first: Indices,
    window_last: Indices,
    task_group: Indices,
    window_price: Floats,
    start_price: Floats,
    entry_price: Floats,
    exit_price: Floats,
) -> None: ...
def measure_windows(
    window_first: Indices,
    window_last: Indices,
    task_group: Indices,
    runs: Floats,
    entries: Floats,
    exits: Floats,
    excess: Floats,
) -> None: ...
def move_prices(
    subgradient: Floats,
    pace: Floats,
    lowest: Floats,
    highest: Floats,
    mean: Floats,
    mean_square: Floats,
    prices: Floats,
    average: Floats,
    *,
    rate: float,
    mean_share: float,
    square_share: float,
    average_share: float,
    quiet: float,
) -> None: ...
