"""Saying what a comparison covered, and what it left out."""

from collections.abc import Iterator

from ...rules.times import format_time
from .comparison import Comparison, some
from .spans import Span

_WORDS = {
    "request": "orders and other requests",
    "fill": "fills",
    "report": "other execution reports",
    "notice": "other answers",
}


def what_was_compared(comparison: Comparison) -> Iterator[str]:
    for session, span in sorted(comparison.sessions.items()):
        yield from _of_session(session, span)
    if others := comparison.other_routes():
        yield f"Not compared: the log's messages {some(others)}"
    if comparison.log.starts_cut:
        yield "The log starts in the middle of a message."
    if count := comparison.cut_messages:
        yield f"Messages that are cut short: {count:,}, from line {comparison.first_cut_line}"


def _of_session(session: str, span: Span) -> Iterator[str]:
    if span.times_ns is None:
        yield f"{session}: none of the log's messages is in this journal; is it of another run?"
        return
    yield f"{session}: from {' to '.join(map(format_time, span.times_ns))}, exchange time"
    yield "  in the log: " + ", ".join(f"{_WORDS[kind]} {span.held[kind]:,}" for kind in span.kinds)
    if absent := [word for kind, word in _WORDS.items() if kind not in span.kinds]:
        yield f"  not compared, as the log has none: {', '.join(absent)}"
    for side, beyond in span.beyond.items():
        if side == "within":
            yield f"  not compared: orders ended while the client was away {beyond.messages:,}"
            continue
        nearest = f" (nearest: {', '.join(beyond.nearest_fills)})" if beyond.fills else ""
        counts = f"messages {beyond.messages:,}, of which fills {beyond.fills:,}{nearest}"
        yield f"  not compared, {side} the log's span: {counts}"
