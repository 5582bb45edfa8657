"""Order tables: CSV files, workbooks and data frames. ``reading`` shows the steps from a file to a problem."""

from importlib import import_module
from typing import TYPE_CHECKING

from lrshop.readers.tables.paths import companion_files, is_table

# Every command asks ``is_table``; only those that get a table should wait for the rest to load.
_LAZY = {
    "from_frames": "reading",
    "read_table": "reading",
    "parse_duration": "instants",
    "parse_instant": "instants",
    "PlanTable": "plans",
    "read_plan": "plans",
    "read_progress": "progress",
    "read_questions": "questions",
    "write_template": "template",
}

if TYPE_CHECKING:
    from lrshop.readers.tables.instants import parse_duration, parse_instant
    from lrshop.readers.tables.plans import PlanTable, read_plan
    from lrshop.readers.tables.progress import read_progress
    from lrshop.readers.tables.questions import read_questions
    from lrshop.readers.tables.reading import from_frames, read_table
    from lrshop.readers.tables.template import write_template
else:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)


__all__ = [
    "PlanTable",
    "companion_files",
    "from_frames",
    "is_table",
    "parse_duration",
    "parse_instant",
    "read_plan",
    "read_progress",
    "read_questions",
    "read_table",
    "write_template",
]
