"""The status of a security and of a market's trading session: on request, or as it changes."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

from ....core import events
from ....core.events import Event
from ....rules.refusal import Code, Refusal, quoted
from ....rules.scale import optional_price
from ...sessions.protocols import Peer, Venue
from ...wire import tags as tag
from ...wire.compose import Fields, compose
from ...wire.message import Message, timestamp
from .. import dialect
from ..dialect import AFTER_HOURS, DAY
from ..dispatch import BusinessReason, Desk, Dispatch, business_reject, send
from ..isins import names_of
from .day_stage import Stage, moves_stage, stage_in, stage_of
from .reference_desk import LISTING_EVENTS
from .subscriptions import SUBSCRIBE, UNSUBSCRIBE, Subscriptions, unknown_subscription

_HALTED, _READY, _NOT_AVAILABLE, _UNKNOWN = 2, 17, 18, 20  # SecurityTradingStatus(326)
_OPEN, _CLOSED, _PRE_OPEN, _PRE_CLOSE, _REQUEST_REJECTED = 2, 3, 4, 5, 6  # TradSesStatus(340)
_MARKET_HALTED = 1
_AUCTION_STATUSES = {Stage.OPENING_AUCTION: _PRE_OPEN, Stage.CLOSING_AUCTION: _PRE_CLOSE}
_SIMULATED = 2  # TradSesMode(339)
_UNKNOWN_SESSION = 1  # TradSesStatusRejReason(567)

_TIMETABLE_EVENTS = (events.PhaseChanged, events.DayStarted)
_SECURITY_EVENTS = (
    *LISTING_EVENTS,
    events.RoomChanged,
    events.WarrantSettled,
    events.FutureSettled,
)
_NOT_YET_TOLD = "?"  # it is no status, and what follows it comes unasked


@dataclass
class _Watch:
    peer: Peer
    request_id: str
    route: str
    is_for_all: bool
    shown: str = ""  # the status as it was last written, so that no message repeats the last


class _StatusDesk(Desk, ABC):
    """A subscriber is sent a subject's status again whenever it has changed."""

    request_type: str
    answer_type: str
    request_id_tag: int

    def __init__(self, venue: Venue, dispatch: Dispatch) -> None:
        self._venue, self._out = venue, dispatch
        self._watches = Subscriptions[_Watch]()
        self.queries = {self.request_type: self._request}

    @abstractmethod
    def _subjects(self, peer: Peer, request: Message) -> list[str]:
        """What the request asks about. With none, it has been refused."""

    @abstractmethod
    def _status(self, subject: str) -> Fields: ...

    @abstractmethod
    def _changed_by(self, event: Event) -> Iterable[str]:
        """The subjects whose status the event may have changed."""

    def _is_for_all(self, request: Message) -> bool:
        return False

    def follow(self, events: list[Event]) -> None:
        watched = self._watches.by_subject
        for subject in dict.fromkeys(s for event in events for s in self._changed_by(event)):
            if subject in watched:
                status = self._status(subject)
                for watch in watched[subject].values():
                    self._tell(watch, status)

    def disconnected(self, peer: Peer) -> None:
        self._watches.end_all(peer)
        self._follow_if_watched()

    def _request(self, peer: Peer, request: Message) -> None:
        request_id, action = request[self.request_id_tag], request[tag.SUBSCRIPTION_REQUEST_TYPE]
        if action == UNSUBSCRIBE:
            if not self._watches.end(peer, request_id):
                unknown = unknown_subscription(request_id)
                business_reject(peer, request, BusinessReason.UNKNOWN_ID, unknown)
        elif subjects := self._subjects(peer, request):
            if action == SUBSCRIBE and (refusal := self._watches.check(peer, request_id, subjects)):
                business_reject(peer, request, BusinessReason.OTHER, refusal)
                return
            for subject in subjects:
                watch = _Watch(peer, request_id, request.reply_route(), self._is_for_all(request))
                self._tell(watch, self._status(subject))
                if action == SUBSCRIBE:
                    self._watches.add(peer, request_id, subject, watch)
        self._follow_if_watched()

    def _tell(self, watch: _Watch, status: Fields) -> None:
        shown = compose(watch.peer.profile.version, self.answer_type, status)
        if shown != watch.shown:
            stamps = {
                self.request_id_tag: watch.request_id,
                tag.UNSOLICITED_INDICATOR: "Y" if watch.shown else "N",
                tag.TRANSACT_TIME: timestamp(self._venue.time_ns),
            }
            watch.shown = shown
            send(watch.peer, self.answer_type, {**stamps, **status}, watch.route)

    def _follow_if_watched(self) -> None:
        self._out.set_following(self, following=bool(self._watches.by_subject))


