"""What a message is about, and how two copies of one differ.

A log may have `|` for SOH, so that a `|` in a value cannot be told from one. Both sides are
therefore read alike: either character ends a field where a tag follows, and nowhere else.
"""

import re
from decimal import Decimal
from itertools import zip_longest
from typing import Literal

from ...gateway.wire import tags as tag
from ...gateway.wire.dictionary import dictionary_for
from ...gateway.wire.fields import hide_secret
from ...gateway.wire.message import SECRET_TAGS
from ...journal.text import readable

# "notice" is any other answer to an order or a deal, and "other" is not compared.
Kind = Literal["request", "fill", "report", "notice", "other"]
Fields = dict[bytes, bytes]

_VALUE = rb"=([^\x01]*+(?:\x01(?!\d{1,9}=)[^\x01]*+)*+)"
_FIELD = re.compile(rb"\x01(\d{1,9})" + _VALUE)
_NUMBER = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{0,20})?")
_LONGEST_SHOWN = 80

TYPE, NUMBER, SENDER, TARGET, SENT, FIRST_SENT = b"35", b"34", b"49", b"56", b"52", b"122"
POSS_DUP, POSS_RESEND = b"43", b"97"
_CL_ORD_ID, _ORIG_CL_ORD_ID, _EXEC_ID, _REPORT_ID = b"11", b"41", b"17", b"571"
_EXEC_TYPE, _TRANS_TYPE, _LAST_QTY, _LAST_PX, _SYMBOL = b"150", b"20", b"32", b"31", b"55"
_ENVELOPE = (TYPE, NUMBER, SENDER, TARGET, SENT, FIRST_SENT, POSS_DUP, POSS_RESEND)
_NAMING = (_CL_ORD_ID, _ORIG_CL_ORD_ID, _EXEC_ID, _REPORT_ID)
_HEADING = re.compile(
    rb"\x01(%s)" % b"|".join((*_ENVELOPE, *_NAMING, _EXEC_TYPE, _TRANS_TYPE, _LAST_QTY)) + _VALUE
)
_LAST_PROCESSED = 369  # LastMsgSeqNumProcessed, which an engine sets anew in a resend
_NOT_COMPARED = frozenset({*map(int, _ENVELOPE), _LAST_PROCESSED, *SECRET_TAGS})
_AMOUNTS = frozenset(
    {tag.AVG_PX, tag.CUM_QTY, tag.LAST_PX, tag.LAST_QTY, tag.ORDER_QTY, tag.PRICE, tag.LEAVES_QTY}
)

# By MsgType: what it is called, and the field that names it.
_BUSINESS = {
    b"D": ("order", _CL_ORD_ID),
    b"F": ("cancel", _CL_ORD_ID),
    b"G": ("replace", _CL_ORD_ID),
    b"q": ("mass cancel", _CL_ORD_ID),
    b"8": ("report", _EXEC_ID),
    b"9": ("cancel reject", _CL_ORD_ID),
    b"r": ("mass cancel report", _CL_ORD_ID),
    b"AE": ("trade report", _REPORT_ID),
    b"AR": ("trade report ack", _REPORT_ID),
}


def body_of(raw: bytes) -> bytes:
    """Of a message in the journal, in the form that a log's reader gives."""
    return raw[raw.find(b"\x01", raw.find(b"\x01") + 1) : raw.rfind(b"\x0110=")]


def heading(body: bytes) -> Fields:
    """The first value of each field that says what a message is."""
    return dict(reversed(_HEADING.findall(body)))


def name_of(fields: Fields) -> str | None:
    """What the copies of an order or a report have in common. Other messages have none."""
    known = _BUSINESS.get(fields.get(TYPE, b""))
    return known and _text(fields.get(known[1], b""))


def kind_of(fields: Fields, *, from_client: bool) -> Kind:
    msg_type = fields.get(TYPE)
    if msg_type not in _BUSINESS:
        return "other"
    if from_client:
        return "request"
    if msg_type == b"8":
        is_status = fields.get(_EXEC_TYPE) == b"I" or fields.get(_TRANS_TYPE) == b"3"
        return "fill" if fields.get(_LAST_QTY, b"").strip(b"0.") and not is_status else "report"
    return "fill" if msg_type == b"AE" and fields.get(_EXEC_TYPE) in _TRADE_WORDS else "notice"


_TRADE_WORDS = {b"F": "fill", b"G": "correction", b"H": "bust"}  # by ExecType
_TRADE_WORDS_42 = {b"1": "bust", b"2": "correction"}  # by ExecTransType


def is_unasked_ending(fields: Fields) -> bool:
    """An expiry, or a cancel that answers no request."""
    return fields.get(_EXEC_TYPE) in (b"C", b"4") and _ORIG_CL_ORD_ID not in fields


def describe(body: bytes, kind: Kind) -> str:
    fields: Fields = dict(reversed(_FIELD.findall(body)))
    ids = (("ClOrdID", _CL_ORD_ID), ("TradeReportID", _REPORT_ID), ("ExecID", _EXEC_ID))
    names = " ".join(f"{name} {_text(fields[key])}" for name, key in ids if key in fields)
    if kind != "fill":
        return f"{_BUSINESS[fields[TYPE]][0]} {names or 'with no id'}"
    word = _TRADE_WORDS_42.get(fields.get(_TRANS_TYPE, b""))
    word = word or _TRADE_WORDS.get(fields.get(_EXEC_TYPE, b""), "fill")
    quantity, symbol, price = (_text(fields.get(n, b"?")) for n in (_LAST_QTY, _SYMBOL, _LAST_PX))
    return f"{word} {names} ({_short(quantity)} {_short(symbol)} at {_short(price)})"


def content(body: bytes) -> dict[int, list[str]]:
    """The values that are compared, by tag. A resend has the same as its original."""
    values: dict[int, list[str]] = {}
    for written, value in _FIELD.findall(body):
        if (number := int(written)) not in _NOT_COMPARED:
            text = hide_secret(_text(value))
            if number in _AMOUNTS and _NUMBER.fullmatch(text):
                text = str(int(text)) if text.isdigit() else f"{Decimal(text).normalize():f}"
            values.setdefault(number, []).append(text)
    return values


def differences(logged: bytes, journalled: bytes) -> str:
    theirs, ours, specs = content(logged), content(journalled), dictionary_for("FIX.4.4").fields
    return "; ".join(
        f"{specs[number].name if number in specs else 'tag'}({number}) is "
        f"{_short(in_log)} in the log, {_short(in_journal)} in the journal"
        for number in sorted(theirs.keys() | ours.keys())
        for in_log, in_journal in zip_longest(theirs.get(number, ()), ours.get(number, ()))
        if in_log != in_journal
    )


def _text(value: bytes) -> str:
    """An engine may read UTF-8 as Latin-1, and write that to its log as UTF-8.

    A log with one message on each line writes a line break in a value as an escape.
    """
    value = value.replace(b"\x01", b"|").replace(b"\r", rb"\r").replace(b"\n", rb"\n")
    return readable(readable(value))


def _short(text: str | None) -> str:
    if not text:
        return "absent" if text is None else "empty"
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}..."
