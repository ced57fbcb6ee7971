"""The bodies of execution reports and cancel rejects, in one FIX version."""

from functools import cache
from typing import get_args

from msgspec.structs import replace as copy

from ....core.events import Cancelled, CancelReason, ChangeRefused, Trade, TradeChanged
from ....rules.order import Order, OrderType
from ....rules.refusal import Code, Refusal
from ....rules.scale import outer_price
from ...wire import tags as tag
from ...wire.compose import Fields
from ...wire.dictionary import dictionary_for
from ...wire.encoded_text import declared, text_fields
from ...wire.message import SOH, Message, encode
from ...wire.versions import Version
from .. import dialect
from ..dialect import NO_ORDER_ID, NO_SYMBOL, SIDE_CODES

_STATUSES = {"filled": "2", "cancelled": "4", "rejected": "8", "expired": "C"}
_TRADE_ID_TAGS: dict[Version, int] = {
    "FIX.4.2": tag.SECONDARY_ORDER_ID,
    "FIX.4.4": tag.SECONDARY_EXEC_ID,
    "FIX.5.0SP2": tag.TRD_MATCH_ID,
}
_REPRICING = 3  # ExecRestatementReason(378)
_ORDER_STATUS = "I"  # ExecType(150)
_STATUS = 3  # ExecTransType(20)
# By a trade's status: ExecType(150), and FIX 4.2's ExecTransType(20).
_CHANGES = {"busted": ("H", 1), "corrected": ("G", 2)}
PENDING_NEW, PENDING_CANCEL, PENDING_REPLACE = "A", "6", "E"  # ExecType(150) and OrdStatus(39)
_UNDISCLOSED = "7"  # Side(54)
_TERMS = (tag.SIDE, tag.ORDER_QTY, tag.ORD_TYPE, tag.TIME_IN_FORCE, tag.PRICE)

# The nearest standard reasons. A version that lacks one gives "other".
_ORD_REJ_REASONS: dict[Code, int] = {
    Code.UNKNOWN_SYMBOL: 1,
    Code.MARKET_CLOSED: 2,
    Code.HALTED: 2,
    Code.EXPIRED_INSTRUMENT: 4,
    Code.ORDER_TYPE_NOT_ALLOWED: 11,
    Code.SIDE_NOT_ALLOWED: 11,
    Code.MARGIN_NOT_ALLOWED: 11,
    Code.UNSUPPORTED_INSTRUCTION: 11,
    Code.PRICE_ABOVE_CEILING: 16,
    Code.PRICE_BELOW_FLOOR: 16,
    Code.PRICE_OFF_TICK: 18,
    Code.QUANTITY_OFF_LOT: 13,
    Code.QUANTITY_TOO_SMALL: 13,
    Code.QUANTITY_TOO_LARGE: 3,
    Code.NO_FOREIGN_ROOM: 3,
    Code.INVALID_ACCOUNT: 15,
    Code.DUPLICATE_ORDER: 6,
    Code.UNKNOWN_ORDER: 5,
}
_CXL_REJ_REASONS: dict[Code, int] = {
    Code.TOO_LATE: 0,
    Code.UNKNOWN_ORDER: 1,
    Code.DUPLICATE_ORDER: 6,
    Code.PRICE_ABOVE_CEILING: 8,
    Code.PRICE_BELOW_FLOOR: 8,
    Code.PRICE_OFF_TICK: 18,
    Code.CANCEL_NOT_ALLOWED: 2,
    Code.AMEND_NOT_ALLOWED: 2,
    Code.MARKET_CLOSED: 2,
    Code.HALTED: 2,
}
_OTHER = 99
_EXCHANGE_OPTION = {tag.ORD_REJ_REASON: 0, tag.CXL_REJ_REASON: 2}  # FIX 4.2 has no "other"
_CANCEL_TEXTS: dict[CancelReason, str] = {
    "requested": "",
    "mass_cancel": "MASS_CANCEL: cancelled by the session's mass cancel request",
    "disconnect": "DISCONNECT: cancelled because the session disconnected",
    "auction_ended": "AUCTION_ENDED: what an ATO or ATC order leaves unfilled is cancelled",
    "no_liquidity": "NO_LIQUIDITY: the other side of the book could not fill it",
    "foreign_room": "NO_FOREIGN_ROOM: the foreign room has run out",
    "operator": "OPERATOR: cancelled by the exchange",
    "outside_limits": "OUTSIDE_LIMITS: the operator has moved the limits past its price",
}


