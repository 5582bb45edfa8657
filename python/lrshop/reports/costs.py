"""The cost and its bound in plain words, and in days and hours where they count time."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

from lrshop.checking.costs import term_values
from lrshop.model import words
from lrshop.model.units import HOUR, gap_text, number_text
from lrshop.reports.digest import Digest
from lrshop.reports.working_time import length

# What each term measures. Those of _WEIGHTED multiply by the job's weight, and those of _TIMES count ticks.
_MEASURES = {
    "tardiness": "lateness",
    "squared_tardiness": "squared lateness",
    "tardy_jobs": "number of late orders",
    "flow_time": "time in the shop",
    "earliness": "earliness",
    "max_tardiness": "lateness of the worst order",
    "makespan": "time until all work ends",
    "setup_time": "setup time",
}
_WEIGHTED = tuple(_MEASURES)[:6]
_TIMES = ("tardiness", "flow_time", "earliness", "max_tardiness", "makespan", "setup_time")
# From this many hours on, an estimate is given in whole hours.
_ROUGH_HOURS = 3


class CostPart(NamedTuple):
    measure: str
    amount: str
    """In the measure's own terms, such as a length of time."""
    factor: float
    cost: float


class Costs:
    """Words for the cost of a result that has one."""

    def __init__(self, digest: Digest) -> None:
        self._digest = digest
        self._terms = {term: factor for term, factor in digest.problem.terms.items() if factor}
        self._cost, self._bound = digest.result.cost or 0, digest.result.lower_bound
        self._timed = digest.units.tick_text() is not None
        holds = digest.machine_holds.values() if "setup_time" in self._terms else ()
        setup_time = sum(
            length(hold.closed.outside(*hold[:2])) for each in holds for hold in each if hold.kind == "setup"
        )
        values = term_values(digest.problem, {each.job.name: each.end for each in digest.jobs}, setup_time)
        self.parts = [
            CostPart(self._measure(term), self._amount_text(term, values[term]), factor, factor * values[term])
            for term, factor in self._terms.items()
        ]
        for measure, cost in (("setups", digest.result.setup_cost), ("chosen options", digest.result.option_cost)):
            if cost:
                self.parts.append(CostPart(measure, number_text(cost), 1, cost))

    def _measure(self, term: str) -> str:
        jobs = self._digest.problem.jobs
        weights = (
            job.earliness_weight if term == "earliness" and job.earliness_weight is not None else job.weight
            for job in jobs
        )
        return "weighted " * (term in _WEIGHTED and any(weight != 1 for weight in weights)) + _MEASURES[term]

    def _amount_text(self, term: str, amount: float, *, down: bool = False) -> str:
        units = self._digest.units
        if term in _TIMES and units.step is not None:
            return units.duration_text(math.floor(amount) if down else round(amount))
        if isinstance(step := units.timeline.unit, Fraction) and term != "tardy_jobs":
            amount *= float(step) ** (2 if term == "squared_tardiness" else 1)
        return number_text(amount)

    def in_time(self, cost: float, *, down: bool = False) -> str | None:
        """Return the length of time that a cost stands for, if the plan pays for one kind of time and nothing else."""
        if len(self.parts) != 1 or not self._timed or (term := next(iter(self._terms), None)) not in _TIMES:
            return None
        return self._amount_text(term, cost / self._terms[term], down=down)

    def amount(self, cost: float, *, down: bool = False) -> str:
        return self.in_time(cost, down=down) or number_text(cost)

    def rough(self, cost: float) -> str:
        """Return an estimate, to no more places than it deserves."""
        step = self._digest.units.step
        if step and step < HOUR and not HOUR % step and self.in_time(cost):
            hour = HOUR // step * next(iter(self._terms.values()))
            if cost >= _ROUGH_HOURS * hour:
                return self.amount(round(cost / hour) * hour)
        return self.amount(float(f"{cost:.2g}"))

    def described(self, cost: float, *, rough: bool = False) -> str:
        """Return text such as ``3 h of lateness`` or ``14 in cost``."""
        amount = self.rough(cost) if rough else self.amount(cost)
        return f"{amount} of {self.parts[0].measure}" if self.in_time(cost) else f"{amount} in cost"

    @property
    def measure(self) -> str:
        """What the cost adds up."""
        if len(self.parts) == 1 and self.parts[0].factor == 1:
            unit = None if "tardy_jobs" in self._terms or not self._terms else self._digest.units.tick_text()
            text = self.parts[0].measure + (f", in {unit}" if unit else "")
            scaled = unit and isinstance(self._digest.units.timeline.unit, Fraction)
            return f"{text}: {self.parts[0].amount} in whole units" if scaled else text
        return " + ".join(f"{number_text(part.cost)} for {self._part_text(part)}" for part in self.parts) or "nothing"

    def _part_text(self, part: CostPart) -> str:
        return part.measure if part.amount == number_text(part.cost) else f"{part.measure} ({part.amount})"

    def verdict(self) -> str:
        """Say what the cost, the bound and the gap mean for the reader."""
        result, time = self._digest.result, self.in_time(self._cost)
        text = f"This plan costs {number_text(self._cost)}"
        text += f", which is {time} of {self.parts[0].measure}." if time and self._cost else "."
        if result.status == "optimal":
            return f"{text} It is proved that no plan does better."
        if not self._bound:
            return f"{text} There is no bound above 0, so how much a better plan could save is unknown."
        text += (
            f" It is proved that no plan gets below {self.amount(self._bound, down=True)}, so a better one could "
            f"save at most {self.amount(self._cost - self._bound)} ({gap_text(result.gap or 0)})."
        )
        if (result.gap or 0) > words.WIDE_GAP:
            text += " That need not mean a poor plan: the bound may lie well below the best that is possible."
        return text


def verdict(digest: Digest) -> str:
    """Say what the cost and the bound mean, or why there is no plan."""
    return words.verdict(digest.result) if digest.result.cost is None else Costs(digest).verdict()
