"""Text files in whatever encoding they were saved."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable
from pathlib import Path

from lrshop.model.errors import InputError
from lrshop.model.files.code_pages import likely_code_pages
from lrshop.model.limits import MAX_FILE_BYTES

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path) -> bytes:
    """Return the file's content, or raise InputError."""
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # 0 for a pipe
            data = b"" if size > MAX_FILE_BYTES else file.read(size or MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if max(size, len(data)) > MAX_FILE_BYTES:
        raise InputError(f"{path.name} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
    return data


def decode(data: bytes, name: str, encoding: str | None, notice: Callable[[str], None]) -> str:
    """Return the text with ``\\n`` line ends. A byte-order mark wins over ``encoding``; a guess gives a notice."""
    encoding = _marked_encoding(data) or encoding or _guess_encoding(data, name, notice)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{name}, line {line}: the byte 0x{data[error.start]:02X} is not valid {encoding}; "
            "retype that character, or name the encoding with --encoding"
        ) from None
    except (LookupError, UnicodeError):
        raise InputError(f"--encoding: {encoding!r} is no text encoding; try utf-8 or cp1252") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None


def _guess_encoding(data: bytes, name: str, notice: Callable[[str], None]) -> str:
    as_utf8 = data.decode("utf-8", "replace")
    broken = as_utf8.count("\ufffd")
    # Mostly valid UTF-8 with a stray byte must fail on that byte: a code page would garble all the rest.
    if not broken or len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) > broken:
        return "utf-8"
    cells = re.split(rb"[,;\t\r\n\"]", data)
    samples = list(dict.fromkeys(cell for cell in cells if not cell.isascii()))[:500]
    pages = likely_code_pages(b"\n".join(samples))
    if not pages:
        raise InputError(f"{name} is not text in a known encoding; save it as UTF-8, or name one with --encoding")
    if len(pages) > 1:
        telling = next(cell for cell in samples if len({cell.decode(page, "replace") for page in pages}) > 1)
        readings = " and ".join(f"{telling.decode(page, 'replace')[:40]!r} in {page}" for page in pages)
        raise InputError(f"{name} is not UTF-8, and reads {readings}; say which with --encoding")
    example = samples[0].decode(pages[0], "replace")[:40]
    notice(f"{name} is not UTF-8 and was read as {pages[0]}, giving {example!r}; --encoding names another")
    return pages[0]
