"""Orders over FIX: requests become commands, and order events become reports."""

from collections.abc import Callable
from typing import Any

from msgspec.structs import replace as copy

from ....core import events
from ....core.commands import CancelOrder, NewOrder, ReplaceOrder
from ....core.exchange import Exchange
from ....rules.accounts import normal_account
from ....rules.order import Order
from ....rules.refusal import Code
from ...sessions.protocols import Peer, Profile, Venue
from ...wire import tags as tag
from ...wire.message import Message, timestamp
from ...wire.versions import (
    CANCEL_REJECT,
    CANCEL_REQUEST,
    EXECUTION_REPORT,
    NEW_ORDER,
    REPLACE_REQUEST,
)
from ..dialect import change_id, fill_id
from ..dispatch import Desk, Dispatch, on_behalf_of
from ..instructions import check_instructions
from . import order_requests
from .named_orders import aim
from .order_reports import PENDING_CANCEL, PENDING_REPLACE, OrderReports, order_reports
from .order_routes import repeated
from .order_status_desk import report_status

_Request = NewOrder | CancelOrder | ReplaceOrder
TRANSLATIONS: dict[str, Callable[[Exchange, Profile, Message], _Request]] = {
    NEW_ORDER: order_requests.new_order,
    CANCEL_REQUEST: order_requests.cancel_order,
    REPLACE_REQUEST: order_requests.replace_order,
}


class OrderDesk(Desk):
    def __init__(self, venue: Venue, dispatch: Dispatch) -> None:
        self._venue, self._out = venue, dispatch
        self.sessions_changed()
        self._owes_pending = False  # to the new order that is under way
        self.trading_requests = dict.fromkeys(TRANSLATIONS, self._request)
        self.events = {
            events.Accepted: self._accepted,
            events.Rejected: self._rejected,
            events.Trade: self._trade,
            events.TradeChanged: self._trade_changed,
            events.Repriced: self._repriced,
            events.Replaced: self._replaced,
            events.Cancelled: self._cancelled,
            events.Expired: self._expired,
            events.ChangeRefused: self._change_refused,
        }

    def sessions_changed(self) -> None:
        self._readers = {
            owner: [(peer, order_reports(peer.profile.version), mark) for peer, mark in readers]
            for owner, readers in self._out.readers.items()
        }

    def _request(self, peer: Peer, message: Message) -> None:
        exchange, profile = self._venue.exchange, peer.profile
        command = TRANSLATIONS[message[tag.MSG_TYPE]](exchange, profile, message)
        blotter = exchange.blotter
        if message.get(tag.POSS_RESEND) == "Y" and blotter.has_seen(
            command.session, command.cl_ord_id
        ):
            known = blotter.find(command.session, command.cl_ord_id)
            if profile.status_on_resend and known is not None:
                report_status(self._venue, peer, message, known, {})
            return
        order = None if isinstance(command, NewOrder) else aim(blotter, command)
        if command.defect is None:
            symbol = order.symbol if order else ""
            command.defect = check_instructions(self._venue, peer, message, symbol)
        if (
            order
            and isinstance(command, ReplaceOrder)
            and command.account == normal_account(order.account)
        ):
            command.account = order.account  # which an older journal holds as it was spelt
        # A pending report under a ClOrdID in use would misstate the order that has it.
        if profile.pending_reports and not blotter.has_seen(command.session, command.cl_ord_id):
            self._submit_as_pending(message, command, order)
        else:
            self._out.submit(message, command)

    def _submit_as_pending(self, message: Message, command: _Request, order: Order | None) -> None:
        if order is not None:
            state = PENDING_CANCEL if isinstance(command, CancelOrder) else PENDING_REPLACE
            stamps = self._venue.unique_id(), timestamp(self._venue.time_ns)
            self._report(OrderReports.pending_change, order, (state, command.cl_ord_id), *stamps)
        self._owes_pending = isinstance(command, NewOrder)  # which has no OrderID yet
        self._out.submit(message, command)
        self._owes_pending = False

    def _accepted(self, event: events.Accepted) -> None:
        if self._owes_pending:
            self._report(OrderReports.pending_new, event.order, Message())
        self._report(OrderReports.report, event.order, "0")

    def _rejected(self, event: events.Rejected) -> None:
        order, request = event.order, self._out.request
        if self._owes_pending:
            self._report(OrderReports.pending_new, order, request)
        if event.refusal.code == Code.DUPLICATE_ORDER and (
            first := self._venue.exchange.blotter.find(order.session, order.cl_ord_id)
        ):
            # The client knows this ClOrdID as the first order's, so it is told how that stands.
            order, request = copy(first, cl_ord_id=order.cl_ord_id, route=order.route), Message()
        self._report(OrderReports.rejected, order, (event.refusal, request))

    def _trade(self, trade: events.Trade) -> None:
        sold = trade.aggressor == "sell"
        for order in (trade.sell, trade.buy) if sold else (trade.buy, trade.sell):
            self._report(OrderReports.fill, order, trade, fill_id(trade.trade_id, order.side))

    def _trade_changed(self, change: events.TradeChanged) -> None:
        for order in filter(None, (change.buy, change.sell)):
            self._report(OrderReports.trade_changed, order, change, change_id(change, order.side))

    def _repriced(self, event: events.Repriced) -> None:
        self._report(OrderReports.repriced, event.order, None)

    def _replaced(self, event: events.Replaced) -> None:
        self._report(OrderReports.replaced, event.order, event.orig_cl_ord_id)

    def _cancelled(self, event: events.Cancelled) -> None:
        self._report(OrderReports.cancelled, event.order, event)

    def _expired(self, event: events.Expired) -> None:
        self._report(OrderReports.report, event.order, "C")

    def _change_refused(self, event: events.ChangeRefused) -> None:
        if (peer := self._out.peers.get(event.session)) is not None:
            body = order_reports(peer.profile.version).cancel_reject(event, self._out.transact_time)
            route = event.order.route if event.order else ""
            header, more = repeated(route, peer.profile, with_isin=False)
            peer.send(CANCEL_REJECT, (self._out.request.reply_route() or header) + body + more)

    def _report(
        self,
        build: Callable[[OrderReports, Order, Any, str, str], str],
        order: Order,
        detail: object,
        exec_id: str = "",
        at: str = "",
    ) -> None:
        """The owner's report and its drop copies, which share one ExecID."""
        exec_id, at = exec_id or self._out.next_id(), at or self._out.transact_time
        for peer, reports, copy_mark in self._readers.get(order.session, ()):
            body = build(reports, order, detail, exec_id, at)
            if order.route or copy_mark is not None:
                header, more = repeated(order.route, peer.profile)
                if copy_mark is not None:
                    header, more = on_behalf_of(order.session), copy_mark + more
                body = header + body + more
            peer.send(EXECUTION_REPORT, body)
