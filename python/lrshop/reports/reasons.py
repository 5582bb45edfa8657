"""Which orders are late, and why, in plain words."""

from __future__ import annotations

from collections.abc import Sequence
from heapq import nlargest

from lrshop.model.units import counted
from lrshop.reports.delays import Cause, Delay, Delays
from lrshop.reports.digest import Digest, JobOutcome
from lrshop.reports.wording import sentence
from lrshop.reports.working_time import length

_MOST_CAUSES = 3
_MOST_NAMES = 2
# A cause is named if it took this share of all the time that the job lost.
_LEAST_SHARE = 0.15
_CAUSE_WORDS = {
    "machine": "waits {time} for {name}",
    "resource": "waits {time} for a free {name}",
    "setup": "needs {time} of setup at {name}",
    "closed": "loses {time} while {name} is closed or down",
    "fit": "waits {time} because {name} cannot pause and does not fit sooner",
    "order": "waits {time} for order {name} to end",
    "link": "waits {time} for its link to order {name}",
    "release": "waits {time} for the release of {name}",
    "fixed": "waits {time} for the fixed start of {name}",
    "lag": "is held back {time} to keep within a maximum wait",
    "idle": "is left standing for {time}",
}


def headline(digest: Digest) -> str:
    late, count = len(digest.late_jobs), len(digest.jobs)
    if not count:
        return "There is nothing to plan"
    if not digest.has_due_dates:
        return f"All work ends at {digest.units.moment_text(digest.end)}"
    if count == 1:
        return f"The order is {'late' if late else 'on time'}"
    return (
        f"{late:,} of {count:,} orders {'is' if late == 1 else 'are'} late"
        if late
        else f"All {count:,} orders are on time"
    )


def outlook(digest: Digest) -> str:
    """Return the sentences that follow the headline."""
    units, late = digest.units, digest.late_jobs
    if not digest.jobs:
        return ""
    if not digest.has_due_dates:
        last = max(digest.jobs, key=lambda outcome: outcome.end)
        lost = _causes_text(digest, Delays(digest).of(last))
        which = f"Order {last.job.name} ends last." if len(digest.jobs) > 1 else f"The only order is {last.job.name}."
        return f"There are no due dates. {which}" + f" It {lost}." * bool(lost)
    sentences = []
    if len(late) > 1:
        worst = max(late, key=lambda outcome: outcome.tardiness)
        total = units.duration_text(sum(outcome.tardiness for outcome in late))
        sentences.append(
            f"They are {total} late in all, and {worst.job.name} the most: {units.duration_text(worst.tardiness)}."
        )
    if digest.problem.terms.get("earliness"):
        early = [job.due - end for job, _, end, *_ in digest.jobs if job.due is not None and end < job.due]
        if early:
            sentences.append(f"Early: {counted(len(early), 'order')}, by {units.duration_text(sum(early))} in all.")
    return " ".join([*sentences, f"All work ends at {units.moment_text(digest.end)}."])


def why_late(digest: Digest, outcomes: Sequence[JobOutcome]) -> list[str]:
    """Return a few sentences for each of these late jobs."""
    delays = Delays(digest)
    return [_why(digest, outcome, delays.of(outcome)) for outcome in outcomes]


def _why(digest: Digest, outcome: JobOutcome, delay: Delay) -> str:
    job, units, now = outcome.job, digest.units, digest.result.commitments.now
    due, sentences = outcome.end - outcome.tardiness, []
    if outcome.end <= now:
        sentences.append("Has already ended.")
    elif due <= now:
        sentences.append("Already overdue when the plan starts.")
    elif due <= job.release:
        sentences.append(f"Is not released until {units.moment_text(job.release)}.")
    elif delay.alone > due:
        sentences.append(f"Cannot be on time: even alone it could not end before {units.moment_text(delay.alone)}.")
    if lost := _causes_text(digest, delay):
        sentences.append(sentence(lost))
    if not sentences and outcome.start < now:
        sentences.append(f"The time was lost before {units.moment_text(now)}.")
    elif not sentences:
        sentences.append(f"Its own work takes {units.hours_text(delay.work)} as it is routed.")
    closed = length(digest.closed.inside(max(due, 0), outcome.end))
    if 2 * closed >= outcome.tardiness:
        sentences.append(f"The shop is closed for {units.duration_text(closed)} of the delay.")
    return " ".join(sentences)


def _causes_text(digest: Digest, delay: Delay) -> str:
    least = _LEAST_SHARE * sum(ticks for _, ticks in delay.causes)
    named = [each for n, each in enumerate(delay.causes[:_MOST_CAUSES]) if not n or each[1] >= least]
    return "; ".join(_cause_text(digest, delay, *each) for each in named)


def _cause_text(digest: Digest, delay: Delay, cause: Cause, ticks: int) -> str:
    text = _CAUSE_WORDS[cause.kind].format(time=digest.units.hours_text(ticks), name=cause.name)
    if cause.kind == "machine" and (ahead := delay.ahead.get(cause.name)):
        text += f", behind {listed(nlargest(_MOST_NAMES, ahead, key=ahead.__getitem__), len(ahead))}"
    return text


def listed(names: Sequence[str], count: int) -> str:
    """Return text such as ``A, B and 3 more``, for the first names of this many."""
    *first, last = [*names, f"{count - len(names):,} more"] if count > len(names) else names
    return f"{', '.join(first)} and {last}" if first else last
