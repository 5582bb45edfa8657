"""A benchmark file as numbered lines of words."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from lrshop.model.errors import InputError

Instance = TypeVar("Instance")

_WHOLE_NUMBER = re.compile(r"-?[0-9]{1,18}")


class Line(NamedTuple):
    number: int
    words: list[str]

    @property
    def text(self) -> str:
        return " ".join(self.words).lower()

    @property
    def is_numeric(self) -> bool:
        """Judged by the first word alone, so that a slip further on is reported and not skipped as prose."""
        return _WHOLE_NUMBER.fullmatch(self.words[0]) is not None

    def error(self, message: str) -> InputError:
        return InputError(f"line {self.number}: {message}")

    def integers(self, count: int | None = None) -> list[int]:
        """Return the line's whole numbers, of which there must be ``count`` if that is given."""
        for word in self.words:
            if not _WHOLE_NUMBER.fullmatch(word):
                raise self.error(f"{word[:30]!r} is not a whole number")
        if count is not None and len(self.words) != count:
            raise self.error(f"expected {count} numbers, found {len(self.words)}")
        return [int(word) for word in self.words]


def split_lines(text: str) -> list[Line]:
    """Return the lines that are not blank, without their comment marks."""
    lines = []
    for number, line in enumerate(text.replace("\x1a", "").split("\n"), 1):
        comment = line.lstrip().startswith("#")
        words = line.replace("#", " ").split()
        if words and (not comment or words[0].lower() == "instance"):
            lines.append(Line(number, words))
    return lines


def pick(instances: Mapping[str, Instance], wanted: str | int | None) -> Instance:
    """Return the instance with this name, or at this position counted from 1."""
    names = list(instances)
    key = str(wanted).strip().lower()
    if wanted is None and len(names) == 1:
        return instances[names[0]]
    if key in instances:
        return instances[key]
    if _WHOLE_NUMBER.fullmatch(key) and 1 <= int(key) <= len(names):
        return instances[names[int(key) - 1]]
    choices = f"1 to {len(names)}" + ("" if names[0] == "1" else f", or a name: {', '.join(names)}")
    problem = f"holds {len(names)} instances" if wanted is None else f"has no instance {wanted!r}"
    raise InputError(f"the file {problem}; pick one with --instance ({choices})")
