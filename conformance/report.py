"""A message from the exchange, as the test client hands it over."""

import re
from decimal import Decimal
from functools import cached_property

from ..gateway.desks.dialect import SIDES
from ..gateway.wire import tags as tag
from ..gateway.wire.versions import (
    BUSINESS_REJECT,
    CANCEL_REJECT,
    EXECUTION_REPORT,
    REJECT,
    TRADE_CAPTURE_ACK,
    TRADE_CAPTURE_REPORT,
)
from ..journal.text import printable, readable
from ..rules.order import Side
from .vocabulary import ENVELOPE, Fields, message_names, show_fields, tag_of

_BY_EXEC_TYPE = {
    "0": "accepted",
    "1": "filled",
    "2": "filled",
    "F": "filled",
    "4": "cancelled",
    "5": "amended",
    "8": "refused",
    "C": "expired",
    "D": "repriced",
    "G": "corrected",
    "H": "busted",
}
_BY_EXEC_TRANS_TYPE = {"1": "busted", "2": "corrected"}  # in FIX 4.2
_BY_TRADE_REPORT_TYPE = {"1": "proposed", "3": "declined", "6": "withdrawn"}
_DEAL_BY_EXEC_TYPE = {"F": "executed", "C": "lapsed", "G": "corrected", "H": "busted"}
OUTCOMES = tuple(
    dict.fromkeys(
        (*_BY_EXEC_TYPE.values(), *_BY_TRADE_REPORT_TYPE.values(), *_DEAL_BY_EXEC_TYPE.values())
    )
)
SIZED = ("filled", "executed", "proposed", "busted", "corrected")  # with a quantity and a price
GARBLED = "garbled"  # the name of bytes that are no message
_CODE = re.compile(r"([A-Z][A-Z_]+): ")
_DECIMAL = re.compile(r"[0-9]*\.0*[1-9][0-9]*")
_TENTHS = re.compile(r"[0-9]+\.[0-9]")  # as the exchange writes points, and never dong


def price_in(text: str, *, as_sent: bool = False) -> int | Decimal:
    """Points, such as 1922.0, are a `Decimal`, and dong an `int`; 0 if it is no number.

    A price that is only repeated `as_sent` says nothing by its form, so a whole one is an `int`.
    """
    in_points = _DECIMAL.fullmatch(text) or (not as_sent and _TENTHS.fullmatch(text))
    return Decimal(text) if in_points else _whole(text)


def _whole(text: str) -> int:
    digits = text.partition(".")[0]
    return int(digits) if digits.isascii() and digits.isdigit() else 0


def _text_in(number: int) -> cached_property[str]:
    return cached_property(lambda report: report.get(number))


def _count_in(number: int) -> cached_property[int]:
    """0 where the field is absent."""
    return cached_property(lambda report: _whole(report.get(number)))


class Report:
    """Any FIX message. `report["LastPx"]` and `report[31]` give a field's first value as text."""

    msg_type = _text_in(tag.MSG_TYPE)
    text = _text_in(tag.TEXT)
    cl_ord_id = _text_in(tag.CL_ORD_ID)
    order_id = _text_in(tag.ORDER_ID)
    symbol = _text_in(tag.SYMBOL)
    number = _count_in(tag.MSG_SEQ_NUM)
    quantity = _count_in(tag.ORDER_QTY)
    last_quantity = _count_in(tag.LAST_QTY)
    filled = _count_in(tag.CUM_QTY)
    leaves = _count_in(tag.LEAVES_QTY)

    def __init__(self, fields: Fields) -> None:
        self.fields = fields  # in order, with one character for each byte
        self._first = dict(reversed(fields))

    def __getitem__(self, field: str | int) -> str:
        return readable(self._first[tag_of(field)])

    def __contains__(self, field: str | int) -> bool:
        return tag_of(field) in self._first

    def get(self, field: str | int, default: str = "") -> str:
        return readable(self._first.get(tag_of(field), default))

    def all(self, field: str | int) -> list[str]:
        """Each value of a field that a group repeats."""
        wanted = tag_of(field)
        return [readable(value) for number, value in self.fields if number == wanted]

    @property
    def outcome(self) -> str:
        """What happened to the order or deal, or else the message's name."""
        msg_type, exec_type = self.msg_type, self.get(tag.EXEC_TYPE)
        found = None
        if msg_type == EXECUTION_REPORT:
            is_status = exec_type == "I" or self.get(tag.EXEC_TRANS_TYPE) == "3"
            changed = _BY_EXEC_TRANS_TYPE.get(self.get(tag.EXEC_TRANS_TYPE))
            found = None if is_status else changed or _BY_EXEC_TYPE.get(exec_type)
        elif msg_type in (CANCEL_REJECT, BUSINESS_REJECT, REJECT):
            found = "refused"
        elif msg_type == TRADE_CAPTURE_ACK:
            done = _BY_TRADE_REPORT_TYPE.get(self.get(tag.TRADE_REPORT_TYPE), "accepted")
            found = "refused" if self.get(tag.TRD_RPT_STATUS) == "1" else done
        elif msg_type == TRADE_CAPTURE_REPORT:
            report_type = self.get(tag.TRADE_REPORT_TYPE)
            found = _DEAL_BY_EXEC_TYPE.get(exec_type) or _BY_TRADE_REPORT_TYPE.get(report_type)
        return found or self.name

    @property
    def name(self) -> str:
        if not self.msg_type:
            return GARBLED
        return message_names().get(self.msg_type, printable(f"35={self.msg_type}"))

    @property
    def code(self) -> str:
        """Why it was refused or cancelled, such as PRICE_OFF_TICK; empty if there is no cause."""
        found = _CODE.match(self.text)
        return found[1] if found else ""

    @property
    def side(self) -> Side | None:
        return SIDES.get(self.get(tag.SIDE))

    @property
    def price(self) -> int | Decimal:
        return price_in(self.get(tag.PRICE), as_sent=self.get(tag.EXEC_TYPE) in ("8", "A"))

    @property
    def last_price(self) -> int | Decimal:
        return price_in(self.get(tag.LAST_PX))

    @property
    def summary(self) -> str:
        """The outcome and its figures, in the words of a scenario."""
        outcome = self.outcome
        if outcome in SIZED:
            return f"{outcome} {self.last_quantity} at {self.last_price}"
        if outcome == "repriced":
            return f"{outcome} at {self.price}"
        return printable(f"{outcome} {self.text}".strip())

    def __repr__(self) -> str:
        shown = (field for field in self.fields if field[0] not in (*ENVELOPE, tag.MSG_TYPE))
        return f"{self.name}: {show_fields(shown)}"
