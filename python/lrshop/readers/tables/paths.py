"""Which files are tables, and which belong together."""

from __future__ import annotations

import os
import re
from itertools import pairwise
from pathlib import Path

FilePath = str | os.PathLike[str]

SHOP_TABLES = ("operations", "machines", "resources", "setups", "shifts", "downtime", "links")
WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
"""Of these, .xlsb is there only to be refused with advice."""
TEXT_ENDINGS = (".csv", ".tsv", ".tab")
_NO_TABLES = (".json", ".sm", ".sch")


def is_table(path: FilePath) -> bool:
    """Tell whether the file is read as a table: by its ending or, if that says nothing, by its first lines."""
    ending = Path(path).suffix.lower()
    if ending in (*WORKBOOK_ENDINGS, *TEXT_ENDINGS) or ending in _NO_TABLES or not os.path.isfile(path):
        return ending in (*WORKBOOK_ENDINGS, *TEXT_ENDINGS)
    try:
        with open(path, "rb") as file:
            start = file.read(4096).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    except OSError:
        return False
    # Some benchmark files have prose with commas, and some have tabs, but none has both words and numbers in cells.
    rows = re.findall(rb"(?m)^(?!#)[^,;\t|\n]*(?:[,;\t|][^,;\t|\n]*){2,}$", start.replace(b"\r", b"\n"))
    is_header = re.compile(rb"(?i)job|order|durat|time|due|^[^\d]+$").search
    return start.startswith((b"PK", b"\xd0\xcf\x11\xe0")) or any(
        is_header(header) and re.search(rb'[,;\t|][ "]*\d', row) and not header.lower().lstrip().startswith(b"nb of")
        for header, row in pairwise(rows[:20])
    )


def companion_path(orders: FilePath, kind: str) -> Path:
    """Return where a text table's further table lies: ``orders.shifts.csv`` for ``orders.csv``."""
    path = Path(orders)
    return path.with_name(f"{path.stem}.{kind}{path.suffix}")


def companion_files(orders: FilePath) -> dict[str, Path]:
    """Return the further tables that exist beside a text table, by kind."""
    if Path(orders).suffix.lower() not in TEXT_ENDINGS:
        return {}
    names = {"routings": "operations"} | {kind: kind for kind in SHOP_TABLES}
    return {kind: path for name, kind in names.items() if os.path.isfile(path := companion_path(orders, name))}
