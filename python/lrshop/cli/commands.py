"""What each subcommand does. All check their outputs first, so that no search is wasted."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import lrshop
from lrshop.cli import check, examples
from lrshop.cli.console import Exit, gentle_interrupt, live_progress, say, warn
from lrshop.cli.inputs import check_outputs, load_problem, load_problem_and_plan, load_progress
from lrshop.cli.summary import answers_text, summary_text
from lrshop.model import words
from lrshop.model.errors import InputError, VerificationError
from lrshop.model.problem import Problem
from lrshop.model.result import Result
from lrshop.model.units import Units, counted, number_text
from lrshop.readers import tables
from lrshop.reports import wording
from lrshop.reports.answers import Answers
from lrshop.reports.digest import Digest
from lrshop.reports.own_plans import completed
from lrshop.reports.writing import content_of, write_answers, write_plan

_PAPER_FLAGS = ("initial_lambda", "patience", "cooling", "penalty")


def solve(args: Namespace) -> Exit:
    settings = {name: getattr(args, name) for name in _PAPER_FLAGS if getattr(args, name) is not None}
    if settings and args.method == "auto":
        raise InputError(f"--{next(iter(settings)).replace('_', '-')} needs --method paper or --method augmented")
    parameters = lrshop.PaperParameters(**settings) if settings else None
    _check_outputs(args, args.output, args.initial)
    problem, initial = (load_problem(args), None) if args.initial is None else load_problem_and_plan(args, args.initial)
    return _search(args, problem, partial(lrshop.solve, method=args.method, initial=initial, parameters=parameters))


def reschedule(args: Namespace) -> Exit:
    if args.method != "auto":
        raise InputError(f"--method {args.method} cannot keep the past fixed: reschedule takes only --method auto")
    _check_outputs(args, args.output, args.previous, *args.progress)
    problem, previous = load_problem_and_plan(args, args.previous)
    problem, search = _rescheduling(args, problem, previous)
    return _search(args, problem, partial(search, stability=args.stability), previous)


def verify(args: Namespace) -> Exit:
    problem, result = load_problem_and_plan(args, args.result)
    cost, bound = _verified(problem, result)
    if cost is not None:
        lines = [f"Valid: the schedule keeps every rule, and costs {number_text(cost)}."]
        if result.lower_bound > 0:
            proved = f"The lower bound of {number_text(result.lower_bound)} holds"
            lines.append(f"{proved}: its certificate gives {number_text(bound)}.")
    elif result.status == "infeasible":
        lines = ["Valid: the proof holds that no schedule keeps every rule."]
    else:
        raise VerificationError(f"{args.result} holds neither a schedule nor a proof that there is none")
    if not args.quiet:
        say("\n".join([*lines, wording.commitments_text(result.commitments, Units(problem.timeline))]).rstrip())
    return Exit.DONE


def report(args: Namespace) -> Exit:
    outputs = args.output or [str(Path(args.result).parent / f"{Path(args.result).stem}.html")]
    _check_outputs(args, outputs, args.result)
    problem, result = load_problem_and_plan(args, args.result)
    # A report says that its bound is proved, so a result from a file must earn that.
    _verified(problem, result)
    return _deliver(args, Digest(problem, result, notices=args.notices), outputs)


def what_if(args: Namespace) -> Exit:
    from lrshop.cli.questions import order_files, read_questions

    if args.scenarios is None and not args.questions:
        raise InputError("what-if needs a question: a file of them, or a flag such as --add-machine WORKCENTER")
    if args.now is None and (args.progress or args.freeze is not None):
        raise InputError("--progress and --freeze need --now")
    if args.now is not None and args.previous is None:
        raise InputError("--now needs --from, the plan that was being followed")
    _check_outputs(args, args.output, args.previous, args.scenarios, *args.progress, *order_files(args))
    problem, base = (load_problem(args), None) if args.previous is None else load_problem_and_plan(args, args.previous)
    search: Callable[..., Result] = lrshop.solve
    if base is not None and args.now is not None:
        (problem, search), base = _rescheduling(args, problem, base), None
    elif base is not None and base.stop_reason is None:
        _verified(problem, base)
    questions = read_questions(args, problem)
    pool = ThreadPoolExecutor(args.workers) if args.workers > 1 else nullcontext()
    with gentle_interrupt() as cancel, pool as executor:
        if base is None:
            with live_progress(not args.quiet) as callback:
                base = search(problem, callback=callback, cancel=cancel, **_budget(args))
        else:
            base = completed(problem, base)
        if not args.quiet and not args.estimate_only:
            say(f"Solving {counted(len(questions), 'question')} and the unchanged problem.")
        outcomes = lrshop.what_if(
            problem, base, questions, executor=executor, resolve=not args.estimate_only, cancel=cancel, **_budget(args)
        )
        answers = Answers(problem, outcomes, base, args.notices)
        written, faults = _write_each(args.output, partial(write_answers, answers, title=_title(args, "What if:")))
        if not args.quiet:
            say(answers_text(answers) + f"\n\nWrote {', '.join(written)}." * bool(written))
    if cancel.is_set():
        warn("lrshop: interrupted: the questions did not all get the same effort")
        return Exit.INTERRUPTED
    faults += [f"question {outcome.name!r}: {outcome.error}" for outcome in outcomes if outcome.error]
    for fault in faults:
        warn(f"lrshop: error: {fault}")
    return Exit.BAD_INPUT if faults else Exit.DONE


COMMANDS: dict[str, Callable[[Namespace], Exit]] = {
    "check": check.run,
    "solve": solve,
    "verify": verify,
    "report": report,
    "reschedule": reschedule,
    "what-if": what_if,
    "example": examples.run,
}


def _verified(problem: Problem, result: Result) -> tuple[float | None, float]:
    try:
        return lrshop.verify(problem, result)
    except VerificationError as error:
        units, lines = Units(problem.timeline), [str(error)]
        if unit := units.tick_text():
            lines.append(f"Times here are counted in {unit} from {units.instant_text(0)}.")
        if result.stop_reason is None:
            lines.append("If this plan came from reschedule, give its .json result: only that says what is past.")
        raise VerificationError("\n".join(lines)) from None


def _rescheduling(args: Namespace, problem: Problem, previous: Result) -> tuple[Problem, Callable[..., Result]]:
    """Return the problem as the progress leaves it, and ``reschedule`` with all that is known of the past."""
    now = tables.parse_instant(args.now, problem.timeline, what="--now")
    freeze = 0 if args.freeze is None else tables.parse_duration(args.freeze, problem.timeline, what="--freeze")
    problem, actuals = load_progress(args, problem, previous, now)
    return problem, partial(lrshop.reschedule, previous=previous, now=now, freeze=freeze, actuals=actuals)


def _budget(args: Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in ("time_limit", "iterations", "seed", "threads")}


def _check_outputs(args: Namespace, outputs: Sequence[str], *read: str | None) -> None:
    for output in outputs:
        content_of(output)
    check_outputs(args, outputs, *read)


def _search(args: Namespace, problem: Problem, search: Callable[..., Result], previous: Result | None = None) -> Exit:
    with gentle_interrupt() as cancel:
        with live_progress(not args.quiet) as callback:
            result = search(problem, gap=args.gap, callback=callback, cancel=cancel, **_budget(args))
        status = _deliver(args, Digest(problem, result, previous, args.notices), args.output)
    interrupted = cancel.is_set() or result.stop_reason == "interrupted"
    return Exit.INTERRUPTED if interrupted and status != Exit.BAD_INPUT else status


def _deliver(args: Namespace, digest: Digest, outputs: Sequence[str]) -> Exit:
    """Write the files, and then the summary."""
    result = digest.result
    written, faults = _write_each(outputs, partial(write_plan, digest, title=_title(args, "Plan for")))
    if not args.quiet:
        contents = {output: content_of(output) for output in written}
        closing = f"Wrote {', '.join(f'{name} ({content})' for name, content in contents.items())}." if written else ""
        if not outputs and result.schedule:
            closing = "To keep the plan, add --output plan.html (or .xlsx, .csv, .json)."
        ranked = not {"report", "workbook"}.isdisjoint(contents.values())
        say(f"{summary_text(digest, said=args.notices, ranked=ranked)}\n{closing}".rstrip())
    elif result.cost is None:
        warn(f"lrshop: {words.verdict(result)}")
    for fault in faults:
        warn(f"lrshop: error: {fault}")
    return Exit.BAD_INPUT if faults else Exit.FAILED if result.cost is None else Exit.DONE


def _write_each(outputs: Sequence[str], write: Callable[[str], None]) -> tuple[list[str], list[str]]:
    """Return the files that were written, and the faults. One file that fails does not cost the others."""
    written, faults = [], []
    for output in dict.fromkeys(outputs):
        try:
            write(output)
            written.append(output)
        except InputError as error:
            faults.append(str(error) if output in str(error) else f"cannot write {output}: {error}")
    return written, faults


def _title(args: Namespace, lead: str) -> str:
    return args.title or f"{lead} {Path(args.problem.removeprefix(examples.PREFIX)).name}"
