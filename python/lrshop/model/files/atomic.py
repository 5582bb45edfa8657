"""Write a file whole or not at all."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from lrshop.model.errors import InputError


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that replaces ``path`` when the block ends. After an error, ``path`` is as it was."""
    with _explained(path):
        if _is_stream(path):
            with open(path, "wb") as stream:
                yield stream
            return
        with _draft_of(path) as (target, draft):
            with open(draft, "xb") as file:
                with suppress(FileNotFoundError):
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise InputError now if ``atomic_write`` could not write ``path`` later."""
    with _explained(path):
        if not _is_stream(path):
            with _draft_of(path) as (_, draft):
                draft.touch(exist_ok=False)


def _is_stream(path: str | os.PathLike[str]) -> bool:
    """Tell a device or a pipe, such as /dev/stdout, which must be written to and never replaced."""
    try:
        mode = os.stat(path).st_mode  # From Python 3.14, Path's own tests hide errors such as too long a name.
    except (FileNotFoundError, NotADirectoryError):
        return False
    return stat.S_ISCHR(mode) or stat.S_ISFIFO(mode)


@contextmanager
def _draft_of(path: str | os.PathLike[str]) -> Iterator[tuple[Path, Path]]:
    """Yield the file behind any links, and an unused name beside it that is cleared away afterwards."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only")
    draft = target.with_name(f".lrshop-{os.urandom(8).hex()}.part")
    try:
        yield target, draft
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _explained(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
