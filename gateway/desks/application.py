"""The application layer, shared by both acceptors: messages to commands, and events to messages."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ...core.commands import CancelAll, Step
from ...core.events import Event
from ...log import log
from ...rules.refusal import Code, Refusal, quoted
from ..sessions.protocols import Peer, Receiver, Venue
from ..sessions.real_time import RealTime
from ..wire import tags as tag
from ..wire.message import Message
from ..wire.versions import BUSINESS_REJECT, DONT_KNOW_TRADE
from .deals.advertisement_desk import AdvertisementDesk
from .deals.deal_desk import DealDesk
from .deals.trade_list_desk import TradeListDesk
from .dispatch import BusinessReason, Desk, Dispatch, business_reject
from .instructions import check_instructions
from .isins import fill_in_symbols
from .market.market_data_desk import MarketDataDesk
from .market.news_desk import NewsDesk
from .market.reference_desk import ReferenceDesk
from .market.status_desks import SecurityStatusDesk, SessionStatusDesk
from .market.subscriptions import UNSUBSCRIBE
from .orders.mass_cancel_desk import MassCancelDesk
from .orders.order_desk import OrderDesk
from .orders.order_status_desk import OrderStatusDesk
from .throttle import throttled
from .turns import wait_for_turn

_CANNOT_TRADE = Refusal(Code.NOT_AUTHORIZED, "a drop-copy session cannot trade; use a trading one")


class Application:
    def __init__(self, venue: Venue, peers: Mapping[str, Peer]) -> None:
        self._venue = venue
        dispatch = self._dispatch = Dispatch(venue, peers)
        self._desks: list[Desk] = [
            OrderDesk(venue, dispatch),
            OrderStatusDesk(venue, dispatch),
            MassCancelDesk(venue, dispatch),
            DealDesk(venue, dispatch),
            TradeListDesk(venue, dispatch),
            AdvertisementDesk(venue, dispatch),
            MarketDataDesk(venue, dispatch),
            ReferenceDesk(venue, dispatch),
            SecurityStatusDesk(venue, dispatch),
            SessionStatusDesk(venue, dispatch),
            NewsDesk(venue, dispatch),
        ]
        self._trading_requests: dict[str, Receiver] = {}
        self._queries: dict[str, Desk] = {}
        self._listeners: dict[type, list[Callable[[Any], None]]] = {}
        for desk in self._desks:
            self._trading_requests |= desk.trading_requests
            self._queries |= dict.fromkeys(desk.queries, desk)
            for kind, listener in desk.events.items():
                self._listeners.setdefault(kind, []).append(listener)

    def receiver(self, peer: Peer, time: RealTime) -> Receiver:
        """`receive`, within the session's rate limit."""
        return throttled(self.receive, peer.profile, time)

    def sessions_changed(self) -> None:
        """The operator has added one."""
        self._dispatch.find_readers()
        for desk in self._desks:
            desk.sessions_changed()

    def wait_for_turn(self, peer: Peer, message: Message | None) -> Iterator[None]:
        return wait_for_turn(self._venue, peer, message)

    def logged_on(self, peer: Peer) -> None:
        """The exchange has just answered its Logon."""
        for desk in self._desks:
            desk.logged_on(peer)

    def receive(self, peer: Peer, message: Message) -> None:
        """Take a valid application message, in its turn."""
        msg_type = message[tag.MSG_TYPE]
        if tag.SECURITY_ID in message:
            fill_in_symbols(self._venue.exchange, message)
        if (request := self._trading_requests.get(msg_type)) is not None:
            if peer.profile.role == "trading":
                request(peer, message)
            else:
                business_reject(peer, message, BusinessReason.NOT_AUTHORIZED, _CANNOT_TRADE)
        elif (desk := self._queries.get(msg_type)) is not None:
            ends = message.get(tag.SUBSCRIPTION_REQUEST_TYPE) == UNSUBSCRIBE
            if not ends and (refusal := check_instructions(self._venue, peer, message)):
                desk.refuse(peer, message, refusal)
            else:
                desk.queries[msg_type](peer, message)
        elif msg_type == BUSINESS_REJECT:
            session, text = peer.profile.comp_id, message.get(tag.TEXT)
            log.warning("the client rejected our message", session=session, text=text)
        elif msg_type == DONT_KNOW_TRADE:
            session, exec_id = peer.profile.comp_id, quoted(message[tag.EXEC_ID])
            why = message[tag.DK_REASON]
            log.warning("the client does not know a trade", session=session, fill=exec_id, why=why)
        else:
            name = peer.dictionary.message_name(msg_type)
            text = f"the exchange does not take {name} (35={msg_type})"
            refusal = Refusal(Code.UNSUPPORTED_MESSAGE_TYPE, text)
            business_reject(peer, message, BusinessReason.UNSUPPORTED_MESSAGE_TYPE, refusal)

    def publish(self, step: Step, events: list[Event]) -> None:
        dispatch = self._dispatch
        dispatch.start_step(step)
        for event in events:
            for listener in self._listeners.get(type(event), ()):
                listener(event)
        if dispatch.followers:
            for desk in dispatch.followers:
                desk.follow(events)

    def end_batch(self) -> None:
        for desk in self._dispatch.followers:
            desk.end_batch()

    def tick(self) -> None:
        """Real time has passed: about a twentieth of a second."""
        for desk in self._desks:
            desk.tick()

    def disconnected(self, peer: Peer, *, keep_orders: bool = False) -> None:
        for desk in self._desks:
            desk.disconnected(peer)
        session = peer.profile.comp_id
        cancels = peer.profile.cancel_on_disconnect and not keep_orders
        if cancels and self._venue.exchange.blotter.has_live_orders(session):
            self._venue.submit(CancelAll(session))
