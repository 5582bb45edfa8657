"""How many cores this process may keep busy."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, int(min(cores or 1, cpu_quota())))


@cache
def cpu_quota(membership: Path = Path("/proc/self/cgroup"), root: Path = Path("/sys/fs/cgroup")) -> float:
    """Return the cores' worth of time that Linux control groups allow, as a container's limit does."""
    quota = math.inf
    for folder in _group_folders(membership, root):
        # Version 2 keeps the quota and its period in one file, and writes "max" for none. Version 1 writes -1.
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                time, period = (int(word) for name in names for word in (folder / name).read_text().split())
                if time > 0 and period > 0:
                    quota = min(quota, time / period)
    return quota


def _group_folders(membership: Path, root: Path) -> Iterator[Path]:
    """Yield the process's group and all above it, since each may set a limit. A container sees only the topmost."""
    with suppress(OSError, ValueError):
        for line in membership.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = PurePosixPath(name.lstrip("/"))
                yield from (root / controllers / folder for folder in (group, *group.parents))
