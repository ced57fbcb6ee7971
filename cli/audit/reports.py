"""What `verify`, `replay` and `trace` print."""

import re
import sys
from collections import Counter
from pathlib import Path

from ...audit.deal_trace import DealTrace, trace_deals
from ...audit.narration import deal_terms, terms
from ...audit.trace import Trace, trace
from ...audit.verify import verify
from ...audit.what_if import WhatIf
from ...config.errors import ConfigError
from ...core.book import Book
from ...core.exchange import Exchange
from ...journal.reader import time_span
from ...journal.text import printable, readable
from ...rules.rulebook import Rulebook
from ...rules.scale import outer_price
from ...rules.times import DAY_NS, MILLISECOND_NS, format_time, parse_time
from ..exits import CHECK_FAILED, bad_input, fail
from .reading import reading, say


def report_verify(data: Path, head: str | None) -> None:
    if head is not None and not re.fullmatch(r"[0-9a-fA-F]{64}", head := head.strip()):
        fail(f"--head: {head[:80]!r} is not a head; give all 64 hexadecimal digits of one")
    with reading(data) as progress:
        found = verify(data, bytes.fromhex(head) if head else None, progress)
    records = found.end.record - 1
    if found.torn_bytes:
        print(
            f"vnxsim: {found.torn_bytes} bytes after record {records} are an incomplete write: "
            "one under way, or a torn one that the next start will set aside",
            file=sys.stderr,
        )
    if head and not found.head_record:
        fail(
            f"{data}: none of its {records} records has the head {head}: "
            "the journal has been cut or rewritten, or this is another journal's head",
            CHECK_FAILED,
        )
    if found.faults:
        fail("\nvnxsim: ".join(found.faults), CHECK_FAILED)
    say(
        f"The chain is intact: {_count(records, 'record')} in {_count(found.segments, 'segment')}, "
        f"with {_count(found.snapshots, 'snapshot')}."
    )
    if head:
        say(f"The head given is that of record {found.head_record}.")
    say(f"head {found.end.head.hex()}")


def report_replay(data: Path, until: str | None, rulebooks: list[str]) -> None:
    others = _other_rulebooks(rulebooks)
    with reading(data, prints=bool(others)) as progress:
        moment_ns = None if until is None else moment_in(data, until)
        # Times are shown to the millisecond, so a moment takes in the whole of its own.
        until_ns = None if moment_ns is None else moment_ns + MILLISECOND_NS - 1
        if others:
            exchange, summary = _tell_changes(WhatIf(data, others, until_ns, progress))
        else:
            from ...audit.replay_parts import replay_on_all_cores

            done = replay_on_all_cores(data, until_ns, progress)
            exchange = done.exchange
            summary = (
                f"The replay matches the journal: {_count(done.commands, 'command')}, "
                f"{_count(done.events, 'event')}, {_count(done.snapshots, 'snapshot')} and the "
                f"final state of {_count(done.orders, 'order')}."
            )
    say(summary)
    if moment_ns is not None:
        _print_books(exchange, moment_ns)


def _other_rulebooks(options: list[str]) -> dict[str, Rulebook]:
    rulebooks: dict[str, Rulebook] = {}
    for option in options:
        from ...config.rulebook_readers.rulebook_files import load_rulebook

        market, _, name = (part.strip() for part in option.partition("="))
        if not market or not name:
            fail(f"--rulebook: {option!r} is not MARKET=NAME; write it like HOSE=hose-2012")
        if market.upper() in rulebooks:
            fail(f"--rulebook: {market.upper()} is given twice; give each market one rulebook")
        with bad_input(ConfigError):
            rulebooks[market.upper()] = load_rulebook(name).rulebook
    return rulebooks


def moment_in(data: Path, text: str) -> int:
    """A time of day alone is on the last day that the journal has it."""
    first_ns, last_ns = time_span(data)
    try:
        moment_ns, day_before_ns = (parse_time(text, last_ns - back) for back in (0, DAY_NS))
    except ValueError as error:
        fail(f"--until: {error}")
    if moment_ns > last_ns and day_before_ns + MILLISECOND_NS > first_ns:
        moment_ns = day_before_ns
    if moment_ns + MILLISECOND_NS <= first_ns:
        fail(
            f"--until: {format_time(moment_ns)} is before the journal begins; give a time from "
            f"{format_time(first_ns)} to {format_time(last_ns)}"
        )
    return min(moment_ns, last_ns)


def _tell_changes(what_if: WhatIf) -> tuple[Exchange, str]:
    counts = Counter[str]()
    for day, kind, subject, was, would_be in what_if:
        counts[f"{kind} {would_be}" if kind == "trade" else kind] += 1
        say(f"{day} {kind} {subject}: was {was}; would be {would_be}")
    return what_if.exchange, (
        f"Under these rules {counts['order']} of {_count(what_if.orders, 'order')} would change, "
        f"and {_count(counts['close'], 'close')}. There would be "
        f"{_count(what_if.trades_would_be, 'trade')} for the journal's {what_if.trades_were}: "
        f"{counts['trade not made']} gone and {counts['trade made']} new."
    )


def _print_books(exchange: Exchange, time_ns: int) -> None:
    say(f"The books at {format_time(time_ns)}:")
    shown = False
    for symbol, security in exchange.securities.items():
        scale = security.rules.scale
        reference = outer_price(security.reference, scale)
        boards = zip(("round lots", "odd lots", "after the close"), security.books, strict=True)
        for board, book in boards:
            if book.bids or book.asks:
                shown = True
                last = f", last {outer_price(security.last, scale)}" if security.last else ""
                say()
                say(f"{symbol}, {board}: {security.phase}, reference {reference}{last}")
                _print_book(book)
    if not shown:
        say("No order is resting.")


def _print_book(book: Book) -> None:
    say(f"  side {'price':>10} {'quantity':>10} {'order':>10}  session, ClOrdID")
    for name, side in (("bid", book.bids), ("ask", book.asks)):
        for order in side.orders():
            price = outer_price(order.price, order.scale) or order.type
            say(
                f"  {name:<4} {price:>10} {order.leaves:>10} "
                f"{order.order_id:>10}  {order.session}, {readable(order.cl_ord_id)}"
            )


def report_trace(data: Path, wanted: str, session: str | None) -> None:
    with reading(data) as progress:
        lives = trace(data, wanted, session, progress) or trace_deals(
            data, wanted, session, progress
        )
    if not lives:
        whose = f" of {session}" if session else ""
        fail(
            printable(f"{data}: no order{whose} has the ClOrdID or OrderID {wanted!r}, ")
            + f"and no deal that id; `vnxsim export {data} orders` lists the orders"
        )
    for index, each in enumerate(lives):
        if index:
            say()
        say(_heading(each))
        for step in each.happenings:
            say(f"  {format_time(step.time_ns)}  record {step.record}  {step.kind:<9} {step.text}")


def _heading(life: Trace | DealTrace) -> str:
    if isinstance(life, DealTrace):
        return f"Deal {life.deal.deal_id}: {readable(deal_terms(life.deal))}; {life.deal.status}"
    names, order = " -> ".join(life.names), life.order
    if order is None:
        return f"ClOrdID {names} never became an order's."
    return (
        f"Order {order.order_id} of {order.session}, ClOrdID {names}: {readable(terms(order))}; "
        f"{order.status}, {order.filled} traded"
    )


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
