"""The constants of the branch and bound."""

from __future__ import annotations

from dataclasses import dataclass

STEP_WORK = 700_000
"""The kernel counts its work in rough nanoseconds of a fast core."""


@dataclass(frozen=True)
class Tuning:
    """What the kernel does at a node."""

    probes: int = 16
    """So many choices are tried both ways. With 1, the first is taken untried."""
    repeats: int = 1
    """How often probing starts over because it fixed a choice."""
    by_blocks: bool = False
    """Resolve the conflicts within each block first, and then keep the blocks in their order."""
    finds_edges: bool = True
    probes_find_edges: bool = False
    early_weight: float = 10.0
    """What an overlap of two operations counts in the earliest schedule, beside one in the relaxation's."""
    start_weight: float = 2.0
    """What the spread of an operation's start in the relaxation counts, likewise."""
    lateness_probes: int = 0
    """Beside the other choices, so many splits of a job's lateness are tried."""
    lateness_gain: float = 0.55
    """Such a split halves a window by itself, so only this share of its narrowing counts."""
    slack_weight: float = 0.3
    """What a probe's rise in the bound counts, beside its narrowing of the windows."""
    price_steps: int = 14
    step_share: float = 0.4
    overshoot: float = 0.003
    """A subgradient step aims at ``step_share`` of the way to a bound that is this share above the limit."""
    newest_weight: float = 0.3
    """Of the latest subgradient in the direction."""
    growth: float = 1.2
    shrinkage: float = 0.8
    """Of the step, after one that raised the bound and after one that did not."""
    blur: float = 0.8
    blur_weight: float = 0.5
    """The direction gains so much of a copy of itself in which each cell fades by ``blur`` into the next."""
    low_price: float = 0.05
    """A price moves in proportion to itself plus this share of the highest."""
    price_levels: int = 256
    seed: int = 0
    """Unless it is 0, choices are ranked with some noise."""


ON_LATENESS = {"probes": 7, "lateness_probes": 12, "probes_find_edges": True}
"""The changes for a proof about lateness that has no prices."""


@dataclass(frozen=True)
class Limits:
    """How large things may grow. The checker's own limits are above these."""

    operations: int = 1_000
    modes: int = 3_000
    holds: int = 4_000
    pairs: int = 150_000
    """Of operations that may share a work centre or a resource."""
    triples: int = 1_500_000
    """Of operations that may share a machine with setups."""
    table_entries: int = 1_200_000
    """Modes times priced instants."""
    instants_per_operation: int = 128
    cells_per_operation: int = 6
    prices: int = 1_500
    subset_operations: int = 13
    subset_machines: int = 32
    subset_steps: int = 600
    labels: int = 3_000_000
    certificate_bytes: int = 400_000_000


LIMITS = Limits()
