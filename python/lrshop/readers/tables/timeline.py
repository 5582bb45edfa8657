"""Choose what a tick means, from the options and the times in the tables."""

from __future__ import annotations

import math
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from fractions import Fraction
from zoneinfo import ZoneInfo

from lrshop.model import fields
from lrshop.model.calendars import Timeline
from lrshop.model.errors import InputError
from lrshop.model.zones import standard_zone
from lrshop.readers.tables.dates import Dates
from lrshop.readers.tables.grid import Findings
from lrshop.readers.tables.headings import UNITS
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.quantities import Number, Quantities, times
from lrshop.readers.tables.times import TimeColumn

SECOND, MINUTE = UNITS["s"], UNITS["min"]
WHOLE_NUMBERS = Timeline(None, Fraction(1))
MAX_EXACT_SCALE = 10_000
ROUNDED_SCALE = 1_000


def given_unit(options: TableOptions) -> timedelta | None:
    given = _step(options.duration_unit, "--duration-unit")
    if given is not None and not isinstance(given, timedelta):
        raise InputError(f"--duration-unit takes s, min, h or d, not {options.duration_unit!r}")
    return given


def plain_unit(columns: list[TimeColumn], options: TableOptions) -> timedelta | None:
    """Return what a plain number means under a header with no unit: the option, or else the durations' unit."""
    return given_unit(options) or next(
        (each.column.unit for each in columns if (each.kind, each.field) == ("orders", "duration")), None
    )


def choose_timeline(
    columns: list[TimeColumn], dates: Dates, options: TableOptions, findings: Findings, *, shifts: bool, released: bool
) -> Timeline:
    """``shifts`` tells whether there are any, and ``released`` whether every job has a release."""
    tick, origin, zone = _step(options.unit, "--unit"), _origin(options, dates), _zone(options.timezone)
    if options.timeline is not None:
        return _confirmed(options.timeline, tick, origin, zone)
    dated = (
        shifts or origin is not None or options.latest_origin is not None or any(each.holds(date) for each in columns)
    )
    timed = (
        dated
        or options.duration_unit is not None
        or isinstance(tick, timedelta)
        or any(each.holds(timedelta) for each in columns)
        or len({each.column.unit for each in columns if each.values} - {None}) > 1
    )
    if zone is not None and not dated:
        findings.notice("--timezone has no effect, since the tables have no dates")
    if not timed:
        assert not isinstance(tick, timedelta)
        return Timeline(None, Fraction(tick) if tick else _plain_tick(columns, findings))
    if tick is not None and not isinstance(tick, timedelta):
        raise InputError(f"--unit: with real dates or durations it needs a unit, such as '{options.unit} min'")
    tick = tick or _real_tick(columns, plain_unit(columns, options), findings)
    if not dated:
        return Timeline(None, tick)
    zone = zone or (origin and origin.tzinfo) or _zone_of_cells(columns, findings, shifts or origin is not None)
    return Timeline(
        _in_zone(origin or _default_origin(columns, zone, released, options.latest_origin, findings), zone), tick
    )


def _confirmed(
    timeline: Timeline, tick: Number | timedelta | None, origin: datetime | None, zone: tzinfo | None
) -> Timeline:
    for flag, agrees in (
        ("--unit", tick in (None, timeline.unit)),
        ("--timezone", zone in (None, timeline.zone) or timeline.origin is None),
        ("--origin", origin is None or _in_zone(origin, timeline.zone) == timeline.origin),
    ):
        if not agrees:
            raise InputError(f"{flag} differs from that of the earlier result, whose timeline is kept; leave it out")
    return timeline


def _plain_tick(columns: list[TimeColumn], findings: Findings) -> Fraction:
    scale = 1
    for denominator in {
        value.denominator for each in columns for value in each.values.values() if type(value) is Fraction
    }:
        scale = math.lcm(scale, denominator)
        if scale > MAX_EXACT_SCALE:
            scale = ROUNDED_SCALE
            break
    if scale > 1:
        findings.notice(
            f"the times have fractions, so they are counted in ticks of 1/{scale}; --unit sets another step"
        )
    return Fraction(1, scale)


