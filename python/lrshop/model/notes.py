"""What a problem's source said beside the problem itself."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, TypeVar

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.limits import MAX_AMOUNT

T = TypeVar("T")
_SURROGATE = re.compile(r"[\ud800-\udfff]")


@dataclass(frozen=True)
class Notes:
    """Text and facts that travel with a problem into its reports. They never change a plan.

    Attributes:
        notices: What the reader had to say about the source.
        jobs: For each job, the text of its unused columns by their headings.
        operations: The same, for each (job, operation).
        quantities: The pieces of each (job, operation).
        date_only: The jobs whose due date was given without a time of day.

    Examples:
        >>> plain = lrshop.from_arrays([4])
        >>> noted = dataclasses.replace(plain, notes=lrshop.Notes(jobs={"0": {"Customer": "Acme"}}))
        >>> noted.notes.jobs["0"]["Customer"], noted == plain
        ('Acme', True)
    """

    notices: tuple[str, ...] = ()
    jobs: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    operations: Mapping[tuple[str, str], Mapping[str, str]] = field(default_factory=dict)
    quantities: Mapping[tuple[str, str], float] = field(default_factory=dict)
    date_only: frozenset[str] = frozenset()


def plain_notes(value: Any) -> Notes:
    """Check the types. Names are not looked up, so that notes outlive the removal of a job."""
    notes = fields.instance(value, Notes, "notes")
    with fields.inside("notes"):
        return Notes(
            tuple(map(_text, fields.items(notes.notices, "notices"))),
            _carried(notes.jobs, "jobs", _text, _are_plain_texts),
            _carried(notes.operations, "operations", _operation, _are_plain_operations),
            _quantities(notes.quantities),
            frozenset(map(_text, fields.items(notes.date_only, "date_only"))),
        )


def _carried(
    value: Any, field: str, key: Callable[[Any], T], are_plain_keys: Callable[[Collection[Any]], bool]
) -> dict[T, dict[str, str]]:
    """A large export has text on each row, so rows are gone through one by one only to convert one or name a fault."""
    if type(value) is dict and are_plain_keys(value) and set(map(type, value.values())) == {dict}:
        rows = value.values()
        if _are_plain_texts([*chain.from_iterable(rows), *chain.from_iterable(map(dict.values, rows))]):
            return dict(zip(value, map(dict.copy, rows), strict=True))
    return _table(value, field, key, _columns)


def _quantities(value: Any) -> dict[tuple[str, str], float]:
    if type(value) is dict and _are_plain_operations(value) and _are_plain_amounts(value.values()):
        return dict(value)
    return _table(value, "quantities", _operation, lambda count: fields.amount(count, "a quantity"))


def _are_plain_operations(keys: Collection[Any]) -> bool:
    if set(map(type, keys)) != {tuple} or set(map(len, keys)) != {2}:
        return False
    return _are_plain_texts(list(chain.from_iterable(keys)))


def _are_plain_texts(texts: Collection[Any]) -> bool:
    return set(map(type, texts)) == {str} and ((whole := "".join(texts)).isascii() or not _SURROGATE.search(whole))


def _are_plain_amounts(amounts: Collection[Any]) -> bool:
    return set(map(type, amounts)) <= {int, float} and all(0 <= amount <= MAX_AMOUNT for amount in set(amounts))


def _table(value: Any, field: str, key: Callable[[Any], Any], entry: Callable[[Any], T]) -> dict[Any, T]:
    table = {}
    for name, item in fields.instance(value, Mapping, field).items():
        try:
            table[key(name)] = entry(item)
        except InputError as error:
            raise fields.located(f"{field}: {fields.shown(name)}", error) from None
    return table


def _text(value: Any) -> str:
    if type(value) is str and value.isascii():
        return value
    try:
        return fields.instance(value, str, "a text").encode().decode()
    except UnicodeEncodeError:
        raise InputError(f"{fields.shown(value)} is not valid Unicode") from None


def _operation(key: Any) -> tuple[str, str]:
    job, operation = fields.pair(key, "a key", "job and operation")
    return _text(job), _text(operation)


def _columns(value: Any) -> dict[str, str]:
    row = value if type(value) is dict else fields.instance(value, Mapping, "its columns")
    return {_text(heading): _text(text) for heading, text in row.items()}
