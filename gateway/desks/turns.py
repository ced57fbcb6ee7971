"""Which messages wait while long work is under way. They wait unread, with their numbers unused."""

from collections.abc import Iterator

from ...core.backlog import in_the_way
from ...core.commands import CancelAll
from ..sessions.protocols import Peer, Venue
from ..wire import tags as tag
from ..wire.message import Message
from ..wire.versions import IOI, TRADE_CAPTURE_REPORT
from .orders.mass_cancel_desk import MASS_CANCEL_REQUEST
from .orders.order_desk import TRANSLATIONS

_NEGOTIATING = (TRADE_CAPTURE_REPORT, IOI)


def wait_for_turn(venue: Venue, peer: Peer, message: Message | None) -> Iterator[None]:
    """Yields while the session's last answer goes on, or the message would stall everyone."""
    while True:
        while venue.works_for(peer.profile.comp_id):
            yield
        symbols = _symbols_needed(venue, peer, message) if message else []
        if not venue.is_held_up(symbols):
            return
        while venue.is_held_up(symbols):
            yield


def _symbols_needed(venue: Venue, peer: Peer, message: Message) -> list[str]:
    exchange, msg_type = venue.exchange, message[tag.MSG_TYPE]
    if not exchange.backlog:
        return []
    if msg_type in TRANSLATIONS:
        return in_the_way(exchange, TRANSLATIONS[msg_type](exchange, peer.profile, message))
    if msg_type == MASS_CANCEL_REQUEST:
        return in_the_way(exchange, CancelAll(peer.profile.comp_id))
    return list(exchange.backlog) if msg_type in _NEGOTIATING else []
