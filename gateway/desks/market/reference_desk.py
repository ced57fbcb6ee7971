"""Reference data over FIX: the security list and security definitions."""

from functools import partial

from ....core import events
from ....core.events import Event
from ....core.security import Security
from ....rules.refusal import Code, Refusal
from ....rules.scale import optional_price
from ...sessions.protocols import Peer, Venue
from ...wire import tags as tag
from ...wire.compose import Fields, Group, compose
from ...wire.message import Message, to_wire
from .. import dialect
from ..dispatch import Desk, Dispatch, send
from ..isins import names_of
from .subscriptions import SUBSCRIBE, UNSUBSCRIBE

LIST_REQUEST, SECURITY_LIST, DEFINITION_REQUEST, DEFINITION = "x", "y", "c", "d"
_MOST_IN_A_FRAGMENT = 100
_AROUND_THE_ENTRIES = 400  # bytes: the longest header of a resent fragment, its totals and trailer
# By MsgType, the tag that gives a request's scope, and its values for "one symbol".
_BY_SYMBOL = {
    LIST_REQUEST: (tag.SECURITY_LIST_REQUEST_TYPE, ("0",)),
    DEFINITION_REQUEST: (tag.SECURITY_REQUEST_TYPE, ("0", "1", "4")),
}
_VALID, _UNSUPPORTED, _NONE_FOUND = 0, 1, 2  # SecurityRequestResult(560)
_ACCEPTED, _LISTED, _REJECTED, _NO_MATCH = 1, 4, 5, 6  # SecurityResponseType(323)

_UNSUPPORTED_DEFINITION = Refusal(
    Code.UNSUPPORTED_REQUEST, "send SecurityRequestType(321) 0 with a Symbol(55), or 3 for all"
)
_NO_MATCHES = Refusal(Code.UNKNOWN_SYMBOL, "no listed security has that type and market")
LISTING_EVENTS = (events.LimitsSet, events.StandingChanged, events.Transferred)


