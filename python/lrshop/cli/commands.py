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
from lrshop.cli import examples
from lrshop.cli.console import Exit, gentle_interrupt, live_progress, say, warn
from lrshop.cli.inputs import check_outputs, load_problem, load_problem_and_plan
from lrshop.cli.summary import summary_text
from lrshop.model import words
from lrshop.model.errors import InputError, VerificationError
from lrshop.model.problem import Problem
from lrshop.model.result import Result
from lrshop.model.units import Units, counted, number_text
from lrshop.reports import wording
from lrshop.reports.digest import Digest
from lrshop.reports.own_plans import completed
from lrshop.reports.writing import content_of, export

_PAPER_FLAGS = ("initial_lambda", "patience", "cooling", "penalty")


def solve(args: Namespace) -> Exit:
    settings = {name: getattr(args, name) for name in _PAPER_FLAGS if getattr(args, name) is not None}
    if settings and args.method == "auto":
        raise InputError(f"--{next(iter(settings)).replace('_', '-')} needs --method paper or --method augmented")
    parameters = lrshop.PaperParameters(**settings) if settings else None
    _check_plan_outputs(args, args.output, args.initial)
    problem, initial = (load_problem(args), None) if args.initial is None else load_problem_and_plan(args, args.initial)
    return _search(args, problem, partial(lrshop.solve, method=args.method, initial=initial, parameters=parameters))


def reschedule(args: Namespace) -> Exit:
    from lrshop.readers.tables import parse_duration, parse_instant

    if args.method != "auto":
        raise InputError(f"--method {args.method} cannot keep the past fixed: reschedule takes only --method auto")
    _check_plan_outputs(args, args.output, args.previous)
    problem, previous = load_problem_and_plan(args, args.previous)
    now = parse_instant(args.now, problem.timeline, what="--now")
    freeze = 0 if args.freeze is None else parse_duration(args.freeze, problem.timeline, what="--freeze")
    search = partial(lrshop.reschedule, previous=previous, now=now, freeze=freeze, stability=args.stability)
    return _search(args, problem, search)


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
    _check_plan_outputs(args, outputs, args.result)
    problem, result = load_problem_and_plan(args, args.result)
    # A report says that its bound is proved, so a result from a file must earn that.
    _verified(problem, result)
    return _deliver(args, problem, completed(problem, result), outputs)


def what_if(args: Namespace) -> Exit:
    from lrshop import scenarios

    for output in args.output:
        if not output.lower().endswith(".json"):
            raise InputError(f"cannot write {output}: the answers of what-if go to a file that ends in .json")
    check_outputs(args, args.output, args.previous, args.scenarios)
    problem, base = (load_problem(args), None) if args.previous is None else load_problem_and_plan(args, args.previous)
    questions = scenarios.read(args.scenarios, problem)
    pool = ThreadPoolExecutor(args.workers) if args.workers > 1 else nullcontext()
    with gentle_interrupt() as cancel, pool as executor:
        if base is None:
            with live_progress(not args.quiet) as callback:
                base = lrshop.solve(problem, callback=callback, cancel=cancel, **_budget(args))
        else:
            base = completed(problem, base)
        if not args.quiet and not args.estimate_only:
            say(f"Solving {counted(len(questions), 'scenario')} and the unchanged problem.")
        answers = lrshop.what_if(
            problem, base, questions, executor=executor, resolve=not args.estimate_only, cancel=cancel, **_budget(args)
        )
        for output in args.output:
            answers.save(output)
        if not args.quiet:
            say("\n".join([str(answers), *(f"Wrote {output}" for output in args.output)]))
    if cancel.is_set():
        warn("lrshop: interrupted: the scenarios did not all get the same effort")
        return Exit.INTERRUPTED
    failed = [outcome for outcome in answers if outcome.error]
    for outcome in failed:
        warn(f"lrshop: error: scenario {outcome.name!r}: {outcome.error}")
    return Exit.BAD_INPUT if failed else Exit.DONE


COMMANDS: dict[str, Callable[[Namespace], Exit]] = {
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
        units = Units(problem.timeline)
        if (unit := units.tick_text()) is None:
            raise
        raise VerificationError(f"{error}\nTimes here are counted in {unit} from {units.instant_text(0)}.") from None


def _budget(args: Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in ("time_limit", "iterations", "seed", "threads")}


def _check_plan_outputs(args: Namespace, outputs: Sequence[str], plan: str | None) -> None:
    for output in outputs:
        content_of(output)
    check_outputs(args, outputs, plan)


def _search(args: Namespace, problem: Problem, search: Callable[..., Result]) -> Exit:
    with gentle_interrupt() as cancel:
        with live_progress(not args.quiet) as callback:
            result = search(problem, gap=args.gap, callback=callback, cancel=cancel, **_budget(args))
        status = _deliver(args, problem, result, args.output)
    interrupted = cancel.is_set() or result.stop_reason == "interrupted"
    return Exit.INTERRUPTED if interrupted and status != Exit.BAD_INPUT else status


def _deliver(args: Namespace, problem: Problem, result: Result, outputs: Sequence[str]) -> Exit:
    """Write the files, and then the summary. One file that fails does not cost the others."""
    written, faults = [], []
    for output in dict.fromkeys(outputs):
        try:
            export(
                problem,
                result,
                output,
                title=args.title or f"Plan for {Path(args.problem.removeprefix(examples.PREFIX)).name}",
            )
            written.append(f"{output} ({content_of(output)})")
        except InputError as error:
            faults.append(str(error) if output in str(error) else f"cannot write {output}: {error}")
    if not args.quiet:
        closing = f"Wrote {', '.join(written)}." if written else ""
        if not outputs and result.schedule:
            closing = "To keep the plan, add --output plan.html (or .xlsx, .csv, .json)."
        say(f"{summary_text(Digest(problem, result))}\n\n{closing}".rstrip())
    elif result.cost is None:
        warn(f"lrshop: {words.verdict(result)}")
    for fault in faults:
        warn(f"lrshop: error: {fault}")
    return Exit.BAD_INPUT if faults else Exit.FAILED if result.cost is None else Exit.DONE
