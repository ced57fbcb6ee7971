"""Mass cancel: one report for the request, ahead of the order desk's report for each order."""

from ....core.commands import CancelAll
from ....core.events import MassCancelled
from ....rules.refusal import Code, Refusal
from ...sessions.protocols import Peer, Venue
from ...wire import tags as tag
from ...wire.message import Message
from .. import dialect
from ..dispatch import Desk, Dispatch, send
from ..instructions import check_instructions

MASS_CANCEL_REQUEST, MASS_CANCEL_REPORT = "q", "r"
_REJECTED, _FOR_A_SECURITY, _FOR_ALL = "0", "1", "7"  # MassCancelResponse(531), and 530
_REJECT_REASONS = {Code.UNSUPPORTED_REQUEST: 0, Code.UNKNOWN_SYMBOL: 1}  # 532
_OTHER = 99
_UNSUPPORTED_TYPE = Refusal(
    Code.UNSUPPORTED_REQUEST,
    "send MassCancelRequestType(530) 7 for all orders, or 1 with a Symbol(55)",
)


class MassCancelDesk(Desk):
    def __init__(self, venue: Venue, dispatch: Dispatch) -> None:
        self._venue, self._out = venue, dispatch
        self.trading_requests = {MASS_CANCEL_REQUEST: self._request}
        self.events = {MassCancelled: self._report}

    def _request(self, peer: Peer, request: Message) -> None:
        session, name = peer.profile.comp_id, request[tag.CL_ORD_ID]
        blotter = self._venue.exchange.blotter
        if request.get(tag.POSS_RESEND) == "Y" and blotter.has_seen(session, name):
            return
        scope = request[tag.MASS_CANCEL_REQUEST_TYPE]
        symbol = request.get(tag.SYMBOL, "") if scope == _FOR_A_SECURITY else ""
        command = CancelAll(session, name, symbol, dialect.read_side(request))
        if scope not in (_FOR_A_SECURITY, _FOR_ALL):
            command.defect = _UNSUPPORTED_TYPE
        elif scope == _FOR_A_SECURITY and (missing := dialect.check_symbol_given(symbol)):
            command.defect = missing
        elif command.side not in ("", *dialect.SIDE_CODES):
            command.defect = dialect.unsupported_side(command.side)
        else:
            command.defect = check_instructions(self._venue, peer, request)
        self._out.submit(request, command)

    def _report(self, event: MassCancelled) -> None:
        peer, request, refusal = (
            self._out.peers.get(event.session),
            self._out.request,
            event.refusal,
        )
        if peer is None or peer.profile.version == "FIX.4.2":
            return
        implied = _FOR_A_SECURITY if event.symbol else _FOR_ALL
        scope = request.get(tag.MASS_CANCEL_REQUEST_TYPE, implied)
        fields = {
            tag.CL_ORD_ID: event.cl_ord_id,
            **dict.fromkeys((tag.ORDER_ID, tag.MASS_ACTION_REPORT_ID), self._out.next_id()),
            tag.MASS_CANCEL_REQUEST_TYPE: scope,
            tag.MASS_CANCEL_RESPONSE: _REJECTED if refusal else scope,
            tag.MASS_CANCEL_REJECT_REASON: refusal and _REJECT_REASONS.get(refusal.code, _OTHER),
            tag.TOTAL_AFFECTED_ORDERS: event.count,
            tag.SYMBOL: event.symbol,
            tag.SIDE: dialect.SIDE_CODES.get(event.side),
            tag.TRANSACT_TIME: self._out.transact_time,
            tag.TEXT: refusal,
        }
        send(peer, MASS_CANCEL_REPORT, fields, request.reply_route())
