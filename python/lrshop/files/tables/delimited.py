"""CSV and its relatives, with the delimiter found from the content."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from lrshop.errors import InputError
from lrshop.files.tables.grid import MAX_CELLS, Findings, Grid, clean_text
from lrshop.files.tables.options import TableOptions
from lrshop.files.tables.vocabulary import HEADER_KEYS, heading
from lrshop.files.text import decode

DELIMITERS = ",;\t|"
_SAMPLE_ROWS = 100
_END_MARK = "end of file"


def read_delimited(data: bytes, path: Path, options: TableOptions, findings: Findings) -> Grid:
    """Return the file's cells, all as text."""
    text = decode(data, path.name, options.encoding, findings.notice).replace("\0", "").rstrip("\x1a")
    # Blanked and not removed, so that rows keep their numbers: Excel's hint, and the fence of pasted text.
    text = re.sub(r"(?im)\A\"?sep=.\"?$|^```\w*$", "", text)
    delimiter = _given_delimiter(options) or max(DELIMITERS, key=lambda each: delimiter_fit(text, each, options))
    if text.count(delimiter) + text.count("\n") > MAX_CELLS:
        raise InputError(f"{path.name} has more than the limit of {MAX_CELLS:,} cells")
    rows = []
    try:
        for row in _records(f"{text}\n{_END_MARK}", delimiter):
            rows.append(list(map(clean_text, row)))
    except csv.Error:
        rows.append([])
    if " ".join(rows.pop()) != _END_MARK:
        raise InputError(f"{path.name}, row {len(rows) + 1}: a quotation mark opens a cell and is never closed")
    if '="' in text:  # how exports keep Excel from turning 007 into 7
        rows = [[re.sub(r'\A="(.*)"\Z', r"\1", cell) for cell in row] for row in rows]
    return Grid(path.name, rows, title=path.stem, delimiter=delimiter)


def delimiter_fit(text: str, delimiter: str, options: TableOptions) -> tuple[int, int]:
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


def _given_delimiter(options: TableOptions) -> str | None:
    delimiter = "\t" if options.delimiter in ("tab", r"\t") else options.delimiter
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n\0' or delimiter.isalnum()):
        raise InputError(f"--delimiter takes one mark, such as ';', or the word tab, not {delimiter!r}")
    return delimiter


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
