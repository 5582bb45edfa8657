"""Markdown tables, and the line that says where their figures were measured."""

import os
import platform
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path


def markdown(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(str(cell) for cell in line) + " |" for line in lines)


def number(value):
    if value is None:
        return "none"
    return f"{value:,.0f}" if abs(value) >= 1000 or value == round(value) else f"{value:.1f}"


def percent(share):
    return "none" if share is None else f"{share:.2%}"


def environment(*packages):
    """Return the processor, the core count, and the versions of Python and of the packages that are installed."""
    processor, cpuinfo = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else ():
        if line.startswith("model name"):
            processor = line.partition(":")[2].strip()
    parts = [processor, f"{os.cpu_count()} cores", f"Python {platform.python_version()}"]
    for package in ("lrshop", "numpy", *packages):
        try:
            parts.append(f"{package} {version(package)}")
        except PackageNotFoundError:
            continue
    return ", ".join(parts) + "."
