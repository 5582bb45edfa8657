import numpy as np
import pytest

from lrcore.setups.paths import PathGraph
from support.setup_twins import path_values


def random_graph(rng):
    states, period, periods, shortest = rng.integers(1, 7), rng.integers(3, 12), rng.integers(1, 5), rng.choice([1, 5])
    visit_count = rng.choice([0, 1, 1, 1, 2, 3], states)
    visit_count[0] += 1
    visits, machine_state = visit_count.sum(), rng.integers(0, states, 2)
    first_visit = np.append(0, visit_count.cumsum())
    has_own_row = rng.random(states) < rng.choice([0, 0.6, 1])
    is_sole = has_own_row & (visit_count == 1) & ~np.isin(np.arange(states), machine_state)
    cost = rng.integers(0, 9, (period * periods, visits)).astype(float)
    cost[rng.random(cost.shape) < 0.1] = np.inf
    indices = {
        "visit_task": np.arange(visits),
        "visit_length": rng.integers(shortest, shortest + 3, visits),
        "state_first_visit": first_visit,
        "state_row": has_own_row.cumsum() * has_own_row,
        "state_sole": np.where(is_sole, first_visit[:-1], -1),
        "change_length": rng.integers(0, 5, (has_own_row.sum() + 1, states)),
        "machine_state": machine_state,
        "machine_cell": rng.choice([0, 0, 2, period * periods], 2),
    }
    change_cost = rng.integers(0, 6, indices["change_length"].shape).astype(float)
    graph = {name: values.astype(np.int32) for name, values in indices.items()}
    return graph | {"visit_cost": cost, "change_cost": change_cost, "period": period}


def random_prices(rng, graph):
    periods, states = len(graph["visit_cost"]) // graph["period"], len(graph["state_row"])
    falling = rng.integers(0, 3, (2, periods, states)).cumsum(axis=1)[:, ::-1]
    task_price = rng.integers(-2, 12, (periods, len(graph["visit_task"])))
    return [np.ascontiguousarray(prices, float) for prices in (task_price, *falling)]


def solve(kernel, prices, work=10**9):
    kernel.set_prices(*prices)
    while not kernel.swept:
        kernel.sweep(work)
    counts = [np.zeros_like(table) for table in prices]
    return kernel.trace(*counts), counts


@pytest.mark.parametrize("portable", [False, True])
def test_values_match_trying_every_move(portable):
    for seed in range(80):
        rng = np.random.default_rng(seed)
        graph = random_graph(rng)
        kernel = PathGraph(**graph, portable=portable)
        for prices in (random_prices(rng, graph), random_prices(rng, graph)):
            assert solve(kernel, prices)[0] == sum(path_values(graph, *prices)), seed


def test_the_traced_paths_are_best_paths():
    """A path that is allowed and best bounds the value at all other prices, by the prices that it meets."""
    for seed in range(300):
        rng = np.random.default_rng(seed)
        graph = random_graph(rng)
        kernel, prices = PathGraph(**graph), random_prices(rng, graph)
        value, (runs, entries, exits) = solve(kernel, prices)
        for share in (1 / 64, 1 / 64, 1 / 64, 1):
            moves = [share * (new - old) for new, old in zip(random_prices(rng, graph), prices, strict=True)]
            change = (exits * moves[2]).sum() - (entries * moves[1]).sum() - (runs * moves[0]).sum()
            moved = [old + move for old, move in zip(prices, moves, strict=True)]
            assert solve(kernel, moved)[0] <= value + change, seed


def test_a_sweep_in_pieces_on_the_portable_path_gives_the_same_bits():
    for seed in range(100):
        rng = np.random.default_rng(seed)
        graph = random_graph(rng)
        prices = [table * np.pi for table in random_prices(rng, graph)]
        whole, pieces = PathGraph(**graph), PathGraph(**graph, portable=True)
        np.testing.assert_equal(solve(whole, prices), solve(pieces, prices, work=1))
        np.testing.assert_array_equal(whole.values(), pieces.values())
