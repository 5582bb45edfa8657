from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest

import lrshop
from lrshop import InputError, Problem, Timeline

tz, pytz = pytest.importorskip("dateutil.tz"), pytest.importorskip("pytz")

NAME, MINUTE = "Europe/Berlin", timedelta(minutes=1)
BERLIN = Timeline(datetime(2027, 3, 1, 6, tzinfo=ZoneInfo(NAME)), MINUTE)
WAYS = {
    "dateutil": lambda wall: wall.replace(tzinfo=tz.gettz(NAME)),
    "pytz, localized": lambda wall: pytz.timezone(NAME).localize(wall, is_dst=not wall.fold),
    "pytz, as tzinfo": lambda wall: wall.replace(tzinfo=pytz.timezone(NAME)),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_foreign_zone_acts_as_zoneinfo_does(way, tmp_path):
    zoned = WAYS[way]
    Problem((), (), timeline=Timeline(zoned(datetime(2027, 3, 1, 6)), MINUTE)).save(tmp_path / "problem.json")
    assert lrshop.read(tmp_path / "problem.json").timeline == BERLIN
    for wall in (datetime(2027, 7, 1, 8), datetime(2027, 10, 31, 2, 30), datetime(2027, 10, 31, 2, 30, fold=1)):
        assert BERLIN.instant_to_tick(zoned(wall)) == BERLIN.instant_to_tick(wall)
    with pytest.raises(InputError, match="the clocks skip it"):
        BERLIN.instant_to_tick(zoned(datetime(2027, 3, 28, 2, 30)))


def test_arithmetic_in_pytz_keeps_its_meaning_of_elapsed_time():
    later = pytz.timezone(NAME).localize(datetime(2027, 3, 1, 6)) + timedelta(days=60)
    assert BERLIN.instant_to_tick(later) == 60 * 24 * 60


@pytest.mark.parametrize(("zone", "hours"), [(tz.UTC, 0), (tz.tzoffset(None, 7200), 2), (pytz.FixedOffset(-300), -5)])
def test_fixed_offsets(zone, hours):
    assert Timeline(datetime(2027, 3, 1, tzinfo=zone), MINUTE).zone == timezone(timedelta(hours=hours))


def test_an_origin_needs_a_zone_that_can_be_saved():
    with pytest.raises(InputError, match="must have a name"):
        Timeline(datetime(2027, 3, 1, tzinfo=tz.tzstr("CET-1CEST,M3.5.0,M10.5.0/3")), MINUTE)
