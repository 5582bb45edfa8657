"""Times as a planner says them: with the weekday, due dates as days, and working time in hours."""

from __future__ import annotations

from collections.abc import Container
from datetime import date, datetime

from lrshop.model.calendars import Timeline
from lrshop.model.problem import Job
from lrshop.model.units import DAY, HOUR, Units, span_text, within_reach

# Not strftime's, which follow the host's locale while the rest of the text does not.
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def day_text(day: date) -> str:
    return f"{_WEEKDAYS[day.weekday()]} {day.day} {_MONTHS[day.month - 1]}"


class PlannerUnits(Units):
    def __init__(self, timeline: Timeline | None, date_only: Container[str] = ()) -> None:
        """``date_only`` names the jobs whose due date was given without a time."""
        super().__init__(timeline)
        self._date_only = date_only

    def day_of(self, tick: int) -> date | None:
        moment = within_reach(self.instant, tick)
        return moment.date() if isinstance(moment, datetime) else None

    def moment_text(self, tick: int) -> str:
        """Return text such as ``Wed 2027-03-03 16:00``."""
        day = self.day_of(tick)
        return self.instant_text(tick) if day is None else f"{_WEEKDAYS[day.weekday()]} {self.instant_text(tick)}"

    def stretch_text(self, start: int, end: int) -> str:
        """Return text such as ``Wed 2027-03-03 15:00 to 19:00``."""
        day, last = self.day_of(start), self.moment_text(end)
        return f"{self.moment_text(start)} to {last.rpartition(' ')[2] if day and day == self.day_of(end) else last}"

    def due_day(self, job: Job) -> date | None:
        """Return the day of a due date that was given without a time, and still stands at the end of that day."""
        if job.due is None or job.name not in self._date_only:
            return None
        day = self.day_of(job.due - 1)
        return None if day == self.day_of(job.due + 1) else day

    def due_text(self, job: Job) -> str:
        if day := self.due_day(job):
            return f"{_WEEKDAYS[day.weekday()]} {day.isoformat()}"
        return "" if job.due is None else self.moment_text(job.due)

    def hours_text(self, ticks: float) -> str:
        """Return working time without days, which could be taken for working days: ``26 h 30 min``."""
        whole = round(ticks)
        if self.step is None or self.step >= DAY or within_reach(self.duration, whole) is None:
            return self.duration_text(whole)
        hours, rest = divmod(self.step * whole, HOUR)
        return " ".join([f"{hours:,} h"] * bool(hours) + [span_text(rest)] * bool(rest or not hours))
