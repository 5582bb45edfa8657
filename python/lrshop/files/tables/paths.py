"""Which files are tables, and which belong together."""

from __future__ import annotations

import os
from pathlib import Path

FilePath = str | os.PathLike[str]

SHOP_TABLES = ("machines", "setups", "shifts", "downtime")
WORKBOOK_ENDINGS = (".xlsx", ".xlsm")
TEXT_ENDINGS = (".csv", ".tsv", ".tab")


def is_table(path: FilePath) -> bool:
    """Tell whether the file is read as a table."""
    return Path(path).suffix.lower() in (*WORKBOOK_ENDINGS, *TEXT_ENDINGS)


def companion_path(orders: FilePath, kind: str) -> Path:
    """Return where a text table's further table lies: ``orders.shifts.csv`` for ``orders.csv``."""
    path = Path(orders)
    return path.with_name(f"{path.stem}.{kind}{path.suffix}")


def companion_files(orders: FilePath) -> dict[str, Path]:
    """Return the further tables that exist beside a text table, by kind."""
    if Path(orders).suffix.lower() not in TEXT_ENDINGS:
        return {}
    return {kind: path for kind in SHOP_TABLES if (path := companion_path(orders, kind)).is_file()}
