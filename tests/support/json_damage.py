"""JSON documents with one value swapped for an unlikely one."""

import json
import math
import random

ODD_VALUES = [None, True, -1, 0, 0.5, 10**15, 10**30, math.nan, math.inf, "", "x", [], [[]], [None], {}, {"x": 1}]


def damaged_copies(document, seed, count):
    rng, text = random.Random(seed), json.dumps(document, default=lambda array: array.tolist())
    for _ in range(count):
        copy = json.loads(text)
        parent, key = rng.choice(list(_places(copy)))
        if rng.random() < 0.1:
            del parent[key]
        else:
            parent[key] = rng.choice(ODD_VALUES)
        yield copy


def _places(value):
    """Yield (container, key) throughout, but for the first few items of each list only."""
    keys = value if isinstance(value, dict) else range(min(len(value), 3)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from _places(value[key])
