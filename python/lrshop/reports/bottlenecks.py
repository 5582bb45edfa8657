"""Where more capacity would help, or why that cannot be said."""

from __future__ import annotations

from lrshop.model.words import WIDE_GAP
from lrshop.reports.costs import Costs
from lrshop.reports.digest import Digest

_MOST_NAMED = 3
_LEAST_SHARE = 0.01


def priced_bottlenecks(digest: Digest) -> list[tuple[str, str, str]]:
    """Return the name, the share of all prices and the dearest stretch of each, if the prices can be trusted."""
    if (digest.result.gap or 0) > WIDE_GAP:
        return []
    return [
        (name, f"{share:.0%}", digest.units.stretch_text(*windows[0][:2]))
        for name, _, share, windows in digest.result.prices.bottlenecks(_MOST_NAMED)
        if share >= _LEAST_SHARE
    ]


def bottleneck_lines(digest: Digest) -> list[str]:
    """Say what one more machine or unit would save. This tries each on the plan, so it takes a moment."""
    costs, (savings, note) = Costs(digest), digest.ranking
    lines = [
        f"One more {'unit' if kind == 'resource' else 'machine'} of {name} "
        f"would save about {costs.described(saving, rough=True)}."
        for name, kind, saving in savings
    ]
    return [*lines, note] if note else lines
