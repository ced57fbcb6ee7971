"""The result as one HTML file that needs nothing else, and runs no script."""

from pathlib import Path

from ...gateway.wire.dictionary import dictionary_for
from ...rules.times import to_datetime
from ..vocabulary import ENVELOPE, plain
from .examination import Result
from .verdicts import Verdict
from .wording import clock_time, message_gist, message_name, shown_evidence


def write_html_report(path: Path, result: Result) -> None:
    from ...audit.desk.pages import render

    options = result.options
    facts = {
        "Session": f"{options.comp_id} to {options.exchange_id}, {options.version}",
        "Rulebook": options.rulebook.rulebook.name,
        "Instrument": options.instrument_text,
        "Exchange": options.connection_text,
        "Began": f"{to_datetime(result.began_ns):%Y-%m-%d %H:%M:%S} (UTC+7)",
        "Took": _duration((result.ended_ns - result.began_ns) / 1e9),
        "Allowed": f"{options.step_timeout_s:g} s a step; {_count(options.attempts, 'attempt')} "
        "at each request",
    }
    counts = [(verdict, result.counts[verdict]) for verdict in Verdict]
    wording = (clock_time, message_gist, message_name, plain, shown_evidence)
    page = render(
        "certificate.html",
        language="en",
        result=result,
        facts=facts,
        summary=_summary(result),
        tally=[(each.replace(" ", "-") if n else "none", n, each) for each, n in counts],
        records=_count(result.records, "record"),
        data=result.data.resolve().name,
        dictionary=dictionary_for(options.version),
        envelope=ENVELOPE,  # shown faintly, so that what a message says stands out
        **{function.__name__: function for function in wording},
    )
    path.write_bytes(page)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


def _summary(result: Result) -> str:
    failed = [mark.title for mark in result.marks if mark.verdict is Verdict.FAILED]
    applicable = len(result.marks) - result.counts[Verdict.NOT_APPLICABLE]
    if result.outcome == "passed":
        again = sum(len(mark.mistakes) for mark in result.marks)
        note = f" {_count(again, 'request')} had to be asked for again." * bool(again)
        return f"The client passed all {applicable} steps that apply.{note}"
    sentences = [f"The client passed {result.counts[Verdict.PASSED]} of {applicable} steps."]
    sentences += [f"Failed: {'; '.join(failed)}."] * bool(failed)
    sentences += [f"It ended early: {result.cut_short}."] * bool(result.cut_short)
    return " ".join(sentences)
