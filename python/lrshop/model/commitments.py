"""What is already decided when a problem is solved."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Pin:
    """Fixes an operation's machine and start."""

    job: str
    operation: str
    machine: str | None
    start: int
    end: int | None = None
    """A reported end. It overrides the operation's duration and the machine's calendar."""
    option: int | None = None
    """The index of the option, where the machine does not tell."""


@dataclass(frozen=True, slots=True)
class SetupUnderWay:
    """A setup that began before ``now``, so the machine's next operation of that family may count it."""

    machine: str
    family: str
    start: int


@dataclass(frozen=True, slots=True)
class Commitments:
    """What is already decided. Only pinned operations and setups under way start before ``now``.

    A pin that starts before ``now`` is a fact: its release, predecessors and room for a setup are not checked,
    though its setup is paid for.
    """

    now: int = 0
    pins: tuple[Pin, ...] = ()
    setups_under_way: tuple[SetupUnderWay, ...] = ()
