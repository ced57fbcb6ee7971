"""Orders over FIX: requests become commands, and order events become reports."""

from collections.abc import Callable
from typing import Any

from msgspec.structs import replace as copy

from ....core import events
from ....core.commands import CancelOrder, NewOrder, ReplaceOrder
from ....rules.accounts import normal_account
from ....rules.order import Order
from ....rules.refusal import Code
from ...sessions.protocols import Peer, Profile, Venue
from ...wire import tags as tag
from ...wire.message import Message
from ...wire.versions import (
    CANCEL_REJECT,
    CANCEL_REQUEST,
    EXECUTION_REPORT,
    NEW_ORDER,
    REPLACE_REQUEST,
)
from ..dispatch import Desk, Dispatch
from ..instructions import check_instructions
from . import order_requests
from .named_orders import aim
from .order_reports import OrderReports, order_reports

_TRANSLATIONS: dict[str, Callable[[Profile, Message], NewOrder | CancelOrder | ReplaceOrder]] = {
    NEW_ORDER: order_requests.new_order,
    CANCEL_REQUEST: order_requests.cancel_order,
    REPLACE_REQUEST: order_requests.replace_order,
}


class OrderDesk(Desk):
    def __init__(self, venue: Venue, dispatch: Dispatch) -> None:
        self._venue, self._out = venue, dispatch
        self._readers = {
            owner: [(peer, order_reports(peer.profile.version), mark) for peer, mark in readers]
            for owner, readers in dispatch.readers.items()
        }
        self.trading_requests = dict.fromkeys(_TRANSLATIONS, self._request)
        self.events = {
            events.Accepted: self._accepted,
            events.Rejected: self._rejected,
            events.Trade: self._trade,
            events.Repriced: self._repriced,
            events.Replaced: self._replaced,
            events.Cancelled: self._cancelled,
            events.Expired: self._expired,
            events.ChangeRefused: self._change_refused,
        }

    def _request(self, peer: Peer, message: Message) -> None:
        command = _TRANSLATIONS[message[tag.MSG_TYPE]](peer.profile, message)
        blotter = self._venue.exchange.blotter
        if message.get(tag.POSS_RESEND) == "Y" and blotter.has_seen(
            command.session, command.cl_ord_id
        ):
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
        self._out.submit(message, command)

    def _accepted(self, event: events.Accepted) -> None:
        self._report(OrderReports.report, event.order, "0")

    def _rejected(self, event: events.Rejected) -> None:
        order, request = event.order, self._out.request
        if event.refusal.code == Code.DUPLICATE_ORDER and (
            first := self._venue.exchange.blotter.find(order.session, order.cl_ord_id)
        ):
            # The client knows this ClOrdID as the first order's, so it is told how that stands.
            order, request = copy(first, cl_ord_id=order.cl_ord_id, route=order.route), Message()
        self._report(OrderReports.rejected, order, (event.refusal, request))

    def _trade(self, trade: events.Trade) -> None:
        sold = trade.aggressor == "sell"
        for order in (trade.sell, trade.buy) if sold else (trade.buy, trade.sell):
            self._report(OrderReports.fill, order, trade)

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
            route = self._out.request.reply_route() or (event.order.route if event.order else "")
            peer.send(CANCEL_REJECT, route + body)

    def _report(
        self,
        build: Callable[[OrderReports, Order, Any, str, str], str],
        order: Order,
        detail: object,
    ) -> None:
        """The owner's report and its drop copies, which share one ExecID."""
        exec_id, at = self._out.next_id(), self._out.transact_time
        for peer, reports, copy_mark in self._readers.get(order.session, ()):
            body = build(reports, order, detail, exec_id, at)
            peer.send(
                EXECUTION_REPORT, order.route + body if copy_mark is None else body + copy_mark
            )
