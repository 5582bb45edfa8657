"""References to the parts of a Model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from lrshop.model import fields
from lrshop.model.errors import InputError

Kind = Literal["work centre", "machine", "resource", "job", "operation"]


@dataclass(frozen=True, slots=True)
class Handle:
    """Refers to a part of a Model. Wherever one is expected, the part's name will do as well.

    Attributes:
        kind: What it refers to.
        name: The part's name.
        job: The job of an operation.

    Examples:
        >>> lrshop.Model().add_workcenter("saw")
        Handle(kind='work centre', name='saw', job=None)
    """

    kind: Kind
    name: str
    job: str | None = None


Ref = Handle | str


def name_of(ref: Ref, kind: Kind) -> str:
    if not isinstance(ref, Handle):
        return fields.name(ref, f"the {kind}")
    if ref.kind != kind:
        raise InputError(f"{ref.kind} {ref.name!r} is given in place of the {kind}")
    return ref.name


def known_name(ref: Ref, kind: Kind, known: Mapping[str, object]) -> str:
    name = name_of(ref, kind)
    if name not in known:
        raise fields.unknown(kind, name, known)
    return name


def new_name(value: str, taken: Mapping[str, object]) -> str:
    name = fields.name(value)
    if name in taken:
        raise InputError("the name is already taken")
    return name