class SecurityStatusDesk(_StatusDesk):
    request_type, answer_type, request_id_tag = "e", "f", tag.SECURITY_STATUS_REQ_ID

    def _subjects(self, peer: Peer, request: Message) -> list[str]:
        symbol = request.get(tag.SYMBOL, "")
        if symbol in self._venue.exchange.securities:
            return [symbol]
        fields = {
            self.request_id_tag: request[self.request_id_tag],
            tag.SYMBOL: symbol or dialect.NO_SYMBOL,
            tag.SECURITY_TRADING_STATUS: _UNKNOWN,
            tag.TEXT: dialect.unknown_symbol(symbol),
        }
        send(peer, self.answer_type, fields, request.reply_route())
        return []

    def _changed_by(self, event: Event) -> Iterable[str]:
        if isinstance(event, _TIMETABLE_EVENTS):
            securities = self._venue.exchange.securities
            return [s for s in self._watches.by_subject if moves_stage(event, securities[s])]
        return (event.symbol,) if isinstance(event, _SECURITY_EVENTS) else ()

    def _status(self, subject: str) -> Fields:
        security = self._venue.exchange.securities[subject]
        stage, slot = stage_of(self._venue.exchange, security), security.slot
        price = partial(optional_price, scale=security.rules.scale)
        is_open = slot.phase is not None if security.rules.phases else slot.deals
        status = _HALTED if security.halted else _READY if is_open else _NOT_AVAILABLE
        return {
            **names_of(security),
            tag.SECURITY_EXCHANGE: security.instrument.market,
            tag.CURRENCY: dialect.CURRENCY,
            tag.TRADING_SESSION_ID: stage.session_id,
            tag.TRADING_SESSION_SUB_ID: stage.value,
            tag.SECURITY_TRADING_STATUS: status
            if security.standing == "listed"
            else _NOT_AVAILABLE,
            tag.HIGH_PX: price(security.ceiling),
            tag.LOW_PX: price(security.floor),
            tag.LAST_PX: price(security.reference),
            tag.TEXT: dialect.key_values(
                FOREIGN_ROOM=security.foreign_room,
                SETTLEMENT_PRICE=security.history.future_settlement
                or security.history.settlement_price,
                PAYOUT=security.history.payout,
            ),
        }


class SessionStatusDesk(_StatusDesk):
    request_type, answer_type, request_id_tag = "g", "h", tag.TRAD_SES_REQ_ID

    def follow(self, events: list[Event]) -> None:
        super().follow(events)
        if any(isinstance(event, LISTING_EVENTS) for event in events):
            self._add_new_markets()

    def _add_new_markets(self) -> None:
        """To the subscriptions that named none."""
        watched = self._watches.by_subject
        for_all = {
            key: watch
            for watches in watched.values()
            for key, watch in watches.items()
            if watch.is_for_all
        }
        for market in self._markets_in_use():
            for key, other in for_all.items():
                if key not in watched.get(market, ()):
                    watch = replace(other, shown=_NOT_YET_TOLD)
                    self._watches.add(watch.peer, watch.request_id, market, watch)
                    self._tell(watch, self._status(market))

    def _markets_in_use(self) -> list[str]:
        markets = self._venue.exchange.markets
        return [n for n, m in markets.items() if any(s.securities for s in m.segments)]

    def _is_for_all(self, request: Message) -> bool:
        name = _market_named(request)
        return name in (DAY, AFTER_HOURS) and name not in self._venue.exchange.markets

    def _subjects(self, peer: Peer, request: Message) -> list[str]:
        markets, name = self._venue.exchange.markets, _market_named(request)
        if name in markets:
            return [name]
        if self._is_for_all(request):
            return self._markets_in_use() or list(markets)
        text = f"there is no market {quoted(name)}; name none, or one of {' '.join(markets)}"
        refusal, request_id = Refusal(Code.UNKNOWN_MARKET, text), request[self.request_id_tag]
        if peer.profile.version == "FIX.4.2":
            business_reject(peer, request, BusinessReason.UNKNOWN_ID, refusal)
            return []
        fields = {
            self.request_id_tag: request_id,
            tag.TRADING_SESSION_ID: request.get(tag.TRADING_SESSION_ID, DAY),
            tag.TRAD_SES_STATUS: _REQUEST_REJECTED,
            tag.TRAD_SES_STATUS_REJ_REASON: _UNKNOWN_SESSION,
            tag.TEXT: refusal,
        }
        send(peer, self.answer_type, fields, request.reply_route())
        return []

    def _changed_by(self, event: Event) -> Iterable[str]:
        if isinstance(event, events.MarketHalted):
            return (event.market,)
        return self._watches.by_subject if isinstance(event, _TIMETABLE_EVENTS) else ()

    def _status(self, subject: str) -> Fields:
        exchange = self._venue.exchange
        main = exchange.markets[subject].main
        stage = stage_in(exchange, subject, main.hours, main.slot)
        status = _CLOSED if main.slot.phase is None else _AUCTION_STATUSES.get(stage, _OPEN)
        phase = main.slot.name
        if subject in exchange.halted_markets:
            status, phase = _MARKET_HALTED, "halted"
        return {
            tag.MARKET_ID: subject,
            tag.TRADE_DATE: dialect.local_date(exchange.today),
            tag.TRADING_SESSION_ID: stage.session_id,
            tag.TRADING_SESSION_SUB_ID: stage.value,
            tag.TRAD_SES_MODE: _SIMULATED,
            tag.TRAD_SES_STATUS: status,
            tag.TEXT: dialect.key_values(MARKET=subject, PHASE=phase),
        }


def _market_named(request: Message) -> str:
    """Before FIX 5.0 a request has no tag for the market, but its session id is free text."""
    return dialect.read_market(request, request.get(tag.TRADING_SESSION_ID, DAY))
