"""Text files in whatever encoding they were saved."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable
from pathlib import Path

from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_FILE_BYTES

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1258)), "cp874", "cp932", "gbk", "cp949", "cp950"]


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
    encoding = _likely_code_page(b"\n".join(samples))
    if encoding is None:
        raise InputError(f"{name} is not text in a known encoding; save it as UTF-8, or name one with --encoding")
    example = samples[0].decode(encoding, "replace")[:40]
    notice(f"{name} is not UTF-8 and was read as {encoding}, giving {example!r}; --encoding names another")
    return encoding


def _likely_code_page(sample: bytes) -> str | None:
    """Guess from the cells that are not ASCII, since a table's numbers would drown their statistics."""
    from charset_normalizer import from_bytes

    # On a few short names a detector cannot tell the Latin pages apart, so the commonest wins wherever it reads
    # as Western text: accents that stand singly or in pairs, and no symbol inside a word.
    western = sample.decode("cp1252", "replace")
    if not re.search(
        r"\ufffd|[^\x00-\x7f]{3}|[A-Za-z][\xa1-\xac\xaf\xb1\xb6\xb8\xb9\xbc-\xbf]|[A-Za-z]³[a-z]|[£¥][a-z]", western
    ):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    if best is not None:
        return best.encoding
    return None if "\ufffd" in western else "cp1252"
