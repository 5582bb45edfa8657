"""The command's dealings with its terminal: text, notices, the live line, Ctrl-C and the exit status."""

from __future__ import annotations

import logging
import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from time import perf_counter
from typing import TextIO

from lrshop.model.result import Progress
from lrshop.model.units import gap_text, number_text

_REFRESH_SECONDS = 0.1
# An impatient double Ctrl-C must not cost the result. A later one gives up.
_GRACE_SECONDS = 3.0
# A name from a file must not steer the terminal.
_CONTROL_CHARACTERS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    """There is no feasible schedule, or a verification failed."""
    BAD_INPUT = 2
    INTERRUPTED = 130


def say(text: str) -> None:
    _write(sys.stdout, _printable(text) + "\n")


def warn(text: str) -> None:
    with suppress(OSError):
        _write(sys.stderr, _printable(text) + "\n")


def flush() -> None:
    _write(sys.stdout, "")


def _printable(text: str) -> str:
    return _CONTROL_CHARACTERS.sub(lambda match: repr(match[0])[1:-1], text)


def _write(stream: TextIO | None, text: str) -> None:
    """Write whatever the stream's encoding. A reader that has gone away, as ``head`` does, is no error."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError as error:
        # Python would try the unwritten text again on its way out, and complain.
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if not isinstance(error, BrokenPipeError):
            raise


class _NoticeHandler(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.said: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.said.append(record.getMessage())
        warn(f"lrshop: note: {record.getMessage()}")


@contextmanager
def notices() -> Iterator[list[str]]:
    """Show the library's warnings, such as ignored columns and rounded durations, and yield a list of them."""
    logger, handler = logging.getLogger("lrshop"), _NoticeHandler()
    logger.addHandler(handler)
    try:
        yield handler.said
    finally:
        logger.removeHandler(handler)


@contextmanager
def live_progress(wanted: bool) -> Iterator[Callable[[Progress], None] | None]:
    """Yield a callback that keeps one line of standard error up to date, or None if that is no terminal."""
    if not wanted or sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    shown_at, width = -_REFRESH_SECONDS, 0

    def replace_line(text: str) -> None:
        nonlocal width
        with suppress(OSError):
            # A line that wraps cannot be overwritten.
            text = text[: (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1]
            _write(sys.stderr, f"\r{text:<{width}}\r")
        width = len(text)

    def show(progress: Progress) -> None:
        nonlocal shown_at
        if perf_counter() - shown_at >= _REFRESH_SECONDS:
            shown_at = perf_counter()
            cost = "none yet" if progress.cost is None else number_text(progress.cost)
            gap = "" if progress.gap is None else f"   gap {gap_text(progress.gap)}"
            replace_line(f"  {progress.seconds:5.1f} s   cost {cost}   bound {number_text(progress.lower_bound)}{gap}")

    try:
        yield show
    finally:
        replace_line("")


@contextmanager
def gentle_interrupt() -> Iterator[threading.Event]:
    """Yield an event that Ctrl-C sets, instead of raising, so that the best result can still be written."""
    cancel = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield cancel
        return
    first_at: float | None = None

    def handle(*_: object) -> None:
        nonlocal first_at
        if first_at is None:
            first_at = perf_counter()
            cancel.set()
        elif perf_counter() - first_at > _GRACE_SECONDS:
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, handle)
    try:
        yield cancel
    finally:
        signal.signal(signal.SIGINT, previous)
