"""A program written against version 0.1.0 keeps working. ``released_surface.txt`` lists what it may use.

A fact is a parameter, ``name@position``, ``name=default``, ``!name`` if it is required, ``.member``, or a flag.
"""

from pathlib import Path

from support.surface import public_surface

LINES = (Path(__file__).parent / "released_surface.txt").read_text(encoding="utf-8").splitlines()
RELEASED = {name: set(facts.split()) for name, _, facts in (line.partition(":") for line in LINES)}


def test_nothing_is_gone_and_nothing_new_is_required():
    surface = {name: set(" ".join(facts).split()) for name, facts in public_surface().items()}
    assert sorted(RELEASED.keys() - surface.keys()) == []
    lost = [(name, fact) for name, facts in RELEASED.items() for fact in facts - surface[name] if fact[0] != "!"]
    required = [(name, fact) for name, facts in RELEASED.items() for fact in surface[name] - facts if fact[0] == "!"]
    assert (sorted(lost), sorted(required)) == ([], [])
