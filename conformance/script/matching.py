"""Comparing what a party received with what its scenario expects."""

import re
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from itertools import chain
from typing import NamedTuple

from ...journal.text import printable
from ..report import Report
from ..vocabulary import field_name, is_numeric, show_value
from .party import ABSENT, Party
from .steps import Expect


class Mismatch(Exception):
    """The exchange did not do what the scenario says."""


class Row(NamedTuple):
    name: str
    expected: str
    received: str
    agrees: bool


def find(party: Party, step: Expect) -> Report | None:
    """The message to compare with. Only reports about one order have a set order among them."""
    if party.manual:
        return next(iter(party.unread), None)
    if step.name:
        own = (report for report in party.unread if party.name_in(report) == step.name)
        nameless = (r for r in party.unread if _is_a(r, step) and not party.name_in(r))
        return next(chain(own, nameless), None)
    return next((report for report in party.unread if _is_a(report, step)), None)


def compare(party: Party, step: Expect, report: Report | None) -> None:
    """Raises `Mismatch` with expected beside received."""
    received = report or Report([])
    outcome = received.summary if report else "nothing"
    rows = [Row("message", step.outcome, outcome, report is not None and _is_a(report, step))]
    if step.code:
        rows.append(Row("code", step.code, received.code or "none", received.code == step.code))
    if step.name and (name := party.name_in(received)):
        rows.append(Row("name", step.name, name, name == step.name))
    seen = Counter[int]()
    for number, value in step.fields:
        values = [v for n, v in received.fields if n == number][seen[number] :]
        seen[number] += 1
        shown = show_value(number, values[0]) if values else ABSENT.text
        if value == ABSENT:
            rows.append(Row(field_name(number), ABSENT.text, shown, not values))
        else:
            wanted = party.resolve(number, value)
            agrees = bool(values) and _agrees(number, wanted, values[0], exactly=value.quoted)
            rows.append(Row(field_name(number), show_value(number, wanted), shown, agrees))
    if not all(row.agrees for row in rows):
        heading = f"{party.name} did not get what was expected"
        if report is None and not party.session.is_connected:
            heading += f", and is disconnected {party.session.logout_text}".rstrip()
        others = party.unread if report is None else [report]
        raise differences(heading, rows, *_listing(party, others))


def check_nothing_unread(party: Party) -> None:
    if party.unread:
        rows = [Row("message", "nothing", report.summary, False) for report in party.unread[:10]]
        heading = f"{party.name} got a message that no line expects"
        raise differences(heading, rows, *_listing(party, party.unread))


def differences(heading: str, rows: Iterable[Row], *below: str) -> Mismatch:
    rows = [Row("", "expected", "received", True), *rows]
    name_width = max(len(row.name) for row in rows)
    width = max(len(row.expected) for row in rows)
    table = [
        printable(f"{' ' if agrees else '!'} {name:{name_width}}  {expected:{width}}  {received}")
        for name, expected, received, agrees in rows
    ]
    return Mismatch("\n".join([heading, *table, *below]))


def _listing(party: Party, reports: list[Report]) -> list[str]:
    return [f"{party.name} got {report!r}" for report in reports[:10]]


def same_number(one: str, other: str) -> bool:
    try:
        return Decimal(one) == Decimal(other)
    except InvalidOperation:
        return False


def _is_a(report: Report, step: Expect) -> bool:
    return step.outcome in (report.outcome, report.name)


def _agrees(number: int, wanted: str, received: str, *, exactly: bool) -> bool:
    if wanted == received or (is_numeric(number) and same_number(wanted, received)):
        return True
    pattern = ".*".join(map(re.escape, wanted.split("*")))
    return not exactly and re.fullmatch(pattern, received, re.DOTALL) is not None
