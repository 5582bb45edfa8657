"""CSV and its relatives, with the delimiter found from the content."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import islice
from pathlib import Path

from lrshop.model.errors import InputError
from lrshop.model.files.text import decode
from lrshop.readers.tables.grid import MAX_CELLS, Cell, Findings, Grid, text_cell
from lrshop.readers.tables.headings import heading
from lrshop.readers.tables.options import TableOptions
from lrshop.readers.tables.vocabulary import HEADER_KEYS

_DELIMITERS = ",;\t|"
_SAMPLE_ROWS = 100
_END_MARK = "end of file"


def read_delimited(data: bytes, path: Path, options: TableOptions, findings: Findings) -> Grid:
    """Return the file's cells, all as text."""
    text = decode(data, path.name, options.encoding, findings.notice).replace("\0", "").rstrip("\x1a")
    # Blanked and not removed, so that rows keep their numbers: Excel's hint, and the fence of pasted text.
    if hint := re.match(r'(?im)"?sep=."?$', text):
        text = text[hint.end() :]
    if "```" in text:
        text = re.sub(r"(?m)^```\w*$", "", text)
    delimiter = _given_delimiter(options) or max(_DELIMITERS, key=lambda each: _delimiter_fit(text, each, options))
    if text.count(delimiter) + text.count("\n") > MAX_CELLS:
        raise InputError(f"{path.name} has more than the limit of {MAX_CELLS:,} cells")
    rows: list[list[Cell]] = []
    clean = cache(_cell)  # Cells repeat, and equal ones that are one object are quicker to compare.
    try:
        for row in _records(f"{text}\n{_END_MARK}", delimiter):
            rows.append(list(map(clean, row)))
    except csv.Error:  # a cell of over 100,000 characters
        rows.append([])
    if " ".join(map(str, rows.pop())) != _END_MARK:
        raise InputError(f"{path.name}, row {len(rows) + 1}: a quotation mark opens a cell and is never closed")
    while rows and not rows[-1]:
        rows.pop()
    return Grid(path.name, rows, title=path.stem.rpartition(".")[2], delimiter=delimiter)


def _delimiter_fit(text: str, delimiter: str, options: TableOptions) -> tuple[int, int]:
    """Score a delimiter by the headers it reveals, then by how many rows it splits alike.

    Counting alone would fail on decimal commas, title rows and shift cells, which hold the other delimiters.
    """
    try:
        rows = list(islice(_records(text[:100_000], delimiter), _SAMPLE_ROWS))
    except csv.Error:
        return 0, 0
    rows = [row for row in rows if len(row) > 1]
    keys = HEADER_KEYS | {heading(str(header)).key for header in options.columns.values() if header}
    headers = max((sum(not keys.isdisjoint(heading(cell)[:2]) for cell in row[:100]) for row in rows), default=0)
    return headers, max(Counter(map(len, rows)).values(), default=0)


def _cell(text: str) -> Cell:
    is_guarded = text.startswith('="') and text.endswith('"')  # how exports keep Excel from turning 007 into 7
    return text_cell(text[2:-1] if is_guarded else text)


def _given_delimiter(options: TableOptions) -> str | None:
    delimiter = "\t" if options.delimiter in ("tab", r"\t") else options.delimiter
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n\0' or delimiter.isalnum()):
        raise InputError(f"--delimiter takes one mark, such as ';', or the word tab, not {delimiter!r}")
    return delimiter


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
