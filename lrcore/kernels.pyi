from lrcore.shop.arrays import Floats, Indices, Ticks

def price_jobs(
    first_op: Indices,
    center: Indices,
    duration: Ticks,
    release: Ticks,
    due: Ticks,
    weight: Floats,
    objective: int,
    prices: Floats,
    start: Ticks,
    value: Floats,
    load: Floats,
) -> int: ...
def update_prices(prices: Floats, load: Floats, capacity: Indices, step: float) -> int: ...
def repair_schedule(
    first_op: Indices, center: Indices, duration: Ticks, release: Ticks, order: Indices, capacity: Indices, start: Ticks
) -> int: ...
