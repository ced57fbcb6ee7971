"""The day's trades on request, as TradeCaptureReports."""

from collections.abc import Iterator
from typing import NamedTuple

from ....core.commands import Execution
from ....rules.order import Order, Side
from ....rules.refusal import Code, Refusal
from ....rules.scale import outer_price
from ...sessions.protocols import Peer, Venue
from ...wire import tags as tag
from ...wire.compose import Fields, Group
from ...wire.message import Message, timestamp
from ...wire.versions import TRADE_CAPTURE_REPORT
from .. import dialect
from ..dispatch import Desk, Dispatch, reply_route_for, send
from ..isins import names_of
from .trade_reports import deal_terms, outcome, party_on

TRADES_REQUEST, TRADES_ACK = "AD", "AQ"
_ALL, _MATCHING = "0", "1"  # TradeRequestType(569)
_SUCCESSFUL, _OTHER = 0, 99  # TradeRequestResult(749)
_RESULTS = {Code.UNKNOWN_SYMBOL: 1, Code.UNSUPPORTED_REQUEST: 8}
_ACCEPTED, _COMPLETED, _REJECTED = 0, 1, 2  # TradeRequestStatus(750)
_UNSUPPORTED_TYPE = Refusal(
    Code.UNSUPPORTED_REQUEST, "send TradeRequestType(569) 0 or 1; every trade here is matched"
)
_SEARCHED_IN_A_TURN = 20  # trades, which cost about as much as one report


class _Part(NamedTuple):
    """One session's part in a trade. It has both sides if it traded with itself."""

    trade: Execution
    owner: str
    sides: list[Side]


class TradeListDesk(Desk):
    def __init__(self, venue: Venue, dispatch: Dispatch) -> None:
        self._venue, self._out = venue, dispatch
        self.queries = {TRADES_REQUEST: self._request}

    def refuse(self, peer: Peer, query: Message, refusal: Refusal) -> None:
        fields = {
            tag.TRADE_REQUEST_RESULT: _RESULTS.get(refusal.code, _OTHER),
            tag.TRADE_REQUEST_STATUS: _REJECTED,
            tag.TEXT: refusal,
        }
        _acknowledge(peer, query, fields)

    def _request(self, peer: Peer, request: Message) -> None:
        symbol = request.get(tag.SYMBOL, dialect.NO_SYMBOL)
        is_narrowed = symbol != dialect.NO_SYMBOL or tag.SECURITY_ID in request
        if request.get(tag.SUBSCRIPTION_REQUEST_TYPE, "0") != "0":
            text = "it is answered once, and later trades come unasked; leave 263 out, or send 0"
            self.refuse(peer, request, Refusal(Code.UNSUPPORTED_REQUEST, text))
        elif dialect.read_code(request, tag.TRADE_REQUEST_TYPE) not in (_ALL, _MATCHING):
            self.refuse(peer, request, _UNSUPPORTED_TYPE)
        elif is_narrowed and symbol not in self._venue.exchange.securities:
            self.refuse(peer, request, dialect.unknown_symbol(symbol))
        else:
            answer = _Answer(self._venue, self._out, peer, request)
            self._venue.spread(peer.profile.comp_id, answer.send(symbol if is_narrowed else None))


class _Answer:
    """It is sent in turns, so it holds on to its own day in case midnight comes first."""

    def __init__(self, venue: Venue, dispatch: Dispatch, peer: Peer, request: Message) -> None:
        self._venue, self._peers, self._peer, self._request = venue, dispatch.peers, peer, request
        exchange = venue.exchange
        self._blotter, self._deals = exchange.blotter, exchange.negotiation.deals
        self._day = exchange.today
        self._owners = set(dispatch.owners[peer.profile.comp_id])

    def send(self, symbol: str | None) -> Iterator[None]:
        peer, request, parts = self._peer, self._request, list[_Part]()
        for count, trade in enumerate(self._blotter.trades.copy(), 1):
            if symbol in (None, trade.symbol):
                parts += self._parts_in(trade)
            if not count % _SEARCHED_IN_A_TURN:
                yield
        total = {tag.TOT_NUM_TRADE_REPORTS: len(parts)}
        status = _ACCEPTED if parts else _COMPLETED
        result = {tag.TRADE_REQUEST_RESULT: _SUCCESSFUL, tag.TRADE_REQUEST_STATUS: status}
        _acknowledge(peer, request, total | result)
        for part in parts:
            fields = {
                **self._describe(part),
                **total,
                tag.TRADE_REQUEST_ID: request[tag.TRADE_REQUEST_ID],
                tag.LAST_RPT_REQUESTED: "Y" if part is parts[-1] else "N",
                tag.COPY_MSG_INDICATOR: None if part.owner == peer.profile.comp_id else "Y",
            }
            send(peer, TRADE_CAPTURE_REPORT, fields, reply_route_for(peer, request, part.owner))
            yield

    def _parts_in(self, trade: Execution) -> list[_Part]:
        wanted, sides = dialect.read_side(self._request), dict[str, list[Side]]()
        for side in dialect.SIDES.values():
            if wanted in ("", side) and (owner := self._owner(trade, side)) in self._owners:
                sides.setdefault(owner, []).append(side)
        return [_Part(trade, *each) for each in sides.items()]

    def _owner(self, trade: Execution, side: Side) -> str:
        if trade.board == "negotiated":
            return party_on(self._deals[trade.buy_id], side).session
        return self._order(trade, side).session

    def _order(self, trade: Execution, side: Side) -> Order:
        order = self._blotter.by_id(trade.buy_id if side == "buy" else trade.sell_id)
        assert order is not None
        return order

    def _describe(self, part: _Part) -> Fields:
        exchange, trade, side = self._venue.exchange, part.trade, part.sides[0]
        security = exchange.securities[trade.symbol]
        if trade.board == "negotiated":
            terms = deal_terms(self._deals[trade.buy_id], side, self._peers)
        else:
            terms = {
                tag.LAST_QTY: trade.quantity,
                tag.LAST_PX: outer_price(trade.price, security.rules.scale),
                tag.NO_SIDES: Group([_side(self._order(trade, each)) for each in part.sides]),
            }
        return {
            tag.TRADE_REPORT_ID: self._venue.unique_id(),
            # An earlier release gave its fills other ids.
            tag.EXEC_ID: None if trade.inherited else dialect.fill_id(trade.trade_id, side),
            tag.PREVIOUSLY_REPORTED: "Y",
            tag.TRADE_DATE: dialect.local_date(self._day),
            tag.TRANSACT_TIME: timestamp(trade.time_ns),
            **outcome(trade.trade_id, trade.status),
            **names_of(security),
            **terms,
        }


def _side(order: Order) -> Fields:
    return {
        tag.SIDE: dialect.SIDE_CODES[order.side],
        tag.ORDER_ID: order.order_id,
        tag.CL_ORD_ID: order.cl_ord_id,
        tag.ACCOUNT: order.account,
    }


def _acknowledge(peer: Peer, request: Message, answer: Fields) -> None:
    fields = {
        tag.TRADE_REQUEST_ID: request[tag.TRADE_REQUEST_ID],
        tag.TRADE_REQUEST_TYPE: dialect.read_code(request, tag.TRADE_REQUEST_TYPE),
        tag.SYMBOL: request.get(tag.SYMBOL, dialect.NO_SYMBOL),
        **answer,
    }
    send(peer, TRADES_ACK, fields, request.reply_route())
