"""A problem of one operation a job, on a grid of time and in whole units of cost."""

from typing import NamedTuple

from lrcore.shop.arrays import Floats, Indices


class Instance(NamedTuple):
    """Costs are whole numbers held as floats, so that infinity can mark what is not allowed.

    Jobs of one *class* need the same setups. A machine's *state* is the class of its last job, or else one of the
    states after the classes: the families that machines begin in.
    """

    cost: Floats
    """By start and job. No job ends after the last row."""
    duration: Indices
    release: Indices
    latest_start: Indices
    job_class: Indices
    rank: Indices
    """Of two orders of adjacent jobs that cost the same, the one with the lower rank first is kept."""
    setup_time: Indices
    """By state and class."""
    setup_cost: Floats
    machine_state: Indices
    machine_ready: Indices
    earliest_stop: int
    """No machine ends its work before this."""
    idles: bool
    """A machine may gain by waiting although it could work."""
