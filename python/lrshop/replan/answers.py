"""What ``what_if`` returns."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, overload

from lrshop.model.calendars import Timeline
from lrshop.model.problem import Problem
from lrshop.model.result import Result
from lrshop.replan.changes import Scenario
from lrshop.replan.notices import instant

FORMAT = "lrshop-what-if/1"


@dataclass(frozen=True)
class Outcome:
    """The answers to one scenario. A change of cost below 0 is a saving."""

    name: str
    scenario: Scenario = field(repr=False)
    estimate: float | None = None
    """A quick estimate of the change of cost. It is no bound. None where it is withheld."""
    estimated_promises: dict[str, int] = field(default_factory=dict)
    """When each new job is estimated to end."""
    problem: Problem | None = field(default=None, repr=False)
    """The changed problem."""
    result: Result | None = field(default=None, repr=False)
    """Its schedule, cost and bound."""
    change: float | None = None
    """That cost less the base plan's, after the same effort on both. None unless both have a schedule."""
    promises: dict[str, int] = field(default_factory=dict)
    """When each new job ends in that schedule."""
    error: str | None = None
    """Why the scenario could not be answered."""
    noise: float | None = None
    """How far the search alone still moved either cost. 0 where both plans are proved optimal."""
    estimate_note: str = ""
    """Why the estimate is withheld."""

    @property
    def within_noise(self) -> bool:
        """Whether the change is too small to tell from the luck of the search."""
        return self.change is not None and bool(self.noise) and abs(self.change) <= (self.noise or 0)


@dataclass(frozen=True)
class WhatIf(Sequence[Outcome]):
    """The outcomes, in the order of their scenarios. ``str()`` gives them as a table."""

    outcomes: tuple[Outcome, ...]
    base: Result | None = field(repr=False)
    """The unchanged problem, after the same extra effort as each scenario and with the best of their plans."""
    timeline: Timeline | None = field(default=None, repr=False)
    interrupted: bool = False
    """Some solves were cut short or never begun, so the effort was not equal."""

    @overload
    def __getitem__(self, index: int) -> Outcome: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Outcome]: ...
    def __getitem__(self, index: int | slice) -> Outcome | Sequence[Outcome]:
        return self.outcomes[index]

    def __len__(self) -> int:
        return len(self.outcomes)

    def __str__(self) -> str:
        rows = [("scenario", "estimate", "change", "cost", "bound", "")]
        if self.base is not None:
            rows.append(("(unchanged)", "", "", *_cost_and_bound(self.base), self.base.message))
        for outcome in self.outcomes:
            changes = (_number(outcome.estimate, "+", digits=3), _number(outcome.change, "+"))
            rows.append((outcome.name, *changes, *_cost_and_bound(outcome.result), self.remark(outcome)))
        widths = [max(len(row[column]) for row in rows) for column in range(5)]
        lines = [
            "  ".join([name.ljust(widths[0]), *map(str.rjust, numbers, widths[1:]), remark]).rstrip()
            for name, *numbers, remark in rows
        ]
        return "\n".join([*lines, "An estimate is a quick first look; a change comes from solving again."])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the figures as JSON. Each schedule can be saved from its own ``result``."""
        from lrshop.model.files.json_text import save_json

        outcomes = [
            {key: getattr(outcome, key) for key in _SAVED} | _summary(outcome.result) for outcome in self.outcomes
        ]
        document = {"base": _summary(self.base), "interrupted": self.interrupted, "outcomes": outcomes}
        save_json(path, {"format": FORMAT, **document})

    def remark(self, outcome: Outcome) -> str:
        """Return what else there is to say of an outcome, in plain words."""
        if outcome.error:
            return f"failed: {outcome.error}"
        if outcome.result is not None and outcome.result.cost is None:
            return f"{outcome.result.status}: {outcome.result.message}"
        verb = "can be promised for" if outcome.promises else "is estimated to end at"
        promises = outcome.promises or outcome.estimated_promises
        remarks = [f"{job} {verb} {instant(self.timeline, tick)}" for job, tick in promises.items()]
        if outcome.within_noise:
            remarks.append(f"within the noise of the search ({_number(outcome.noise, digits=3)})")
        if outcome.result is None and outcome.estimate_note:
            remarks.append(f"no estimate: {outcome.estimate_note}")
        if outcome.result is not None and self.base is not None:
            remarks += [notice.rstrip(".") for notice in outcome.result.notices if notice not in self.base.notices]
        return "; ".join(remarks)


_SAVED = (
    "name",
    "estimate",
    "estimated_promises",
    "change",
    "promises",
    "error",
    "noise",
    "within_noise",
    "estimate_note",
)


def _summary(result: Result | None) -> dict[str, Any]:
    figures = {key: getattr(result, key, None) for key in ("status", "cost", "lower_bound", "gap")}
    return figures | {"lower_bound": None} if figures["lower_bound"] == math.inf else figures


def _cost_and_bound(result: Result | None) -> tuple[str, str]:
    return ("", "") if result is None or result.cost is None else (_number(result.cost), _number(result.lower_bound))


def _number(value: float | None, sign: str = "", digits: int = 15) -> str:
    if value is None:
        return ""
    rounded = round(float(f"{value:.{digits}g}"), 2)
    return f"{rounded:{sign},.2f}".rstrip("0").rstrip(".") if rounded else "0"
