"""What is already decided when a problem is solved."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Pin:
    """Fixes an operation's machine and start.

    Attributes:
        machine: None for work that needs no machine.
        end: A reported end. It overrides the operation's duration and calendar.
        option: The index of the option, where the machine does not tell.

    Examples:
        >>> fixed = lrshop.Commitments(pins=(lrshop.Pin("0", "1", "W0#1", start=3),))
        >>> lrshop.solve(dataclasses.replace(lrshop.from_arrays([4], due=0), commitments=fixed), iterations=5).cost
        7
    """

    job: str
    operation: str
    machine: str | None
    start: int
    end: int | None = None
    option: int | None = None


@dataclass(frozen=True, slots=True)
class SetupUnderWay:
    """A setup that began before ``now``, so the machine's next operation of that family may count it.

    Examples:
        >>> lrshop.Commitments(now=10, setups_under_way=(lrshop.SetupUnderWay("B1", "red", start=7),)).now
        10
    """

    machine: str
    family: str
    start: int


@dataclass(frozen=True, slots=True)
class Commitments:
    """What is already decided. Only pinned operations and setups under way start before ``now``.

    A pin that starts before ``now`` is a fact. No rule that leads to it is checked, nor room or crew for its setup.
    That setup is still paid for, and it still holds its machine and resources.

    Examples:
        >>> later = dataclasses.replace(lrshop.from_arrays([4], due=0), commitments=lrshop.Commitments(now=10))
        >>> lrshop.solve(later, iterations=5).cost
        14
    """

    now: int = 0
    pins: tuple[Pin, ...] = ()
    setups_under_way: tuple[SetupUnderWay, ...] = ()
