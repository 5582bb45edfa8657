"""Days and hours as people write them, such as ``mon-fri`` and ``06:00-14:00``."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import time

from lrshop.model.errors import InputError

Hours = str | Iterable[tuple[time | str, time | str]]
DAY_SECONDS = 86_400

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LIST = re.compile("[;,]")
_DASH = re.compile("[-\N{EN DASH}\N{EM DASH}]")
_CLOCK = re.compile(r"(\d{1,2})(?::([0-5]\d)(?::([0-5]\d))?)?")


def weekly_spans(hours: Mapping[str, Hours]) -> tuple[tuple[int, int], ...]:
    """Return the working spans in seconds after Monday 00:00."""
    if not isinstance(hours, Mapping):
        raise InputError(f"shifts: expected days and hours such as {{'mon-fri': '08:00-16:00'}}, not {hours!r}")
    spans = {
        (day * DAY_SECONDS + start, day * DAY_SECONDS + end)
        for days, daily in hours.items()
        for start, end in _daily_spans(daily)
        for day in _days(str(days))
    }
    return tuple(sorted(spans))


def _days(text: str) -> Iterator[int]:
    for part in _LIST.split(text):
        ends = [_day(name) for name in _DASH.split(part, maxsplit=1)]
        yield from ((ends[0] + n) % 7 for n in range((ends[-1] - ends[0]) % 7 + 1))


def _day(text: str) -> int:
    name = text.strip().lower()
    for number, day in enumerate(_DAYS):
        if len(name) >= 2 and day.startswith(name):
            return number
    raise InputError(f"shifts: {text.strip()!r} is not a day of the week")


def _daily_spans(hours: Hours) -> Iterator[tuple[int, int]]:
    pairs = [_DASH.split(part) for part in _LIST.split(hours) if part.strip()] if isinstance(hours, str) else hours
    for pair in pairs:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"shifts: hours need a start and an end, such as '08:00-16:00', not {hours!r}")
        start, end = _seconds(pair[0]) % DAY_SECONDS, _seconds(pair[1])
        yield start, end if end > start else end + DAY_SECONDS


def _seconds(clock: time | str) -> int:
    match = _CLOCK.fullmatch(str(clock).strip())
    if match:
        hour, minute, second = (int(part or 0) for part in match.groups())
        if (seconds := hour * 3600 + minute * 60 + second) <= DAY_SECONDS:
            return seconds
    raise InputError(f"shifts: {clock!r} is not a time of day such as '08:00'")
