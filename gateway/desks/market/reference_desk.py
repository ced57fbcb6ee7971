"""Reference data over FIX: the security list and security definitions."""

from collections.abc import Callable

from ....core.security import Security
from ....rules.refusal import Code, Refusal
from ...sessions.protocols import Peer, Venue
from ...wire import tags as tag
from ...wire.compose import Fields, Group, compose
from ...wire.message import Message, to_wire
from .. import dialect
from ..dispatch import Desk, send
from .subscriptions import UNSUBSCRIBE

LIST_REQUEST, SECURITY_LIST, DEFINITION_REQUEST, DEFINITION = "x", "y", "c", "d"
_MOST_IN_A_FRAGMENT = 100
_AROUND_THE_ENTRIES = 400  # bytes: the longest header of a resent fragment, its totals and trailer
# SecurityListRequestType(559) and SecurityRequestType(321)
_LIST_BY_SYMBOL, _DEFINE_BY_SYMBOL = ("0",), ("0", "1", "4")
_VALID, _UNSUPPORTED, _NONE_FOUND = 0, 1, 2  # SecurityRequestResult(560)
_ACCEPTED, _LISTED, _REJECTED, _NO_MATCH = 1, 4, 5, 6  # SecurityResponseType(323)

_UNSUPPORTED_DEFINITION = Refusal(
    Code.UNSUPPORTED_REQUEST, "send SecurityRequestType(321) 0 with a Symbol(55), or 3 for all"
)
_NO_MATCHES = Refusal(Code.UNKNOWN_SYMBOL, "no listed security has that type and market")


class ReferenceDesk(Desk):
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self.queries = {LIST_REQUEST: self._list, DEFINITION_REQUEST: self._define}

    def _list(self, peer: Peer, request: Message) -> None:
        kind = dialect.read_code(request, tag.SECURITY_LIST_REQUEST_TYPE)
        answer = self._answerer(peer, request, SECURITY_LIST)
        if kind not in _LIST_BY_SYMBOL and not dialect.is_for_all(request):
            answer({tag.SECURITY_REQUEST_RESULT: _UNSUPPORTED, tag.TOT_NO_RELATED_SYM: 0})
            return
        found = self._select(peer, request, by_symbol=kind in _LIST_BY_SYMBOL)
        size = _fragment_size(peer, request, found)
        for start in range(0, len(found) or 1, size):
            end = start + size
            answer(
                {
                    tag.SECURITY_REQUEST_RESULT: _VALID if found else _NONE_FOUND,
                    tag.TOT_NO_RELATED_SYM: len(found),
                    tag.LAST_FRAGMENT: "Y" if end >= len(found) else "N",
                    tag.NO_RELATED_SYM: Group([_definition(peer, s) for s in found[start:end]]),
                }
            )

    def _define(self, peer: Peer, request: Message) -> None:
        kind = dialect.read_code(request, tag.SECURITY_REQUEST_TYPE)
        answer = self._answerer(peer, request, DEFINITION)
        by_symbol, symbol = kind in _DEFINE_BY_SYMBOL, request.get(tag.SYMBOL, "")
        supported = by_symbol or dialect.is_for_all(request)
        found = self._select(peer, request, by_symbol=by_symbol) if supported else []
        listed = peer.dictionary.first_allowed(tag.SECURITY_RESPONSE_TYPE, _LISTED, _ACCEPTED)
        for security in found:
            answer(
                {
                    tag.SECURITY_RESPONSE_TYPE: _ACCEPTED if by_symbol else listed,
                    tag.TOT_NO_RELATED_SYM: len(found),
                    **_definition(peer, security),
                }
            )
        if not found:
            why = dialect.unknown_symbol(symbol) if by_symbol else _NO_MATCHES
            answer(
                {
                    tag.SECURITY_RESPONSE_TYPE: _NO_MATCH if supported else _REJECTED,
                    tag.TOT_NO_RELATED_SYM: 0,
                    tag.SYMBOL: symbol,
                    tag.TEXT: why if supported else _UNSUPPORTED_DEFINITION,
                }
            )

    def _answerer(self, peer: Peer, request: Message, msg_type: str) -> Callable[[Fields], None]:
        def answer(fields: Fields) -> None:
            # These are answered once, so there is never a subscription to end.
            if request.get(tag.SUBSCRIPTION_REQUEST_TYPE) != UNSUBSCRIBE:
                ids = {
                    tag.SECURITY_REQ_ID: request[tag.SECURITY_REQ_ID],
                    tag.SECURITY_RESPONSE_ID: self._venue.unique_id(),
                }
                send(peer, msg_type, {**ids, **fields}, request.reply_route())

        return answer

    def _select(self, peer: Peer, request: Message, *, by_symbol: bool) -> list[Security]:
        securities = self._venue.exchange.securities
        if by_symbol:
            named = securities.get(request.get(tag.SYMBOL, ""))
            return [named] if named else []
        market, wanted = dialect.read_market(request), request.get(tag.SECURITY_TYPE)
        return [
            security
            for security in securities.values()
            if security.standing == "listed"
            and market in ("", security.instrument.market)
            and wanted in (None, dialect.security_type(peer.dictionary, security))
        ]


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
    tiers = [
        {tag.START_TICK_PRICE_RANGE: start, tag.TICK_INCREMENT: tick}
        for start, tick in rules.ticks.tiers
    ]
    trading_rules = {
        tag.NO_TICK_RULES: Group(tiers),
        tag.LOW_LIMIT_PRICE: security.floor,
        tag.HIGH_LIMIT_PRICE: security.ceiling,
        tag.TRADING_REFERENCE_PRICE: security.reference,
        tag.MIN_TRADE_VOL: 1 if rules.odd_lots else rules.lot,
        tag.MAX_TRADE_VOL: rules.max_quantity,
        tag.ROUND_LOT: rules.lot,
    }
    fields: dict[int, object] = {
        tag.SYMBOL: security.symbol,
        tag.SECURITY_TYPE: dialect.security_type(peer.dictionary, security),
        tag.SECURITY_EXCHANGE: instrument.market,
        tag.SECURITY_DESC: to_wire(instrument.name),
        tag.CURRENCY: dialect.CURRENCY,
        # FIX 5.0 SP2 has the trading rules of a definition in a group, and those of a list flat.
        tag.NO_MARKET_SEGMENTS: Group([{tag.MARKET_ID: instrument.market, **trading_rules}]),
        **trading_rules,
        tag.TEXT: dialect.key_values(
            PHASE=security.phase,
            REFERENCE=security.reference,
            CEILING=security.ceiling,
            FLOOR=security.floor,
            LOT=rules.lot,
            FOREIGN_ROOM=security.foreign_room,
            RATIO=instrument.warrant and instrument.warrant.ratio,
            SETTLEMENT_PRICE=history.settlement_price,
            PAYOUT=history.payout,
        ),
    }
    if (warrant := instrument.warrant) is not None:
        fields |= {
            tag.MATURITY_DATE: warrant.maturity and dialect.local_date(warrant.maturity),
            tag.STRIKE_PRICE: warrant.strike,
            tag.NO_UNDERLYINGS: Group([{tag.UNDERLYING_SYMBOL: warrant.underlying}]),
        }
    return fields
