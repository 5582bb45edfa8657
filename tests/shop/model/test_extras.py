import copy
import pickle

import pytest

from lrshop import Option, ScheduledOperation

CASES = [
    (Option("saw", 4), {"needs": (("fitter", 1),), "cost": 5}),
    (ScheduledOperation("17", "cut", None, 0, 4), {"option": 0}),
]


@pytest.mark.parametrize(("plain", "extras"), CASES)
def test_extras_count_everywhere_but_in_unpacking(plain, extras):
    kind, values = type(plain), tuple(plain)
    full = plain._replace(**extras)
    assert tuple(full) == values == plain == tuple.__new__(kind, values)
    assert hash(plain) == hash(values)
    assert plain != full != values != full
    assert len({plain, full, kind(*values, **extras)}) == 2
    assert full._asdict() == plain._asdict() | extras
    for same in (
        pickle.loads(pickle.dumps(full)),
        copy.deepcopy(full),
        eval(repr(full)),
        kind._make(full),
        kind._make([*values, *extras.values()]),
        full._replace(**{kind._fields[-1]: values[-1]}),
    ):
        assert (type(same), same) == (kind, full)
    assert full._replace(**{name: getattr(kind, name) for name in extras}) == plain


@pytest.mark.parametrize(("plain", "extras"), CASES)
def test_they_cannot_be_changed(plain, extras):
    for name in (*extras, *plain._fields, "other"):
        with pytest.raises(AttributeError):
            setattr(plain, name, 1)
        with pytest.raises(AttributeError):
            delattr(plain._replace(**extras), name)
    with pytest.raises(ValueError, match="other"):
        plain._replace(other=1)
