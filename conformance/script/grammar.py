"""From a line that acts or checks, to its steps."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

import msgspec
from msgspec.inspect import DateType, FloatType, IntType, StrType, Type, UnionType, type_info

from ...config.errors import suggest
from ...core import commands
from ...gateway.sessions.faults import FAULT_KINDS, Fault, FaultError
from ...gateway.wire import tags as tag
from ...gateway.wire.message import SOH
from ...rules.order import Side
from ...rules.refusal import Code
from ...rules.times import format_time, parse_time
from ...server.controls.control import Control, submit
from ...server.controls.table import CONTROLS
from ...server.runtime import Server
from ..report import GARBLED, OUTCOMES
from ..requests import Terms, read_number, read_price
from ..vocabulary import message_names, tag_of
from . import steps
from .steps import Expect, Request, Step, Written
from .words import ARROW, COMMA, Value, Words

STATUS_KEYS = (
    "reference",
    "ceiling",
    "floor",
    "foreign_room",
    "phase",
    "settlement_price",
    "payout",
)
_SHORT_NAMES = {
    "quantity": tag.ORDER_QTY,
    "leaves": tag.LEAVES_QTY,
    "filled": tag.CUM_QTY,
    "average": tag.AVG_PX,
}
_SIDES: dict[str, Side] = {"buys": "buy", "sells": "sell", "buying": "buy", "selling": "sell"}
_VERBS = (
    *("buys", "sells", "cancels", "amends", "gets", "sends"),
    *("proposes", "accepts", "declines", "withdraws", "advertises"),
    *("connects", "disconnects", "logs", "is"),
)


class Grammar:
    """One for each scenario, as it follows the clock and the parties."""

    def __init__(self, start_ns: int) -> None:
        self.parties: dict[str, None] = {}
        self._time_ns = start_ns
        self.keywords: dict[str, Callable[[Words], Step]] = {
            "clock": self._clock,
            "bids": lambda words: _book(words, "buy"),
            "asks": lambda words: _book(words, "sell"),
            "status": _status,
            **{control.name: partial(_control, control) for control in CONTROLS},
            "fault": self._fault,  # it names a party, not a CompID
            "operator": _any_command,
        }

    def read(self, words: Words, other_keywords: tuple[str, ...]) -> list[Step]:
        # A party keeps its name when a later release makes a keyword of it.
        if (keyword := words.next.lower()) in self.keywords and words.second not in _VERBS:
            words.skip(keyword)
            found = [self.keywords[keyword](words)]
        else:
            first, known = words.take("a keyword or a party"), (*self.keywords, *other_keywords)
            cure = suggest(first, known)
            if words.next.lower() not in _VERBS and (cure.endswith("?") or words.at_end):
                words.line.fail(f"{first!r} is not a keyword; {cure}")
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

    def _fault(self, words: Words) -> Step:
        party, kind = self._party(words), words.choose("a fault", FAULT_KINDS)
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
        line, verb = words.line, words.choose("something that a party does", _VERBS)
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
            line.fail("a negotiated deal has a price in dong; write it like: at 25000")
        if verb == "advertises":
            to: list[str] = []
            while words.skip("to", "and"):
                to.append(self._party(words))
            return steps.Advertise(line, party, _name(words, unnamed), _fields(words), terms, to)
        words.choose("the word before the other party", ("to", "from"))
        other = self._party(words)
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
    return _date(words, words.take("a date"))


def _date(words: Words, written: str) -> date:
    try:
        return date.fromisoformat(written)
    except ValueError:
        words.line.fail(f"{written!r} is not a date; write it like 2026-12-22")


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
    if outcome in ("filled", "executed", "proposed") and read_number(words.next):
        fields.append((tag.LAST_QTY, Value(words.number("a quantity"))))
    if outcome in ("filled", "executed", "proposed", "repriced") and words.skip("at", "@"):
        price_tag = tag.PRICE if outcome == "repriced" else tag.LAST_PX
        fields.append((price_tag, Value(words.number("a price"))))
    if outcome in ("refused", "cancelled") and not words.at_end and "=" not in words.next:
        is_refusal = outcome == "refused"
        code = words.choose("a refusal code", tuple(Code)) if is_refusal else words.take("a cause")
    return Expect(words.line, party, name, outcome, fields + _fields(words), code)


def _book(words: Words, side: Side) -> Step:
    symbol = words.take("a symbol")
    levels: list[tuple[int, int]] = []
    more = not words.skip("none")
    while more:
        quantity = _whole(words, words.take("a quantity, or none"))
        words.need("at")
        levels.append((quantity, _whole(words, words.take("a price"))))
        more = words.skip(COMMA)
    return steps.CheckBook(words.line, symbol, side, levels)


def _status(words: Words) -> Step:
    symbol, values = words.take("a symbol"), words.options(STATUS_KEYS)
    if not values:
        words.line.fail(f"nothing is checked; add name=value for any of {', '.join(STATUS_KEYS)}")
    return steps.CheckStatus(words.line, symbol, values)


def _whole(words: Words, written: str) -> int:
    if not (digits := read_number(written) or "").isdigit():
        words.line.fail(f"{written!r} is not a whole number; write it like 25000")
    return int(digits)


def _control(control: Control[...], words: Words) -> Step:
    """The request's fields in their order, and then any others as name=value."""
    values: dict[str, object] = {}
    types = {field.name: type_info(field.type) for field in control.fields}
    for field in control.fields:
        if field.required or not (words.at_end or "=" in words.next.partition('"')[0]):
            written = words.take(f"a {field.name}" if field.type is not date else "a date")
            values[field.name] = _value(words, field.name, types.pop(field.name), written)
    for name, written in words.options(types).items():
        values[name] = _value(words, name, types[name], written)
    return _operate(words, partial(control.run, values=values))


def _value(words: Words, name: str, kind: Type, written: str) -> object:
    """Only its form is checked here. The control checks the rest, which a scenario may expect."""
    kinds = kind.types if isinstance(kind, UnionType) else (kind,)
    if not any(isinstance(each, StrType) for each in kinds):
        if isinstance(kinds[0], IntType):
            return _whole(words, written[:30])
        if isinstance(kinds[0], DateType):
            return _date(words, written)
        if isinstance(kinds[0], FloatType):
            number = read_number(written.removesuffix("%"))
            return number or words.line.fail(f"{written!r} is not a {name}; write it like 2.5")
    return written.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def _any_command(words: Words) -> Step:
    return steps.Operate(words.line, partial(submit, command=read_json(words, commands.Command)))


def _operate(words: Words, work: Callable[[Server], object]) -> Step:
    if not words.skip(ARROW):
        return steps.Operate(words.line, work)
    words.need("refused")
    return steps.Operate(words.line, work, words.choose("a refusal code", tuple(Code)))