def _real_tick(columns: list[TimeColumn], default_unit: timedelta | None, findings: Findings) -> timedelta:
    for each in columns:
        unit = each.column.unit or default_unit or MINUTE
        for value in each.values.values() if each.role.is_length and each.field != "remaining" else ():
            if isinstance(value, date):
                continue
            if (value if isinstance(value, timedelta) else times(value % 60, unit)) % MINUTE:
                findings.notice("some durations are not whole minutes, so time is counted in seconds; see --unit")
                return SECOND
    return MINUTE


def _default_origin(
    columns: list[TimeColumn], zone: tzinfo | None, released: bool, latest: datetime | None, findings: Findings
) -> datetime:
    def moments(*names: str) -> list[datetime]:
        wanted = (each for each in columns if each.kind == "orders" and each.field in names)
        return [_in_zone(value, zone) for each in wanted for value in each.values.values() if isinstance(value, date)]

    releases = moments("release")
    origin, why = min(releases, default=None), "the earliest release"
    if origin is None or not released:
        today, dues = _in_zone(datetime.now(zone).date(), zone), moments("due", "operation_due", "deadline")
        start, reason = today, "today"
        if dues and max(dues) < today:
            start, reason = _in_zone(min(dues).date(), zone), "the first due day, since all have passed"
        if origin is None or start < origin:
            origin, why = start, reason
    if latest is not None and (zone or not latest.tzinfo) and _in_zone(latest, zone) < origin:
        origin, why = _in_zone(latest, zone), "the start of the given plan"
    origin = origin.replace(second=0, microsecond=0)
    findings.notice(f"the plan starts at {origin:%Y-%m-%d %H:%M} ({why}); --origin sets another start")
    return origin


def _zone_of_cells(columns: list[TimeColumn], findings: Findings, has_wall_times: bool) -> tzinfo | None:
    zones = {
        getattr(value, "tzinfo", None) for each in columns for value in each.values.values() if isinstance(value, date)
    }
    has_wall_times |= None in zones
    known = [zone for zone in zones if zone is not None]
    known = [zone for zone in known if not isinstance(zone, timezone)] or known
    if len(known) > 1 and has_wall_times:
        raise InputError("the dates have different offsets from UTC; name the shop's zone with --timezone")
    if len(known) == 1 and has_wall_times:
        findings.notice(f"shifts and dates with no zone are read in {known[0]}; --timezone names another")
    return timezone.utc if len(known) > 1 else next(iter(known), None)


def _in_zone(value: date, zone: tzinfo | None) -> datetime:
    moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    if zone is None:
        return moment
    return moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)


def _step(given: object, flag: str) -> Number | timedelta | None:
    if given is None:
        return None
    if isinstance(given, str) and given.strip().lower() in UNITS:
        return UNITS[given.strip().lower()]
    with fields.inside(flag):
        step = given if isinstance(given, Fraction | timedelta) else Quantities().length_or_none(str(given).strip())
        if step is None or not (step > timedelta() if isinstance(step, timedelta) else step > 0):
            raise InputError(f"expected a length above 0, such as min, '5 min' or 0.1, not {fields.shown(given)}")
    return step


def _origin(options: TableOptions, dates: Dates) -> datetime | None:
    given = options.origin
    if given is None:
        return None
    with fields.inside("--origin"):
        if isinstance(given, str) and given.strip().lower() in ("now", "today"):
            now = datetime.now(_zone(options.timezone)).replace(second=0, microsecond=0)
            given = now if given.strip().lower() == "now" else now.date()
        moment = dates.date_or_none(given.strip() if isinstance(given, str) else given)
        if moment is None:
            raise InputError(f"expected a date such as '2027-03-01 06:00', not {fields.shown(given)}")
    return _in_zone(moment, None)


def _zone(given: str | tzinfo | None) -> tzinfo | None:
    if given is None or isinstance(given, tzinfo):
        return given and (standard_zone(given) or given)
    try:
        return ZoneInfo(given)
    except (KeyError, ValueError, OSError, TypeError):
        raise InputError(f"--timezone: {fields.shown(given)} is no known zone, such as Europe/Berlin") from None
