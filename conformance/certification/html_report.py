"""The result as one HTML file that needs nothing else, and runs no script."""

from html import escape
from importlib.metadata import version
from pathlib import Path
from string import Template

from ...gateway.wire import tags as tag
from ...gateway.wire.dictionary import Dictionary, dictionary_for
from ...journal.text import printable
from ...rules.times import to_datetime
from .examination import Result
from .transcript import Happened, Said
from .verdicts import Mark, Verdict
from .wording import clock_time, message_gist, message_name, plain, shown_evidence

_TEMPLATES = Path(__file__).parent / "templates"
_COLUMNS = '<colgroup><col class="time"><col class="sender"><col class="name"><col></colgroup>'
# Shown faintly, so that what a message says stands out from what every message has.
_ENVELOPE = {
    tag.BEGIN_STRING,
    tag.BODY_LENGTH,
    tag.CHECK_SUM,
    tag.SENDER_COMP_ID,
    tag.SENDING_TIME,
    tag.TARGET_COMP_ID,
}


def write_html_report(path: Path, result: Result) -> None:
    options, dictionary = result.options, dictionary_for(result.options.version)
    began = to_datetime(result.began_ns)
    texts = {
        "comp_id": options.comp_id,
        "exchange_id": options.exchange_id,
        "fix_version": options.version,
        "rulebook": options.rulebook.rulebook.name,
        "rulebook_title": options.rulebook.title,
        "instrument": f"{options.symbol}, reference {options.reference:,} dong",
        "began": f"{began:%Y-%m-%d %H:%M:%S} (UTC+7)",
        "duration": _duration((result.ended_ns - result.began_ns) / 1e9),
        "allowed": f"{options.step_timeout_s:g} s a step; {_count(options.attempts, 'attempt')} "
        "at each request",
        "outcome": result.outcome,
        "summary": _summary(result),
        "head": result.head,
        "records": _count(result.records, "record"),
        "data": result.data.resolve().name,
        "release": version("vnxsim"),
    }
    page = Template((_TEMPLATES / "report.html").read_text("utf-8")).substitute(
        {name: escape(printable(text)) for name, text in texts.items()},
        style=(_TEMPLATES / "report.css").read_text("utf-8"),
        tally="".join(
            f'<li class="{_class(each) if result.counts[each] else "none"}">'
            f"<b>{result.counts[each]}</b>{each}</li>"
            for each in Verdict
        ),
        rows="\n".join(map(_row, result.marks)),
        evidence="\n".join(_section(mark, dictionary) for mark in result.marks if mark.evidence),
    )
    # A file's name can hold what UTF-8 cannot.
    path.write_text(page, "utf-8", errors="replace")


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


def _class(verdict: Verdict) -> str:
    return verdict.replace(" ", "-")


def _badge(mark: Mark) -> str:
    return f'<span class="badge">{mark.verdict}</span>'


def _text(text: str) -> str:
    return escape(plain(text))


def _finding(mark: Mark) -> str:
    again = "".join(f'<span class="again">Asked again: {_text(m)}</span>' for m in mark.mistakes)
    sentence = plain(mark.finding)
    return escape(sentence[:1].upper() + sentence[1:]) + again


def _row(mark: Mark) -> str:
    title = escape(mark.title)
    title = f'<a href="#{mark.name}">{title}</a>' if mark.evidence else title
    return (
        f'<tr class="{_class(mark.verdict)}"><td>{mark.number}</td><th scope="row">{title}</th>'
        f"<td>{_badge(mark)}</td><td>{_finding(mark)}</td></tr>"
    )


def _section(mark: Mark, dictionary: Dictionary) -> str:
    items, more = shown_evidence(mark)
    rows = [_evidence_row(item, dictionary) for item in items]
    if more:
        rows.append(
            f'<tr class="note"><td colspan="4">And {more:,} more, in the journal.</td></tr>'
        )
    when = f" Exchange time {escape(printable(mark.phase))}." if mark.phase else ""
    return (
        f'<section id="{mark.name}" class="{_class(mark.verdict)}">\n'
        f"<h3>{mark.number}. {escape(mark.title)} {_badge(mark)}</h3>\n"
        f'<p class="requirement">{escape(mark.requirement)}{when}</p>\n'
        f'<p class="finding">{_finding(mark)}</p>\n'
        f'<table class="messages">{_COLUMNS}\n' + "\n".join(rows) + "\n</table>\n</section>"
    )


def _evidence_row(item: Said | Happened, dictionary: Dictionary) -> str:
    time = f"<td>{clock_time(item)}</td>"
    if isinstance(item, Happened):
        kind = escape(item.kind.replace("_", " "))
        return f'<tr class="note">{time}<td>{kind}</td><td colspan="2">{_text(item.text)}</td></tr>'
    sender = "client" if item.by_client else "exchange"
    fields = "<wbr>".join(_field(number, value, dictionary) for number, value in item.pairs)
    return (
        f'<tr class="{sender}">{time}<td>{sender}</td>'
        f"<td>{message_name(item, dictionary)}<small>{message_gist(item, dictionary)}</small></td>"
        f"<td><code>{fields or _text(item.raw.replace(chr(1), '|'))}</code></td></tr>"
    )


def _field(number: int, value: str, dictionary: Dictionary) -> str:
    element = "i" if number in _ENVELOPE else "span"
    return f'<{element} title="{dictionary.describe(number)}">{number}={_text(value)}|</{element}>'
