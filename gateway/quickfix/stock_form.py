"""A client's message as a stock dictionary would have it."""

from ..sessions.session import Session
from ..wire import tags as tag
from ..wire.fields import Pairs, join_fields, split_fields
from ..wire.message import Message
from ..wire.validation import has_isin
from ..wire.versions import SESSION_TYPES


def stock_form(session: Session, raw: bytes, message: Message) -> bytes:
    """Without the session's custom tags, and with a Symbol(55) where an ISIN stood for one.

    QuickFIX only checks it. The desks get the message as it came.
    """
    custom = session.profile.custom_tags
    needs_symbol = tag.SYMBOL not in message and has_isin(message)
    if not (custom or needs_symbol) or message[tag.MSG_TYPE] in SESSION_TYPES:
        return raw
    kept: Pairs = []
    for number, value in split_fields(raw.decode("latin-1"), session.dictionary.data_tags) or ():
        if needs_symbol and number == tag.SECURITY_ID:
            kept.append((tag.SYMBOL, value))
        if number not in custom:
            kept.append((number, value))
    return join_fields(kept).encode("latin-1")
