from dataclasses import replace

import numpy as np
import pytest

import lrshop

GOOD = {("Träger", "saw"): 2, ("Träger", "mill"): 2.5}


def checked(quantities):
    return replace(lrshop.from_arrays([4]), notes=lrshop.Notes(quantities=quantities)).notes.quantities


def test_quantities_are_copied_and_made_plain():
    assert checked(GOOD) == GOOD
    assert checked(GOOD) is not GOOD
    assert type(checked(GOOD | {("A", "saw"): np.int64(3)})["A", "saw"]) is int


@pytest.mark.parametrize("count", [-1, float("nan"), float("inf"), True, "3", [3]])
def test_a_bad_quantity_among_good_ones_is_named(count):
    with pytest.raises(lrshop.InputError, match=r"flange.*a quantity"):
        checked(GOOD | {("flange", "saw"): count})


@pytest.mark.parametrize("key", ["ab", ("A",), ("A", "saw", "x"), ("A", 1), ("A", "\ud800")], ids=ascii)
def test_a_bad_key_among_good_ones_is_refused(key):
    with pytest.raises(lrshop.InputError, match="quantities"):
        checked(GOOD | {key: 1})
