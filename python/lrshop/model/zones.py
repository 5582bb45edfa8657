"""Turn the time zones of dateutil and pytz into the standard library's, which can be saved by name."""

from __future__ import annotations

import os
import sys
from datetime import datetime, timezone, tzinfo
from functools import lru_cache
from pathlib import PurePath


def standard_zone(zone: tzinfo) -> tzinfo | None:
    """Return the same zone as a named ``ZoneInfo`` or a ``datetime.timezone``, or None if it has no name."""
    if isinstance(zone, timezone):
        return zone
    # zoneinfo and pytz give the name. dateutil keeps only the file that it read.
    name = getattr(zone, "key", None) or getattr(zone, "zone", None) or getattr(zone, "_filename", None)
    if isinstance(name, str):
        return _named_zone(name)
    offset = zone.utcoffset(None)
    return None if offset is None else timezone(offset)


@lru_cache(maxsize=64)
def _named_zone(name: str) -> tzinfo | None:
    from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

    # A file such as /etc/localtime is a link into the database.
    for path in (name, os.path.realpath(name)):
        parts = PurePath(path).parts
        folders = [n for n, part in enumerate(parts) if part.startswith("zoneinfo")]
        try:
            return ZoneInfo("/".join(parts[folders[-1] + 1 :]) if folders else path)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            continue
    return None


def in_standard_zone(moment: datetime) -> datetime:
    """Return the moment as if its zone had been given as a ``ZoneInfo``, where it can be."""
    given = moment.tzinfo
    zone = given and standard_zone(given)
    if zone is None or zone is given:
        return moment
    wall = moment.replace(tzinfo=zone)
    pytz = sys.modules.get("pytz")
    if pytz is None or not isinstance(given, pytz.tzinfo.DstTzInfo):
        return wall
    # pytz ignores ``fold``: each of a zone's offsets is an object of its own.
    if given is pytz.timezone(given.zone) and moment.utcoffset() != wall.replace(fold=1).utcoffset():
        return wall  # Given as ``tzinfo=``, which leaves the zone's oldest offset in place.
    for fold in (0, 1):
        if wall.replace(fold=fold).utcoffset() == moment.utcoffset():
            return wall.replace(fold=fold)
    return moment.astimezone(zone)