class ReferenceDesk(Desk):
    def __init__(self, venue: Venue, dispatch: Dispatch) -> None:
        self._venue, self._out = venue, dispatch
        # By session and what is asked for, so a repeat takes the place of the first.
        self._watches: dict[tuple[str, ...], tuple[Peer, Message]] = {}
        self._markets: dict[str, str] = {}  # of each listed symbol, as subscribers know it
        self.queries = dict.fromkeys((LIST_REQUEST, DEFINITION_REQUEST), self._request)

    def follow(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, LISTING_EVENTS):
                security = self._venue.exchange.securities[event.symbol]
                before, now = self._markets.get(event.symbol), security.instrument.market
                if security.standing == "listed" and before != now:
                    self._markets[event.symbol] = now
                    self._tell_of_listing(security, before or now)

    def disconnected(self, peer: Peer) -> None:
        self._unwatch(peer, None)

    def _tell_of_listing(self, security: Security, earlier_market: str) -> None:
        for peer, request in self._watches.values():
            if not dialect.is_for_all(request):
                is_wanted = request[tag.SYMBOL] == security.symbol
            else:
                markets = (earlier_market, security.instrument.market)
                is_wanted = any(_matches(peer, request, security, each) for each in markets)
            if is_wanted:
                self._send(peer, request, [security])

    def _watch_if_asked(self, peer: Peer, request: Message) -> None:
        """For a request of a supported type. Only what can be listed is watched."""
        exchange, market = self._venue.exchange, dialect.read_market(request)
        if dialect.is_for_all(request):
            wanted = market, request.get(tag.SECURITY_TYPE, "")
            is_known = not market or market in exchange.markets
        else:
            wanted = (request.get(tag.SYMBOL, ""),)
            is_known = wanted[0] in exchange.securities
        if is_known and request.get(tag.SUBSCRIPTION_REQUEST_TYPE) == SUBSCRIBE:
            if not self._watches:
                listed = (
                    each for each in exchange.securities.values() if each.standing == "listed"
                )
                self._markets = {each.symbol: each.instrument.market for each in listed}
            self._watches[peer.profile.comp_id, request[tag.MSG_TYPE], *wanted] = peer, request
            self._out.set_following(self, following=True)

    def _unwatch(self, peer: Peer, request_id: str | None) -> None:
        self._watches = {
            key: (holder, request)
            for key, (holder, request) in self._watches.items()
            if holder is not peer or request_id not in (None, request[tag.SECURITY_REQ_ID])
        }
        self._out.set_following(self, following=bool(self._watches))

    def _request(self, peer: Peer, request: Message) -> None:
        scope_tag, by_symbol = _BY_SYMBOL[request[tag.MSG_TYPE]]
        if request.get(tag.SUBSCRIPTION_REQUEST_TYPE) == UNSUBSCRIBE:
            self._unwatch(peer, request[tag.SECURITY_REQ_ID])
        elif dialect.is_for_all(request) or dialect.read_code(request, scope_tag) in by_symbol:
            self._send(peer, request, self._select(peer, request))
            self._watch_if_asked(peer, request)
        elif request[tag.MSG_TYPE] == LIST_REQUEST:
            fields = {tag.SECURITY_REQUEST_RESULT: _UNSUPPORTED, tag.TOT_NO_RELATED_SYM: 0}
            self._answer(peer, request, SECURITY_LIST, fields)
        else:
            self._define_none(peer, request, _REJECTED, _UNSUPPORTED_DEFINITION)

    def _send(self, peer: Peer, request: Message, found: list[Security]) -> None:
        if request[tag.MSG_TYPE] == LIST_REQUEST:
            self._list(peer, request, found)
        elif found:
            self._define(peer, request, found)
        else:
            unknown = dialect.unknown_symbol(request.get(tag.SYMBOL, ""))
            why = _NO_MATCHES if dialect.is_for_all(request) else unknown
            self._define_none(peer, request, _NO_MATCH, why)

    def _list(self, peer: Peer, request: Message, found: list[Security]) -> None:
        size = _fragment_size(peer, request, found)
        for start in range(0, len(found) or 1, size):
            end = start + size
            fields = {
                tag.SECURITY_REQUEST_RESULT: _VALID if found else _NONE_FOUND,
                tag.TOT_NO_RELATED_SYM: len(found),
                tag.LAST_FRAGMENT: "Y" if end >= len(found) else "N",
                tag.NO_RELATED_SYM: Group([_definition(peer, s) for s in found[start:end]]),
            }
            self._answer(peer, request, SECURITY_LIST, fields)

    def _define(self, peer: Peer, request: Message, found: list[Security]) -> None:
        listed = peer.dictionary.first_allowed(tag.SECURITY_RESPONSE_TYPE, _LISTED, _ACCEPTED)
        for security in found:
            fields = {
                tag.SECURITY_RESPONSE_TYPE: listed if dialect.is_for_all(request) else _ACCEPTED,
                tag.TOT_NO_RELATED_SYM: len(found),
                **_definition(peer, security),
            }
            self._answer(peer, request, DEFINITION, fields)

    def _define_none(self, peer: Peer, request: Message, response: int, why: Refusal) -> None:
        fields = {
            tag.SECURITY_RESPONSE_TYPE: response,
            tag.TOT_NO_RELATED_SYM: 0,
            tag.SYMBOL: request.get(tag.SYMBOL),
            tag.TEXT: why,
        }
        self._answer(peer, request, DEFINITION, fields)

    def _answer(self, peer: Peer, request: Message, msg_type: str, fields: Fields) -> None:
        ids = {
            tag.SECURITY_REQ_ID: request[tag.SECURITY_REQ_ID],
            tag.SECURITY_RESPONSE_ID: self._venue.unique_id(),
        }
        send(peer, msg_type, {**ids, **fields}, request.reply_route())

    def _select(self, peer: Peer, request: Message) -> list[Security]:
        securities = self._venue.exchange.securities
        if not dialect.is_for_all(request):
            named = securities.get(request.get(tag.SYMBOL, ""))
            return [named] if named else []
        return [
            security
            for security in securities.values()
            if security.standing == "listed"
            and _matches(peer, request, security, security.instrument.market)
        ]


