"""Checks of single values. Each returns the value in its plain form, or raises InputError naming the field."""

from __future__ import annotations

import numbers
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_AMOUNT, MAX_NAME_LENGTH, MAX_TIME

T = TypeVar("T")

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 80
_SHORT.maxlevel = 2


def shown(value: object) -> str:
    """Return the value as a message shows it: never long, whatever the input."""
    if isinstance(value, int) and value.bit_length() > 128:
        return "a number of over 38 digits"
    return _SHORT.repr(value.item() if isinstance(value, np.generic) else value)


def located(where: str, error: InputError) -> InputError:
    """Return the error with its place in front."""
    return InputError(f"{where}: {error}")


@contextmanager
def inside(where: str) -> Iterator[None]:
    """Put the place in front of any InputError. Loops over jobs use ``located``, which costs nothing until it fails."""
    try:
        yield
    except InputError as error:
        raise located(where, error) from None


def suggestion(name: object, known: Iterable[str]) -> str:
    """Return " (did you mean ...?)" when a known name is close, and else nothing."""
    from difflib import get_close_matches
    from itertools import islice

    by_lower_case = {candidate.lower(): candidate for candidate in islice(known, 2000)}
    close = get_close_matches(str(name)[:100].lower(), by_lower_case, n=1)
    return f" (did you mean {by_lower_case[close[0]]!r}?)" if close else ""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Return the error for a name that refers to nothing."""
    return InputError(f"unknown {kind} {shown(name)}{suggestion(name, known)}")


def path_text(steps: list[str]) -> str:
    """Return a cycle or a path for a message, cut short if it is long."""
    return " -> ".join(steps if len(steps) <= 12 else [*steps[:10], "...", steps[-1]])


def whole(value: Any, field: str, low: int = 0, high: int = MAX_TIME) -> int:
    """Accept an integer or a whole float such as 4.0, but not a bool."""
    if type(value) is int and low <= value <= high:
        return value
    if not _is_number(value) or (low <= value <= high and value != int(value)):
        raise InputError(f"{field} must be a whole number, not {shown(value)}")
    _check_range(value, field, low, high)
    return int(value)


def amount(value: Any, field: str, low: float = 0, high: float = MAX_AMOUNT) -> float:
    """Accept a finite number, such as a weight or a cost."""
    if type(value) in (int, float) and low <= value <= high:
        return value  # type: ignore[no-any-return]
    if not _is_number(value):
        raise InputError(f"{field} must be a number, not {shown(value)}")
    _check_range(value, field, low, high)
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def _is_number(value: Any) -> bool:
    is_nan = isinstance(value, numbers.Real) and value != value
    return isinstance(value, numbers.Real) and not is_nan and not isinstance(value, bool | np.timedelta64)


def _check_range(value: Any, field: str, low: float, high: float) -> None:
    if value < low:
        raise InputError(f"{field} must be at least {low:,}, not {shown(value)}")
    if value > high:
        raise InputError(f"{field} must be at most {high:,}, not {shown(value)}")


def name(value: Any, field: str = "name") -> str:
    """Accept text that is not empty and can be written to a file."""
    if type(value) is str and 0 < len(value) <= MAX_NAME_LENGTH and value.isascii():
        return value
    if not isinstance(value, str) or not value:
        raise InputError(f"{field} must be text that is not empty, not {shown(value)}")
    if len(value) > MAX_NAME_LENGTH:
        raise InputError(f"{field} is longer than the limit of {MAX_NAME_LENGTH:,} characters")
    try:
        encoded = value.encode()
    except UnicodeEncodeError:
        raise InputError(f"{field} {shown(value)} is not valid Unicode") from None
    return value if type(value) is str else encoded.decode()


def optional_name(value: Any, field: str) -> str | None:
    return None if value is None else name(value, field)


def flag(value: Any, field: str) -> bool:
    if not isinstance(value, (bool, np.bool_)):
        raise InputError(f"{field} must be true or false, not {shown(value)}")
    return bool(value)


def items(value: Any, field: str) -> tuple[Any, ...]:
    """Accept a list or any other iterable but text and mappings."""
    if type(value) in (tuple, list) or (isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)):
        return tuple(value)
    raise InputError(f"{field} must be a list, not {shown(value)}")


def pair(value: Any, field: str, meaning: str) -> tuple[Any, Any]:
    if not isinstance(value, (tuple, list, np.ndarray)) or len(value) != 2:
        raise InputError(f"{field} must hold pairs of {meaning}, not {shown(value)}")
    return value[0], value[1]


def entries(value: Any, field: str, meaning: str) -> list[tuple[Any, Any]]:
    """Accept a mapping, or its items as pairs."""
    if isinstance(value, Mapping):
        return list(value.items())
    if not isinstance(value, tuple | list):
        raise InputError(f"{field} must be a mapping of {meaning}, not {shown(value)}")
    return [pair(item, field, meaning) for item in value]


def instance(value: Any, kind: type[T], field: str) -> T:
    if not isinstance(value, kind):
        raise InputError(f"{field} must be of type {kind.__name__}, not {shown(value)}")
    return value
