import itertools
import math
from fractions import Fraction

import pytest

from lrshop import InputError, Model
from lrshop.model.lots import overlap_links


def test_the_links_give_the_least_offset_at_which_no_batch_is_waited_for():
    for first, second, lot, batch in itertools.product((7, 30), (5, 30, 44), (9, 10), (1, 3, 4, 10, 12)):
        starts, ends = overlap_links(("a", "1"), ("a", "2"), first, second, lot, batch, lag=2)
        offset = max(starts.min + first * (starts.type == "end_start"), ends.min + first - second)
        waits = [Fraction(first * min(done + batch, lot) - second * done, lot) for done in range(0, lot, batch)]
        assert offset == math.ceil(max(waits)) + 2


def test_an_overlap_replaces_the_wait_for_the_predecessor():
    model = Model()
    job, saw = model.add_job("a"), model.add_workcenter("saw", machines=2)
    cut, _ = model.add_operation(job, saw, 20), model.add_operation(job, saw, 40, lag=1)
    with pytest.raises(InputError, match="transfer quantity must be above 0"):
        model.add_overlap(cut, (job, "2"), quantity=10, transfer=0)
    model.add_overlap(cut, (job, "2"), quantity=10, transfer=2.5)
    problem = model.problem()
    assert problem.jobs[0].predecessors() == {"1": (), "2": ()}
    assert [(link.type, link.min) for link in problem.links] == [("start_start", 6), ("end_end", 11)]