def order_status(order: Order) -> str:
    """OrdStatus(39)."""
    if order.status == "live":
        return "1" if order.filled else "0"
    return _STATUSES[order.status]


class OrderReports:
    """`exec_id` is each report's own, and `at` its TransactTime."""

    def __init__(self, version: Version) -> None:
        self._dictionary = dictionary_for(version)
        self._is_42 = version == "FIX.4.2"
        self._trade_id_tag = _TRADE_ID_TAGS[version]
        self._types = {each: self._type_fields(each, version) for each in get_args(OrderType)}
        self._new_transaction = encode((tag.EXEC_TRANS_TYPE, "0" if self._is_42 else None))

    def report(self, order: Order, exec_type: str, exec_id: str, at: str, more: str = "") -> str:
        # Every order passes here, hence the bare tags: OrderID, ClOrdID, ExecID, ExecType,
        # OrdStatus, Account, Symbol, Side, OrderQty, Price, LeavesQty, CumQty, AvgPx, TransactTime.
        account = f"1={order.account}\x01" if order.account else ""
        scale = order.scale
        limit = order.price if scale is None else outer_price(order.price, scale)
        price = f"44={limit}\x01" if limit else ""
        average = dialect.average_price(order.value, order.filled, scale) if order.filled else "0"
        return (
            f"37={order.order_id}\x0111={order.cl_ord_id}\x0117={exec_id}\x01"
            f"{self._new_transaction}150={exec_type}\x0139={order_status(order)}\x01{account}"
            f"55={order.symbol or NO_SYMBOL}\x0154={SIDE_CODES[order.side]}\x01"
            f"38={order.quantity}\x01{self._types[order.type]}{price}151={order.leaves}\x01"
            f"14={order.filled}\x016={average}\x0160={at}\x01{more}"
        )

    def fill(self, order: Order, trade: Trade, exec_id: str, at: str) -> str:
        exec_type = order_status(order) if self._is_42 else "F"
        return self.report(order, exec_type, exec_id, at, self._trade_fields(order, trade))

    def trade_changed(self, order: Order, change: TradeChanged, exec_id: str, at: str) -> str:
        exec_type, transaction = _CHANGES[change.status]
        fill = encode((tag.EXEC_REF_ID, dialect.fill_id(change.trade_id, order.side)))
        if self._is_42:  # where ExecType says whether the order had been filled
            undone = change.quantity if change.status == "busted" else 0
            exec_type = "2" if order.filled + undone == order.quantity else "1"
        body = self.report(order, exec_type, exec_id, at, fill + self._trade_fields(order, change))
        return _with_value(body, tag.EXEC_TRANS_TYPE, transaction)

    def pending_new(self, order: Order, request: Message, exec_id: str, at: str) -> str:
        """The request is given as for `rejected`."""
        body = self.report(copy(order, leaves=order.quantity), PENDING_NEW, exec_id, at)
        body = _with_value(body, tag.ORD_STATUS, PENDING_NEW)
        return self._as_asked(body, request) if request else body

    def pending_change(self, order: Order, asked: tuple[str, str], exec_id: str, at: str) -> str:
        """The order as it stands, under the ClOrdID of the request."""
        state, cl_ord_id = asked
        more = encode((tag.ORIG_CL_ORD_ID, order.cl_ord_id))
        body = self.report(copy(order, cl_ord_id=cl_ord_id), state, exec_id, at, more)
        return _with_value(body, tag.ORD_STATUS, state)

    def rejected(self, order: Order, cause: tuple[Refusal, Message], exec_id: str, at: str) -> str:
        """The request is given where the order may hold stand-ins for what it asked."""
        refusal, request = cause
        reason = self._reason(tag.ORD_REJ_REASON, _ORD_REJ_REASONS, refusal)
        more = encode((tag.ORD_REJ_REASON, reason)) + text_fields(tag.TEXT, refusal)
        body = self.report(order, "8", exec_id, at, more)
        return declared(self._as_asked(body, request) if request else body)

    def repriced(self, order: Order, _: None, exec_id: str, at: str) -> str:
        return self.report(
            order, "D", exec_id, at, encode((tag.EXEC_RESTATEMENT_REASON, _REPRICING))
        )

    def replaced(self, order: Order, previous: str, exec_id: str, at: str) -> str:
        return self.report(order, "5", exec_id, at, f"{tag.ORIG_CL_ORD_ID}={previous}\x01")

    def cancelled(self, order: Order, event: Cancelled, exec_id: str, at: str) -> str:
        if event.orig_cl_ord_id:
            more = f"{tag.ORIG_CL_ORD_ID}={event.orig_cl_ord_id}\x01"
        else:
            more = encode((tag.TEXT, _CANCEL_TEXTS[event.reason]))
        return self.report(order, "4", exec_id, at, more)

    def status(self, order: Order, exec_id: str, at: str, more: str) -> str:
        if not self._is_42:
            return self.report(order, _ORDER_STATUS, exec_id, at, more)
        # FIX 4.2 marks a status report in ExecTransType, and repeats the status in ExecType.
        body = self.report(order, order_status(order), exec_id, at, more)
        return _with_value(body, tag.EXEC_TRANS_TYPE, _STATUS)

    def no_status(self, request: Message, refusal: Refusal, exec_id: str, at: str) -> Fields:
        """The answer to a status request that finds no order."""
        return {
            tag.ORDER_ID: NO_ORDER_ID,
            tag.CL_ORD_ID: request.get(tag.CL_ORD_ID),
            tag.EXEC_ID: exec_id,
            tag.EXEC_TRANS_TYPE: _STATUS,
            tag.EXEC_TYPE: _STATUSES["rejected"] if self._is_42 else _ORDER_STATUS,
            tag.ORD_STATUS: _STATUSES["rejected"],
            tag.ORD_REJ_REASON: self._reason(tag.ORD_REJ_REASON, _ORD_REJ_REASONS, refusal),
            tag.SYMBOL: request.get(tag.SYMBOL, NO_SYMBOL),
            tag.SIDE: request.get(tag.SIDE, _UNDISCLOSED),
            **dict.fromkeys((tag.LEAVES_QTY, tag.CUM_QTY, tag.AVG_PX), 0),
            tag.TRANSACT_TIME: at,
            tag.TEXT: refusal,
        }

    def cancel_reject(self, event: ChangeRefused, at: str) -> str:
        order = event.order
        body = encode(
            (tag.ORDER_ID, order.order_id if order else NO_ORDER_ID),
            (tag.CL_ORD_ID, event.cl_ord_id),
            (tag.ORIG_CL_ORD_ID, order.cl_ord_id if order else event.orig_cl_ord_id or NO_ORDER_ID),
            (tag.ORD_STATUS, order_status(order) if order else _STATUSES["rejected"]),
            (tag.TRANSACT_TIME, at),
            (tag.CXL_REJ_RESPONSE_TO, 1 if event.request == "cancel" else 2),
            (tag.CXL_REJ_REASON, self._reason(tag.CXL_REJ_REASON, _CXL_REJ_REASONS, event.refusal)),
        )
        return declared(body + text_fields(tag.TEXT, event.refusal))

    def _trade_fields(self, order: Order, trade: Trade | TradeChanged) -> str:
        # LastPx and LastQty, bare as in `report`.
        price = trade.price if order.scale is None else outer_price(trade.price, order.scale)
        return f"31={price}\x0132={trade.quantity}\x01{self._trade_id_tag}={trade.trade_id}\x01"

    def _as_asked(self, body: str, request: Message) -> str:
        """A drop copy's version may lack a value, and then keeps the stand-in."""
        fields = {int(n): v for n, _, v in (f.partition("=") for f in body.split(SOH)[:-1])}
        for number in _TERMS:
            if number in request and self._dictionary.fields[number].allows(request[number]):
                fields[number] = request[number]
        return encode(*fields.items())

    def _reason(self, number: int, table: dict[Code, int], refusal: Refusal) -> str | None:
        nearest = table.get(refusal.code, _OTHER)
        return self._dictionary.first_allowed(number, nearest, _OTHER, _EXCHANGE_OPTION[number])

    @staticmethod
    def _type_fields(order_type: OrderType, version: Version) -> str:
        ord_type, time_in_force = dialect.order_type_codes(order_type, version)
        return encode(
            (tag.ORD_TYPE, ord_type),
            (tag.TIME_IN_FORCE, time_in_force),
            (tag.TRADING_SESSION_ID, dialect.AFTER_HOURS if order_type == "PLO" else None),
        )


def _with_value(body: str, number: int, value: object) -> str:
    """A body without that field stays as it is."""
    before, name, rest = body.partition(f"{SOH}{number}=")
    return f"{before}{name}{value}{rest[rest.index(SOH) :]}" if name else body


@cache
def order_reports(version: Version) -> OrderReports:
    return OrderReports(version)
