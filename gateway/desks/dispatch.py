"""What every part of the application layer shares: who gets which reports, and their stamps."""

from collections.abc import Callable, Mapping
from enum import IntEnum
from typing import Any

from ...core.commands import Command, Step
from ...core.events import Event
from ...rules.refusal import Refusal
from ..sessions.protocols import Peer, Receiver, Venue
from ..wire import tags as tag
from ..wire.compose import Fields, compose
from ..wire.encoded_text import declared
from ..wire.message import Message, encode, timestamp
from ..wire.versions import BUSINESS_REJECT

_NO_REQUEST = Message()
# By MsgType, the id that BusinessRejectRefID(379) repeats. For any other it is ClOrdID.
_REQUEST_IDS = {
    "6": tag.IOI_ID,
    "AD": tag.TRADE_REQUEST_ID,
    "AE": tag.TRADE_REPORT_ID,
    "AF": tag.MASS_STATUS_REQ_ID,
    "E": tag.LIST_ID,
    "J": tag.ALLOC_ID,
    "Q": tag.EXEC_ID,
    "R": tag.QUOTE_REQ_ID,
    "S": tag.QUOTE_ID,
    "V": tag.MD_REQ_ID,
    "c": tag.SECURITY_REQ_ID,
    "e": tag.SECURITY_STATUS_REQ_ID,
    "g": tag.TRAD_SES_REQ_ID,
    "x": tag.SECURITY_REQ_ID,
}


class BusinessReason(IntEnum):
    """BusinessRejectReason(380)."""

    OTHER = 0
    UNKNOWN_ID = 1
    UNKNOWN_SECURITY = 2
    UNSUPPORTED_MESSAGE_TYPE = 3
    FIELD_MISSING = 5
    NOT_AUTHORIZED = 6
    THROTTLE_LIMIT_EXCEEDED = 8


class Desk:
    """One family of application messages."""

    trading_requests: Mapping[str, Receiver] = {}  # by MsgType; closed to drop-copy sessions
    queries: Mapping[str, Receiver] = {}  # by MsgType
    events: Mapping[type, Callable[[Any], None]] = {}

    def refuse(self, peer: Peer, query: Message, refusal: Refusal) -> None:
        """Answer a query that asks for what the exchange would not do."""
        business_reject(peer, query, BusinessReason.OTHER, refusal)

    def follow(self, events: list[Event]) -> None:
        """Called after each step, but only while the desk is in `Dispatch.followers`."""

    def end_batch(self) -> None:
        """Likewise, before the batch is journalled."""

    def tick(self) -> None:
        """Send what was put off."""

    def sessions_changed(self) -> None:
        """Work out again whatever was taken from `Dispatch.peers` or `readers`."""

    def logged_on(self, peer: Peer) -> None:
        """Tell a client what it should know from the start."""

    def disconnected(self, peer: Peer) -> None:
        """Forget what lasts only as long as a connection."""


class Dispatch:
    def __init__(self, venue: Venue, peers: Mapping[str, Peer]) -> None:
        self._venue, self.peers = venue, peers
        # A trading session -> itself with None, then each drop copy with the field that marks it.
        self.readers: dict[str, list[tuple[Peer, str | None]]] = {}
        # Any session -> whose reports it reads: its own, or those that it gets copies of.
        self.owners: dict[str, list[str]] = {}
        self.find_readers()
        self.followers: list[Desk] = []  # the desks that have subscribers
        self.request = _NO_REQUEST  # that the step under way answers, if it came through `submit`
        self.transact_time = ""
        self._time_ns: int = 0
        self._sequence = self._count = 0

    def find_readers(self) -> None:
        peers = self.peers
        self.readers |= {
            name: [(peer, None), *_drop_copies(peer, peers)]
            for name, peer in peers.items()
            if peer.profile.role == "trading"
        }
        self.owners = {name: [] for name in peers}
        for owner, readers in self.readers.items():
            for peer, _ in readers:
                self.owners[peer.profile.comp_id].append(owner)

    def start_step(self, step: Step) -> None:
        self._sequence, self._count = step.sequence, 0
        if step.time_ns != self._time_ns:
            self._time_ns = step.time_ns
            self.transact_time = timestamp(step.time_ns)

    def next_id(self) -> str:
        """An id for a report of this step. The same step always gives the same ones."""
        self._count += 1
        return f"{self._sequence}-{self._count}"

    def submit(self, request: Message, command: Command) -> None:
        """For a command whose answer repeats fields of its request."""
        self.request = request
        self._venue.submit(command)
        self.request = _NO_REQUEST

    def set_following(self, desk: Desk, *, following: bool) -> None:
        others = [each for each in self.followers if each is not desk]
        self.followers = [*others, desk] if following else others


def _drop_copies(owner: Peer, peers: Mapping[str, Peer]) -> list[tuple[Peer, str]]:
    return [
        (peer, encode((tag.COPY_MSG_INDICATOR, None if peer.profile.version == "FIX.4.2" else "Y")))
        for peer in peers.values()
        if peer.profile.role == "drop-copy" and peer.profile.member in ("", owner.profile.member)
    ]


def send(peer: Peer, msg_type: str, fields: Fields, route: str = "") -> None:
    peer.send(msg_type, route + declared(compose(peer.profile.version, msg_type, fields)))


def on_behalf_of(session: str) -> str:
    return encode((tag.ON_BEHALF_OF_COMP_ID, session))


def reply_route_for(peer: Peer, request: Message, owner: str) -> str:
    """For an answer about an order or a trade, whose owner a drop copy is told."""
    if owner != peer.profile.comp_id:
        request = Message(request | {tag.DELIVER_TO_COMP_ID: owner})
    return request.reply_route()


def business_reject(peer: Peer, request: Message, reason: int, text: object) -> None:
    """`reason` is a BusinessRejectReason(380); a version that lacks it gives "other"."""
    nearest = peer.dictionary.first_allowed(tag.BUSINESS_REJECT_REASON, int(reason), 0)
    request_id = request.get(_REQUEST_IDS.get(request[tag.MSG_TYPE], tag.CL_ORD_ID))
    fields = {
        tag.REF_SEQ_NUM: int(request[tag.MSG_SEQ_NUM]),
        tag.REF_MSG_TYPE: request[tag.MSG_TYPE],
        tag.BUSINESS_REJECT_REF_ID: request_id or request.get(tag.ORDER_ID),
        tag.BUSINESS_REJECT_REASON: nearest,
        tag.TEXT: text,
    }
    send(peer, BUSINESS_REJECT, fields, request.reply_route())
