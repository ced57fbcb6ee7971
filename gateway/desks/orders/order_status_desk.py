"""Order status and mass status: reports that change nothing."""

from collections.abc import Iterator

from ....rules.accounts import normal_account
from ....rules.change_checks import unknown_order
from ....rules.order import Order
from ....rules.refusal import Code, Refusal
from ...sessions.protocols import Peer, Venue
from ...wire import tags as tag
from ...wire.compose import Fields, compose
from ...wire.message import Message, timestamp
from ...wire.versions import EXECUTION_REPORT
from .. import dialect
from ..dispatch import BusinessReason, Desk, Dispatch, business_reject, reply_route_for, send
from .order_reports import order_reports
from .order_routes import repeated

STATUS_REQUEST, MASS_STATUS_REQUEST = "H", "AF"
_FOR_A_SECURITY, _FOR_ALL = "1", "7"  # MassStatusReqType(585)
_UNSUPPORTED_TYPE = Refusal(
    Code.UNSUPPORTED_REQUEST, "send MassStatusReqType(585) 7 for all orders, or 1 with a Symbol(55)"
)
_NONE_LIVE = Refusal(Code.UNKNOWN_ORDER, "no live order matches the request")


class OrderStatusDesk(Desk):
    def __init__(self, venue: Venue, dispatch: Dispatch) -> None:
        self._venue, self._dispatch = venue, dispatch
        self.queries = {STATUS_REQUEST: self._status, MASS_STATUS_REQUEST: self._mass_status}

    def _status(self, peer: Peer, request: Message) -> None:
        name, order_id = request.get(tag.CL_ORD_ID, ""), request.get(tag.ORDER_ID, "")
        blotter, owners = self._venue.exchange.blotter, self._dispatch.owners[peer.profile.comp_id]
        echo = {tag.ORD_STATUS_REQ_ID: request.get(tag.ORD_STATUS_REQ_ID)}
        # OrderID goes first: two sessions that one drop copy follows can use the same ClOrdID.
        order = blotter.by_id(dialect.read_id(order_id))
        if order is None or order.session not in owners:
            order = next(filter(None, (blotter.find(owner, name) for owner in owners)), None)
        if order is None:
            self._report_none(peer, request, unknown_order(name or order_id), echo)
        else:
            report_status(self._venue, peer, request, order, echo)

    def _mass_status(self, peer: Peer, request: Message) -> None:
        exchange, request_id = self._venue.exchange, request[tag.MASS_STATUS_REQ_ID]
        scope = dialect.read_code(request, tag.MASS_STATUS_REQ_TYPE)
        if scope not in (_FOR_A_SECURITY, _FOR_ALL):
            business_reject(peer, request, BusinessReason.OTHER, _UNSUPPORTED_TYPE)
            return
        symbol = request.get(tag.SYMBOL, "") if scope == _FOR_A_SECURITY else None
        side, account = dialect.read_side(request), dialect.read_account(request)[0]
        orders = [
            order
            for owner in self._dispatch.owners[peer.profile.comp_id]
            for order in exchange.blotter.live_orders_of(owner)
            if symbol in (None, order.symbol)
            and side in ("", order.side)
            and (not account or account == normal_account(order.account))
        ]
        echo = {tag.MASS_STATUS_REQ_ID: request_id, tag.TOT_NUM_REPORTS: len(orders)}
        if orders:
            self._venue.spread(peer.profile.comp_id, self._report_each(peer, request, orders, echo))
        else:
            is_known = symbol is None or symbol in exchange.securities
            why = _NONE_LIVE if is_known else dialect.unknown_symbol(symbol or "")
            self._report_none(peer, request, why, echo | {tag.LAST_RPT_REQUESTED: "Y"})

    def _report_each(
        self, peer: Peer, request: Message, orders: list[Order], echo: Fields
    ) -> Iterator[None]:
        """Each as it stands when its turn comes, so that no report is older than the one before."""
        for order in orders:
            mark = {tag.LAST_RPT_REQUESTED: "Y" if order is orders[-1] else "N"}
            report_status(self._venue, peer, request, order, {**echo, **mark})
            yield

    def _report_none(self, peer: Peer, request: Message, why: Refusal, echo: Fields) -> None:
        reports, venue = order_reports(peer.profile.version), self._venue
        fields = reports.no_status(request, why, venue.unique_id(), timestamp(venue.time_ns))
        send(peer, EXECUTION_REPORT, {**fields, **echo}, request.reply_route())


def report_status(venue: Venue, peer: Peer, request: Message, order: Order, echo: Fields) -> None:
    version = peer.profile.version
    mark = {tag.COPY_MSG_INDICATOR: None if order.session == peer.profile.comp_id else "Y"}
    more = compose(version, EXECUTION_REPORT, {**echo, **mark})
    more += repeated(order.route, peer.profile)[1]
    body = order_reports(version).status(order, venue.unique_id(), timestamp(venue.time_ns), more)
    peer.send(EXECUTION_REPORT, reply_route_for(peer, request, order.session) + body)
