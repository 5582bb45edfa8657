"""What a problem asks of a method. Each method declares the features that it supports."""

from enum import Flag, auto


class Feature(Flag):
    """Pools, setups, calendars, alternative work centres, deadlines and pins are not listed: every method has them."""

    NONE = 0
    ROUTES = auto()
    """A job has several operations."""
    EARLINESS = auto()
    """A cost curve falls somewhere, so idle time can pay."""
    MAKESPAN = auto()
    MAX_TARDINESS = auto()
    OPTION_COST = auto()
    OPERATION_RELEASE = auto()
    LEAVES = auto()
    """An operation leaves its machine in another family than its own."""
    RESOURCES = auto()
    SETUP_NEEDS = auto()
    NO_MACHINE = auto()
    """An option has no work centre."""
    REPEATED_CENTER = auto()
    """Two options of an operation share a work centre, so that the machine does not tell the option."""
    LINKS = auto()
    """There are arcs beside the routes: from links, or between jobs."""
    MAX_LAG = auto()
    """An operation limits its wait after its predecessors."""
    CYCLES = auto()
    """A link has a maximum or a negative minimum, or links form a cycle."""
    BLOCKING = auto()


EVERY_FEATURE = ~Feature.NONE
LIMITS_WAITING = Feature.MAX_LAG | Feature.CYCLES | Feature.BLOCKING
"""With these, an order of the operations may have no schedule."""
