"""JSON text to data and back, with errors that say where the fault is."""

from __future__ import annotations

import json
import logging
import os
from collections import Counter
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lrshop.model.errors import InputError
from lrshop.model.fields import located, shown, unknown
from lrshop.model.files.atomic import atomic_write
from lrshop.model.files.text import decode, read_bytes
from lrshop.model.limits import MAX_JSON_DEPTH

Json = dict[str, Any]

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def load_json(path: str | os.PathLike[str], *, encoding: str | None = None) -> Any:
    """Parse a file. Without ``encoding``, one that is not in Unicode is read in a guessed code page, with a warning."""
    text = decode(read_bytes(Path(path)), str(path), encoding, logging.getLogger("lrshop").warning)
    try:
        if not text.strip():
            raise InputError("the file is empty")
        _check_depth(text)
        return json.loads(text, object_pairs_hook=_without_repeats)
    except InputError as error:
        raise located(str(path), error) from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}: not valid JSON at {place}: {_cause(error)}") from None
    except ValueError:
        raise InputError(f"{path}: a number has thousands of digits") from None


def save_json(path: str | os.PathLike[str], document: Mapping[str, Any]) -> None:
    """Write an object atomically as UTF-8, with one line for each of its fields and each item of their lists."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=_plain).encode
    fields = []
    for key, value in document.items():
        one_per_line = isinstance(value, list) and value
        text = "[\n  " + ",\n  ".join(map(encode, value)) + "\n ]" if one_per_line else encode(value)
        fields.append(f" {encode(key)}: {text}")
    with atomic_write(path) as file:
        file.write(("{\n" + ",\n".join(fields) + "\n}\n").encode())


def check_keys(data: Any, where: str, allowed: Collection[str] | None, required: Collection[str] = ()) -> Json:
    """Return ``data`` if it is an object with the required keys, and with no others than those allowed."""
    if not isinstance(data, dict):
        raise InputError(f"{where} must be an object {{...}}, not {shown(data)}")
    if allowed is not None:
        for key in data:
            if key not in allowed:
                raise located(where, unknown("key", key, sorted(allowed)))
    for key in required:
        if key not in data:
            raise InputError(f"{where}: the key {key!r} is missing")
    return data


def check_format(data: Any, expected: str) -> None:
    """Refuse a file that says it is of another kind or version. One that does not say is taken as expected."""
    found = data.get("format", expected) if isinstance(data, dict) else expected
    if found != expected:
        newer = str(found).startswith(expected.split("/")[0] + "/")
        hint = "; a newer lrshop may read it" if newer else ""
        raise InputError(f"the format is {shown(found)}, where {expected!r} is expected{hint}")


def without_defaults(data: Json, **defaults: Any) -> Json:
    """Drop the fields that a reader would assume: None, empty lists, and the given defaults."""
    return {
        key: value
        for key, value in data.items()
        if value is not None and (value != defaults[key] if key in defaults else value not in ((), []))
    }


def _cause(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if not rest or error.msg.startswith("Unterminated string"):
        return "the file ends too soon"
    if rest.startswith(("//", "/*", "#")):
        return "JSON allows no comments"
    if "trailing comma" in error.msg or (before.endswith(",") and rest[0] in "]}"):
        return "JSON allows no comma after the last item"
    return f"{error.msg.removesuffix(' at')}, at {rest[:20].splitlines()[0]!r}"


def _check_depth(text: str) -> None:
    """Refuse deep nesting before the parser, which recurses, meets it."""
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE).replace(b'""', b""), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(quotes | np.logical_xor.accumulate(quotes))]
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    # The depth moves by one at a time, so it passes the limit before 8 bits wrap round.
    if (steps.cumsum(dtype=np.int8) == MAX_JSON_DEPTH + 1).any():
        raise InputError(f"lists and objects are nested deeper than the limit of {MAX_JSON_DEPTH}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> Json:
    data = dict(pairs)
    if len(data) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        values = " and ".join([shown(value) for other, value in pairs if other == key][:2])
        owner = f" in the object named {shown(data['name'])}" if "name" in data else ""
        raise InputError(f"the key {shown(key)} is repeated{owner}, with {values}")
    return data


def _plain(value: object) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} cannot be saved as JSON")
