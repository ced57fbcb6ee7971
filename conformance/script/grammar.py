"""From a line that acts or checks, to its steps."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

import msgspec

from ...config.errors import suggest
from ...core import commands
from ...gateway.desks.deals.deal_requests import OPERATOR
from ...gateway.sessions.faults import Fault, FaultError
from ...gateway.wire import tags as tag
from ...gateway.wire.message import SOH
from ...rules.order import Side
from ...rules.refusal import Code
from ...rules.times import format_time, parse_time
from ...server.controls.control import submit
from ...server.controls.sessions import KINDS, REJECT
from ...server.controls.table import CONTROLS, reset
from ..report import GARBLED, OUTCOMES, SIZED
from ..requests import Terms, read_number, read_price
from ..vocabulary import message_names, tag_of
from . import steps
from .control_steps import control_step, date_in, read_levels, reject_step
from .steps import Expect, Request, Step, Written
from .words import ARROW, COMMA, Line, Value, Words

SET_UP = ("rulebook", "instrument", "index", "action", "holiday", "session", "start", "setup")
NO_STEP = ("scenario", "cites", *SET_UP)  # the keywords of all lines but those read here
STATUS_KEYS = (
    "reference",
    "ceiling",
    "floor",
    "foreign_room",
    "phase",
    "settlement_price",
    "payout",
    "open_interest",
    "value",
)
_SHORT_NAMES = {
    "quantity": tag.ORDER_QTY,
    "leaves": tag.LEAVES_QTY,
    "filled": tag.CUM_QTY,
    "average": tag.AVG_PX,
}
_SIDES: dict[str, Side] = {"buys": "buy", "sells": "sell", "buying": "buy", "selling": "sell"}
VERBS = (
    *("buys", "sells", "cancels", "amends", "gets", "sends"),
    *("proposes", "accepts", "declines", "withdraws", "advertises"),
    *("connects", "disconnects", "logs", "is"),
)


class Grammar:
    """One for each scenario, as it follows the clock and the parties."""

    def __init__(self, start_ns: int) -> None:
        self.parties: dict[str, None] = {}
        self._time_ns = self._start_ns = start_ns
        self.keywords: dict[str, Callable[[Words], Step]] = {
            "clock": self._clock,
            "bids": lambda words: _book(words, "buy"),
            "asks": lambda words: _book(words, "sell"),
            "status": _status,
            **{control.name: partial(control_step, control) for control in CONTROLS},
            "fault": self._fault,  # it names a party, not a CompID
            "reset": self._reset,
            "operator": _any_command,
        }

    def read(self, line: Line) -> list[Step]:
        words = Words(line)
        # A party keeps its name when a later release makes a keyword of it.
        if (keyword := words.next.lower()) in self.keywords and words.second not in VERBS:
            words.skip(keyword)
            found = [self.keywords[keyword](words)]
        else:
            first, known = words.take("a keyword or a party"), (*self.keywords, *NO_STEP)
            cure = suggest(first, known)
            if words.next.lower() not in VERBS and (cure.endswith("?") or words.at_end):
                line.fail(f"{first!r} is not a keyword; {cure}")
            self.parties[first] = None
            found = self._party_steps(words, first)
        words.end()
        return found

    def _clock(self, words: Words) -> Step:
        time_ns = read_time(words, self._time_ns)
        if time_ns < self._time_ns:
            now = format_time(self._time_ns)
            words.line.fail(f"the clock cannot go back from {now}; give a later time, or a date")
        self._time_ns = time_ns
        return steps.MoveClock(words.line, time_ns)

    def _reset(self, words: Words) -> Step:
        self._time_ns = self._start_ns
        return control_step(reset, words)

    def _fault(self, words: Words) -> Step:
        party, kind = self._party(words), words.choose("a fault", KINDS)
        if kind == REJECT:
            return reject_step(words, party)
        try:
            fault = Fault(kind) if words.at_end else Fault(kind, float(words.number("seconds")))
        except FaultError as error:
            words.line.fail(str(error))
        return steps.InjectFault(words.line, party, fault)

    def _party(self, words: Words) -> str:
        party = words.take("a party")
        self.parties[party] = None
        return party

    def _party_steps(self, words: Words, party: str) -> list[Step]:
        line, verb = words.line, words.choose("something that a party does", VERBS)
        if verb == "gets":
            return _expectations(words, party, "" if _is_message(words) else words.take("a name"))
        name = ""
        if verb in ("connects", "disconnects"):
            step = steps.Connection(line, party, verb)
        elif verb == "logs":
            on = words.choose("a way to log", ("on", "out")) == "on"
            step = steps.Connection(line, party, "logs on" if on else "logs out")
        elif verb == "is":
            words.need("disconnected")
            step = steps.Connection(line, party, "is disconnected")
        elif verb == "sends" and words.skip("bytes"):
            text = words.take("the bytes, in quotes").replace("|", SOH)
            step = steps.SendBytes(line, party, text.encode("utf-8", "surrogateescape"))
        else:
            step = self._request(words, party, verb)
            name = step.name
        return [step, *(_expectations(words, party, name) if words.skip(ARROW) else ())]

    def _request(self, words: Words, party: str, verb: str) -> Request:
        line, unnamed = words.line, f"line-{words.line.number}"
        if verb in _SIDES:
            terms = _terms(words, _SIDES[verb])
            return steps.Enter(line, party, _name(words, unnamed), _fields(words), terms)
        if verb == "cancels":
            order = words.take("an order's name")
            return steps.Cancel(line, party, _name(words, order), _fields(words), order)
        if verb == "amends":
            order = words.take("an order's name")
            quantity = words.number("a quantity") if words.skip("to") else ""
            price = words.number("a price") if words.skip("at") else ""
            name = _name(words, order)
            return steps.Amend(line, party, name, _fields(words), order, quantity, price)
        if verb in ("accepts", "declines", "withdraws"):
            return steps.Answer(line, party, words.take("a deal's name"), _fields(words), verb)
        if verb == "sends":
            msg_type = _msg_type(words)
            return steps.Send(line, party, _name(words, unnamed), _fields(words), msg_type)
        terms = _terms(words, _SIDES[words.choose("a side", ("buying", "selling"))])
        if terms.type != "LO":
            line.fail("a negotiated deal has a price in dong or points; write it like: at 25000")
        if verb == "advertises":
            to: list[str] = []
            while words.skip("to", "and"):
                to.append(self._party(words))
            return steps.Advertise(line, party, _name(words, unnamed), _fields(words), terms, to)
        words.choose("the word before the other party", ("to", "from"))
        # It is a party only if the scenario has it do something, or gives it a session.
        other = words.take("a party") if words.next == OPERATOR else self._party(words)
        account = words.take("their account") if words.skip("account") else ""
        name = _name(words, unnamed)
        return steps.Propose(line, party, name, _fields(words), terms, other, account)


def read_time(words: Words, today_ns: int) -> int:
    written = words.take("a time, like 14:45 or 2026-12-22 09:15")
    if not words.at_end:
        written += f"T{words.take('a time of day').zfill(5)}"
    try:
        return parse_time(written, today_ns)
    except ValueError as error:
        words.line.fail(str(error))


def read_date(words: Words) -> date:
    return date_in(words, words.take("a date"))


def read_json(words: Words, kind: Any) -> Any:
    try:
        return msgspec.json.decode(words.rest(), type=kind)
    except (msgspec.DecodeError, RecursionError) as error:
        words.line.fail(f"this is not as a journal writes it ({error}); record the scenario again")


def _terms(words: Words, side: Side) -> Terms:
    quantity, symbol = words.number("a quantity"), words.take("a symbol")
    words.skip("at", "@")
    try:
        order_type, price = read_price(words.take("a price or an order type"))
    except ValueError as error:
        words.line.fail(str(error))
    return Terms(side, quantity, symbol, order_type, price, "")


def _name(words: Words, otherwise: str) -> str:
    return words.take("a name") if words.skip("as") else otherwise


def _fields(words: Words) -> Written:
    try:
        return [(_SHORT_NAMES.get(n.lower()) or tag_of(n), value) for n, value in words.pairs()]
    except KeyError as error:
        words.line.fail(error.args[0])


def _msg_type(words: Words) -> str:
    """A message by its name, or as 35=X."""
    if words.next.startswith(f"{tag.MSG_TYPE}="):
        written = words.next
        words.skip(written.lower())
        return written.partition("=")[2]
    types = {name: msg_type for msg_type, name in message_names().items()}
    name = words.take("a message, like NewOrderSingle or 35=D")
    if (found := next((t for n, t in types.items() if n.lower() == name.lower()), None)) is None:
        cure = suggest(name, (*OUTCOMES, *types))
        cure = cure if cure.endswith("?") else f"write {', '.join(OUTCOMES)}, or a message's name"
        words.line.fail(f"{name!r} is neither an outcome nor a FIX message; {cure}")
    return found


def _is_message(words: Words) -> bool:
    """After `gets` comes a message, or else a name and what became of it."""
    first, second = words.next, words.second
    return "=" in first.partition('"')[0] or second in ("", COMMA) or "=" in second


def _expectations(words: Words, party: str, name: str) -> list[Step]:
    found: list[Step] = [_expectation(words, party, name)]
    while words.skip(COMMA):
        found.append(_expectation(words, party, name))
    return found


def _expectation(words: Words, party: str, name: str) -> Expect:
    outcome = words.next.lower().replace("canceled", "cancelled")
    if outcome not in (*OUTCOMES, GARBLED):
        msg_type = _msg_type(words)
        outcome = message_names().get(msg_type, f"{tag.MSG_TYPE}={msg_type}")
        return Expect(words.line, party, "", outcome, _fields(words))
    words.skip(words.next.lower())
    fields: Written = []
    code = ""
    if outcome in SIZED and read_number(words.next):
        fields.append((tag.LAST_QTY, Value(words.number("a quantity"))))
    if outcome in (*SIZED, "repriced") and words.skip("at", "@"):
        price_tag = tag.PRICE if outcome == "repriced" else tag.LAST_PX
        fields.append((price_tag, Value(words.number("a price"))))
    if outcome in ("refused", "cancelled") and not words.at_end and "=" not in words.next:
        is_refusal = outcome == "refused"
        code = words.choose("a refusal code", tuple(Code)) if is_refusal else words.take("a cause")
    return Expect(words.line, party, name, outcome, fields + _fields(words), code)


def _book(words: Words, side: Side) -> Step:
    symbol = words.take("a symbol")
    return steps.CheckBook(words.line, symbol, side, read_levels(words))


def _status(words: Words) -> Step:
    symbol, values = words.take("a symbol"), words.options(STATUS_KEYS)
    if not values:
        words.line.fail(f"nothing is checked; add name=value for any of {', '.join(STATUS_KEYS)}")
    return steps.CheckStatus(words.line, symbol, values)


def _any_command(words: Words) -> Step:
    command = read_json(words, commands.Command)
    return steps.Operate(words.line, lambda server, _: submit(server, command), {})
