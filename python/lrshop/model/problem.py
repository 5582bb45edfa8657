"""The immutable problem. Times are integer ticks from 0, and spans are ``[start, end)``."""

from __future__ import annotations

import os
from dataclasses import dataclass, field

from lrshop.model.calendars import Timeline
from lrshop.model.commitments import Commitments, Pin, SetupUnderWay
from lrshop.model.jobs import Job, Link, LinkType, Needs, Operation, Option
from lrshop.model.notes import Notes
from lrshop.model.objective import OBJECTIVES, TERMS, Mix, Objective, Term, terms_of
from lrshop.model.shop import Machine, Resource, Setup, Workcenter, numbered_machines

# A problem's parts can be imported with it.
__all__ = [
    "OBJECTIVES", "TERMS", "Commitments", "Job", "Link", "LinkType", "Machine", "Needs", "Notes", "Objective",
    "Operation", "Option", "Pin", "Problem", "Resource", "Setup", "SetupUnderWay", "Term", "Workcenter",
    "numbered_machines",
]  # fmt: skip


@dataclass(frozen=True)
class Problem:
    """A validated scheduling problem. Derive a changed one with ``dataclasses.replace``.

    Attributes:
        workcenters: It may have none, if no work needs a machine.
        jobs: The orders.
        objective: A term's name, or terms with factors. A mapping becomes a tuple of pairs.
        timeline: What a tick means.
        commitments: What is already decided.
        resources: Operators, tools and the like.
        links: Time lags between any two operations.
        notes: What the source said besides. Two problems are equal whatever their notes.

    Raises:
        InputError: Naming the part and the field at fault.

    Examples:
        >>> problem = lrshop.from_arrays([4, 2], due=5)
        >>> dataclasses.replace(problem, objective={"tardiness": 1, "makespan": 0.1})
        <Problem: 2 jobs, 2 operations, 1 machine in 1 work centre; tardiness + 0.1 makespan>
    """

    workcenters: tuple[Workcenter, ...]
    jobs: tuple[Job, ...]
    objective: Term | Mix = "tardiness"
    timeline: Timeline | None = None
    commitments: Commitments = field(default_factory=Commitments)
    resources: tuple[Resource, ...] = ()
    links: tuple[Link, ...] = ()
    notes: Notes = field(default_factory=Notes, compare=False)

    @property
    def terms(self) -> dict[str, float]:
        """The objective's terms and their factors."""
        return terms_of(self.objective)

    def __post_init__(self) -> None:
        from lrshop.model.validation.problem import validate

        validate(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the problem as JSON, whole or not at all. ``lrshop.read`` opens it."""
        from lrshop.model.files.problem_writer import save_problem

        save_problem(self, path)

    def __repr__(self) -> str:
        from lrshop.model.display import problem_repr

        return problem_repr(self)

    def _repr_html_(self) -> str:
        from lrshop.model.display import problem_html

        return problem_html(self)
