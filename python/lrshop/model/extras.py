"""Named tuples with optional attributes that unpacking does not see."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, ClassVar, TypeVar

T = TypeVar("T", bound="WithExtras")


class WithExtras:
    """Goes before a named tuple among the bases of a class whose class attributes are the extras' defaults.

    An instance without extras is a bare tuple, which ``tuple.__new__`` can make at full speed, and it equals the plain
    tuple of its values. The hash leaves out the extras.
    """

    __slots__ = ()
    _fields: ClassVar[tuple[str, ...]]
    _extra_fields: ClassVar[tuple[str, ...]]

    def _extras(self) -> dict[str, Any]:
        """Return the extras that differ from their defaults."""
        kind = type(self)
        return {name: value for name in self._extra_fields if (value := getattr(self, name)) != getattr(kind, name)}

    def _asdict(self: Any) -> dict[str, Any]:
        return dict(zip(self._fields, self, strict=True), **self._extras())

    @classmethod
    def _make(cls: type[T], values: Iterable[Any]) -> T:
        return cls(**values._asdict()) if isinstance(values, cls) else cls(*values)

    def _replace(self: T, /, **changes: Any) -> T:
        if unknown := changes.keys() - {*self._fields, *self._extra_fields}:
            raise ValueError(f"Got unexpected field names: {sorted(unknown)}")
        return type(self)(**self._asdict() | changes)

    __replace__ = _replace

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self._asdict().items())})"

    def __eq__(self: Any, other: object) -> bool:
        same = tuple.__eq__(self, other)
        if same is not True:
            return same
        source = other if isinstance(other, WithExtras) else type(self)
        return all(getattr(self, name) == getattr(source, name, None) for name in self._extra_fields)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed: use _replace({name}=...)")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")