def _matches(peer: Peer, request: Message, security: Security, market: str) -> bool:
    """Whether a request for all takes in a security on that market."""
    types = (None, dialect.security_type(peer.dictionary, security))
    return dialect.read_market(request) in ("", market) and request.get(tag.SECURITY_TYPE) in types


def _fragment_size(peer: Peer, request: Message, found: list[Security]) -> int:
    """How many securities fit in the largest message that the client takes."""
    if not (peer.largest_message and found):
        return _MOST_IN_A_FRAGMENT
    entries = ({tag.NO_RELATED_SYM: Group([_definition(peer, each)])} for each in found)
    longest = max(len(compose(peer.profile.version, SECURITY_LIST, entry)) for entry in entries)
    echoed = len(request.reply_route()) + len(request[tag.SECURITY_REQ_ID])
    room = peer.largest_message - _AROUND_THE_ENTRIES - echoed
    return min(max(room // longest, 1), _MOST_IN_A_FRAGMENT)


def _definition(peer: Peer, security: Security) -> Fields:
    instrument, rules, history = security.instrument, security.rules, security.history
    warrant, future = instrument.warrant, instrument.future
    price = partial(optional_price, scale=rules.scale)
    tiers = [
        {tag.START_TICK_PRICE_RANGE: price(start), tag.TICK_INCREMENT: price(tick)}
        for start, tick in rules.ticks.tiers
    ]
    trading_rules = {
        tag.NO_TICK_RULES: Group(tiers),
        tag.LOW_LIMIT_PRICE: price(security.floor),
        tag.HIGH_LIMIT_PRICE: price(security.ceiling),
        tag.TRADING_REFERENCE_PRICE: price(security.reference),
        tag.MIN_TRADE_VOL: 1 if rules.odd_lots else rules.lot,
        tag.MAX_TRADE_VOL: rules.max_quantity,
        tag.ROUND_LOT: rules.lot,
    }
    fields: dict[int, object] = {
        **names_of(security),
        tag.SECURITY_TYPE: dialect.security_type(peer.dictionary, security),
        tag.SECURITY_EXCHANGE: instrument.market,
        tag.SECURITY_DESC: to_wire(instrument.name),
        tag.CURRENCY: dialect.CURRENCY,
        # FIX 5.0 SP2 has the trading rules of a definition in a group, and those of a list flat.
        tag.NO_MARKET_SEGMENTS: Group([{tag.MARKET_ID: instrument.market, **trading_rules}]),
        **trading_rules,
        tag.TEXT: dialect.key_values(
            PHASE=security.phase,
            REFERENCE=price(security.reference),
            CEILING=price(security.ceiling),
            FLOOR=price(security.floor),
            LOT=rules.lot,
            FOREIGN_ROOM=security.foreign_room,
            RATIO=warrant and warrant.ratio,
            SETTLEMENT_PRICE=history.future_settlement or history.settlement_price,
            PAYOUT=history.payout,
            UNDERLYING=future and future.underlying,
            OPEN_INTEREST=future and history.open_interest,
        ),
    }
    if (terms := warrant or future) is not None:
        fields |= {
            tag.MATURITY_DATE: terms.maturity and dialect.local_date(terms.maturity),
            tag.STRIKE_PRICE: warrant and warrant.strike,
            tag.NO_UNDERLYINGS: Group([{tag.UNDERLYING_SYMBOL: terms.underlying}]),
        }
    if future is not None:
        fields |= {
            tag.MATURITY_MONTH_YEAR: f"{future.maturity:%Y%m}",
            tag.MATURITY_DAY: future.maturity.day,
            tag.CONTRACT_MULTIPLIER: rules.scale and rules.scale.multiplier,
        }
    return fields
