"""The command's flags and help."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable
from typing import Any, NoReturn

import lrshop
from lrshop.cli.console import Exit, warn
from lrshop.cli.input_options import add_input_arguments

_EPILOG = """\
try it:
  lrshop solve example:fms --time-limit 1
  lrshop example template
  lrshop solve orders.xlsx --output plan.html

exit status: 0 done, 1 no feasible schedule or a failed verification, 2 bad input or usage,
130 interrupted (the best result so far is still written)"""
_PLAN_HELP = "a saved result (.json), or a plan with the columns job, operation, machine, start, end (.csv, .xlsx)"
_OUTPUT_HELP = (
    "write the plan; the ending picks the format: .html report, .xlsx workbook, .csv schedule, .dispatch.csv, "
    ".jobs.csv, .late.csv, .load.csv, .moved.csv, or .json result; may be repeated"
)
_QUESTION_FLAGS = {
    "--add-machine": (("WORKCENTER",), "one more machine"),
    "--remove-machine": (("MACHINE",), "one machine less"),
    "--overtime": (("WHERE", "START", "END"), "a work centre, machine or resource works then, though it is closed"),
    "--breakdown": (("WHERE", "START", "END"), "a work centre, machine or resource stops"),
    "--add-unit": (("RESOURCE",), "one more operator, tool or other unit"),
    "--remove-unit": (("RESOURCE",), "one unit less"),
    "--absence": (("RESOURCE", "START", "END"), "one unit is away"),
    "--accept-order": (("FILE",), "take the orders of this table, and say when they can be promised"),
    "--cancel-order": (("ORDER",), "drop an order"),
    "--change-due": (("ORDER", "DATE"), "another due date"),
    "--change-weight": (("ORDER", "WEIGHT"), "another weight"),
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings)

    def error(self, message: str) -> NoReturn:
        warn(f"{self.format_usage()}lrshop: error: {message}\nSee '{self.prog} --help'.")
        self.exit(Exit.BAD_INPUT)


class _Question(argparse.Action):
    """Collects the flags of what-if in one list, so that the answers come in the order of the questions."""

    def __call__(self, _: Any, namespace: argparse.Namespace, values: Any, flag: str | None = None) -> None:
        namespace.questions = [*namespace.questions, (flag, values)]


def _ranged(kind: Callable[[str], float], wanted: str, low: float, high: float = math.inf) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"must be {wanted}, not {text!r}")
        return value

    return convert


def _share(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


_AMOUNT = _ranged(float, "a number of at least 0", 0)
_WHOLE = _ranged(int, "a whole number of at least 0", 0)
_COUNT = _ranged(int, "a whole number of at least 1", 1)
_GAP = _ranged(_share, "a share from 0 to 1, such as 0.01 or 1%", 0, 1)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="lrshop",
        description="Schedule a factory against its due dates, and prove how good the schedule is.",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action="version", version=f"lrshop {lrshop.__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True, title="commands")
    for name, usage, summary, add_arguments in (
        ("check", "PROBLEM", "show how a file is read and how loaded the shop is, without solving", _check),
        ("solve", "PROBLEM", "find a schedule, and a bound on how much better one could be", _solve),
        ("verify", "PROBLEM RESULT", "check a schedule, its cost and its bound", _verify),
        ("report", "PROBLEM RESULT", "turn a saved result into a report, a workbook or CSV", _report),
        ("reschedule", "PROBLEM --from RESULT --now T", "plan again after a change, keeping the past", _reschedule),
        ("what-if", "PROBLEM [QUESTIONS]", "compare changes to the shop or its orders", _what_if),
        ("example", "[NAME]", "list or write the order template and the paper's instances", _example),
    ):
        description = f"{summary.capitalize()}.".replace("csv", "CSV")
        command = commands.add_parser(name, help=summary, description=description, prog=f"lrshop {name}")
        command.usage = f"%(prog)s {usage} [options]"
        add_arguments(command)
    return parser


def _check(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--save-mapping", metavar="FILE", help="save the reading flags in a .toml file, for --mapping")
    add_input_arguments(parser)


def _solve(parser: argparse.ArgumentParser) -> None:
    _add_output(parser)
    search = _add_search(parser)
    search.add_argument("--initial", metavar="PLAN", help=f"start from this, and never return worse: {_PLAN_HELP}")
    paper = parser.add_argument_group("settings of --method paper and augmented")
    paper.add_argument("--initial-lambda", metavar="X", type=float, help="the first factor of the step size")
    paper.add_argument("--patience", metavar="N", type=int, help="steps without progress before that factor is halved")
    paper.add_argument("--cooling", metavar="X", type=float, help="what the temperature is multiplied by each round")
    paper.add_argument("--penalty", metavar="X", type=float, help="the relative weight of the quadratic penalty")
    add_input_arguments(parser)


def _verify(parser: argparse.ArgumentParser) -> None:
    _add_quiet(parser)
    add_input_arguments(parser)
    parser.add_argument("result", metavar="RESULT", help=_PLAN_HELP)


def _report(parser: argparse.ArgumentParser) -> None:
    _add_output(parser, f"{_OUTPUT_HELP} (default: RESULT's name, ending in .html)")
    add_input_arguments(parser)
    parser.add_argument("result", metavar="RESULT", help=_PLAN_HELP)


def _reschedule(parser: argparse.ArgumentParser) -> None:
    _add_output(parser)
    change = parser.add_argument_group("what stays as it was")
    change.add_argument("--from", dest="previous", metavar="RESULT", required=True, help=_PLAN_HELP)
    _add_past(change, required=True)
    change.add_argument(
        "--stability", metavar="COST", type=_AMOUNT, default=0.0, help="what moving an operation must save (default 0)"
    )
    _add_search(parser)
    add_input_arguments(parser)


def _add_past(group: argparse._ArgumentGroup, *, required: bool) -> None:
    now = "what started before this stays: 'now', '2027-03-02 10:00' or a number"
    progress = "a table of what really happened: job, operation, and status, actual_start, actual_end or quantity_done"
    group.add_argument("--now", metavar="T", required=required, help=now)
    group.add_argument("--progress", metavar="FILE", action="append", default=[], help=progress)
    group.add_argument(
        "--freeze", metavar="DURATION", help="what starts this soon after --now stays too, such as '2 h'"
    )


def _what_if(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--from", dest="previous", metavar="RESULT", help="the plan to compare with (default: solve PROBLEM first)"
    )
    _add_past(parser.add_argument_group("to bring that plan up to date first, as reschedule does"), required=False)
    parser.add_argument("--estimate-only", action="store_true", help="answer at once, without solving again")
    parser.add_argument("--workers", metavar="N", type=_COUNT, default=1, help="questions solved at once (default 1)")
    _add_output(parser, "write the answers: .html, .xlsx, .csv or .json; may be repeated")
    questions = parser.add_argument_group("questions; each flag asks one, and may be repeated")
    for flag, (names, text) in _QUESTION_FLAGS.items():
        settings: dict[str, Any] = {"metavar": names, "nargs": len(names), "help": text}
        questions.add_argument(flag, action=_Question, dest="questions", default=[], **settings)
    questions.add_argument("--together", action="store_true", help="also ask about all the changes at once")
    _add_budget(parser.add_argument_group("the search for each question"), default_seconds=1)
    add_input_arguments(parser)
    table = parser.add_argument("scenarios", metavar="QUESTIONS", help="a table (.xlsx, .csv) or a .json file of them")
    # With nargs="?", older Pythons would not find it after a flag.
    table.required = False


def _example(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", nargs="?", help="which example to write; without it, list them")
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="where to write it: .json, or .xlsx or .csv for the template (default: NAME.json, or orders.xlsx)",
    )
    parser.add_argument("--force", action="store_true", help="replace a file that is already there")


def _add_output(parser: argparse.ArgumentParser, text: str = _OUTPUT_HELP) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", action="append", default=[], help=text)
    parser.add_argument("--title", metavar="TEXT", help="the heading of the HTML report")
    _add_quiet(parser)


def _add_quiet(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-q", "--quiet", action="store_true", help="print only notices and errors")


def _add_search(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    search = parser.add_argument_group("the search")
    _add_budget(search, default_seconds=10)
    search.add_argument("--gap", metavar="G", type=_GAP, default=0.0, help="stop at this gap, such as 0.01 or 1%%")
    search.add_argument(
        "--method",
        choices=("auto", "paper", "augmented"),
        default="auto",
        help="the default, or one of Narahari and Srigopal's published methods",
    )
    return search


def _add_budget(group: argparse._ArgumentGroup, default_seconds: int) -> None:
    group.add_argument(
        "--time-limit",
        metavar="S",
        type=_AMOUNT,
        help=f"stop after this many seconds (default {default_seconds}, unless --iterations is given)",
    )
    group.add_argument("--iterations", metavar="N", type=_WHOLE, help="stop after this many; the run is repeatable")
    group.add_argument("--seed", metavar="N", type=_WHOLE, default=0, help="seed of the random choices (default 0)")
    group.add_argument("--threads", metavar="N", type=_COUNT, help="threads to use (default: by the machine's cores)")
