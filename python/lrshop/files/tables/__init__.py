"""Order tables: CSV files, workbooks and data frames."""

from lrshop.files.tables.paths import companion_files, is_table
from lrshop.files.tables.plans import parse_duration, parse_instant, read_plan
from lrshop.files.tables.reading import from_frames, read_table
from lrshop.files.tables.template import write_template

__all__ = [
    "companion_files",
    "from_frames",
    "is_table",
    "parse_duration",
    "parse_instant",
    "read_plan",
    "read_table",
    "write_template",
]
