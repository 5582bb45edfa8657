import numpy as np
import pytest

from lrcore.paper.repair import Repair
from support import paper_twins as twins
from support.paper_problems import chain_problem, shop_of


@pytest.mark.parametrize("seed", range(50))
def test_jumping_ahead_gives_the_schedule_of_one_tick_delays(seed):
    shop = shop_of(chain_problem(seed, jobs=7))
    rng, repair = np.random.default_rng(seed), Repair(shop)
    for latest in (4, 30):
        relaxed = rng.integers(0, latest, len(shop.op_center))
        repair.begin(relaxed)
        while not repair.advance(5):
            pass
        machines, starts = twins.greedy(shop, relaxed, 300)
        assert (repair.starts.tolist(), repair.machines.tolist()) == (starts.tolist(), machines.tolist())
        ends = (starts + shop.op_duration)[shop.job_first_op[1:] - 1]
        assert repair.cost == pytest.approx(twins.tardiness_cost(shop, np.arange(7), ends).sum())


def test_a_call_does_a_bounded_amount_of_work():
    shop = shop_of(chain_problem(0, jobs=200))
    repair = Repair(shop)
    repair.begin(shop.op_earliest)
    assert not repair.advance(50)
    assert 50 <= repair.work < 100


def test_starts_of_the_wrong_length_are_refused():
    with pytest.raises(ValueError, match="one start for each operation"):
        Repair(shop_of(chain_problem(0))).begin(np.zeros(100, np.int64))
