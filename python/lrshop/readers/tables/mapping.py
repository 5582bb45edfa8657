"""A saved mapping: the options for reading one kind of export, in a TOML file."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lrshop.model import fields
from lrshop.model.errors import InputError
from lrshop.model.files.atomic import atomic_write
from lrshop.model.files.text import decode, read_bytes
from lrshop.readers.tables.paths import SHOP_TABLES, FilePath

_MERGED = ("columns", "statuses")
_NOT_SAVED = ("mapping", "timeline", "previous", "origin")


def with_mapping(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options, with those of the file that ``mapping`` names wherever they give none."""
    options = {name: value for name, value in given.items() if value is not None}
    if (path := options.pop("mapping", None)) is None:
        return options
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"mapping must be the path of a TOML file, not {fields.shown(path)}")
    saved = _load(Path(path))
    for name in _MERGED:
        if isinstance(saved.get(name), dict) and isinstance(options.get(name), Mapping):
            options[name] = saved[name] | dict(options[name])
    if "ignore" in saved and "ignore" in options:
        options["ignore"] = [*as_list(saved["ignore"]), *as_list(options["ignore"])]
    return saved | options


def save_mapping(path: FilePath, options: Mapping[str, Any]) -> None:
    """Write the options that hold from day to day. Further files are named from the mapping's own folder."""
    lines, tables = ["# How to read one kind of export: lrshop solve FILE --mapping THIS_FILE"], []
    for name, value in with_mapping(options).items():
        if name in SHOP_TABLES and not str(value).isdecimal():
            value = [Path(os.path.relpath(each, Path(path).absolute().parent)).as_posix() for each in as_list(value)]
        if name in _MERGED:
            tables += ["", f"[{name}]", *(f"{_toml(key)} = {_toml(text or '')}" for key, text in value.items())]
        elif name not in _NOT_SAVED:
            lines.append(f"{name} = {_toml(value)}")
    with atomic_write(path) as file:
        file.write("\n".join([*lines, *tables, ""]).encode())


def as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False, default=str)  # TOML writes these values as JSON does


def _load(path: Path) -> dict[str, Any]:
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib

    try:
        data = tomllib.loads(decode(read_bytes(path), path.name, None, lambda notice: None))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid TOML: {error}") from None
    options = {name.replace("-", "_"): value for name, value in data.items()}
    if isinstance(columns := options.get("columns"), dict):  # TOML reads setups.time as a table within the table
        options["columns"] = {
            key if not isinstance(value, dict) else f"{key}.{field}": header
            for key, value in columns.items()
            for field, header in (value if isinstance(value, dict) else {"": value}).items()
        }
    for kind in SHOP_TABLES:
        if kind in options and not str(options[kind]).isdecimal():
            options[kind] = [path.parent / str(each) for each in as_list(options[kind])]
    return options
