"""The ``lrshop`` command. Each subcommand loads what it needs when it runs, so that start-up stays quick."""

from __future__ import annotations

import gc
from collections.abc import Sequence

from lrshop.cli import console
from lrshop.cli.arguments import build_parser
from lrshop.cli.console import Exit
from lrshop.model.errors import InputError, VerificationError

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    thresholds = gc.get_threshold()
    # Reading and writing a large plan makes many objects and no garbage, so frequent collections only cost time.
    gc.set_threshold(200_000)
    try:
        with console.notices() as notices:
            return int(_run(argv, notices))
    except InputError as error:
        console.warn(f"lrshop: error: {error}")
    except OSError as error:
        console.warn(f"lrshop: error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}")
    except MemoryError:
        console.warn("lrshop: error: there is not enough memory for this problem")
    except VerificationError as error:
        console.warn(f"lrshop: invalid: {error}")
        return int(Exit.FAILED)
    except KeyboardInterrupt:
        console.warn("lrshop: interrupted")
        return int(Exit.INTERRUPTED)
    finally:
        gc.set_threshold(*thresholds)
    return int(Exit.BAD_INPUT)


def _run(argv: Sequence[str] | None, notices: list[str]) -> int:
    try:
        args = build_parser().parse_args(argv)
    except SystemExit as stop:  # After --help, --version or a usage error.
        console.flush()
        return Exit.BAD_INPUT if stop.code else Exit.DONE
    from lrshop.cli.commands import COMMANDS

    args.notices = notices
    return COMMANDS[args.command](args)
