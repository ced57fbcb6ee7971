"""Negotiated deals over FIX: TradeCaptureReport in both directions, and its acknowledgement."""

from ....core import events
from ....core.commands import WithdrawDeal
from ....core.events import Deal
from ....rules.order import OTHER_SIDE, Side
from ....rules.refusal import Code, Refusal
from ...sessions.protocols import Peer, Venue
from ...wire import tags as tag
from ...wire.compose import Fields
from ...wire.message import Message
from ...wire.versions import TRADE_CAPTURE_ACK, TRADE_CAPTURE_REPORT
from .. import dialect
from ..dispatch import BusinessReason, Desk, Dispatch, business_reject, on_behalf_of, send
from ..instructions import check_instructions
from ..isins import names_of
from . import deal_requests
from .deal_requests import ALLEGED, DECLINE, SUBMIT, WITHDRAW, negotiator
from .trade_reports import UNMATCHED, deal_terms, outcome, party_on

# ExecType(150)
_NEW, _CANCELLED, _REJECTED, _EXPIRED = "0", "4", "8", "C"
# TradeReportRejectReason(751)
_REJECT_REASONS: dict[Code, int] = {
    Code.UNKNOWN_COUNTERPARTY: 1,
    Code.INVALID_ACCOUNT: 1,
    Code.UNKNOWN_SYMBOL: 2,
    Code.DEAL_NOT_ALLOWED: 3,
    Code.ISSUER_NOT_ALLOWED: 3,
    Code.UNSUPPORTED_REQUEST: 4,
    Code.PRICE_ABOVE_CEILING: 5,
    Code.PRICE_BELOW_FLOOR: 5,
    Code.NO_PRICE_YET: 6,
}
_OTHER = 99
_NO_ID = Refusal(
    Code.UNSUPPORTED_REQUEST, "give each report an id of its own in TradeReportID(571)"
)


class DealDesk(Desk):
    def __init__(self, venue: Venue, dispatch: Dispatch) -> None:
        self._venue, self._out = venue, dispatch
        self.trading_requests = {TRADE_CAPTURE_REPORT: self._request}
        self.events = {
            events.DealProposed: self._proposed,
            events.DealExecuted: self._executed,
            events.TradeChanged: self._changed,
            events.DealEnded: self._ended,
            events.DealRefused: self._refused,
        }

    def _request(self, peer: Peer, report: Message) -> None:
        if tag.TRADE_REPORT_ID not in report:
            business_reject(peer, report, BusinessReason.FIELD_MISSING, _NO_ID)
            return
        negotiation = self._venue.exchange.negotiation
        deals, used = negotiation.deals, negotiation.reports.get(peer.profile.comp_id, {})
        command = deal_requests.deal_command(
            peer.profile, report, self._out.peers, self._venue.exchange
        )
        if report.get(tag.POSS_RESEND) == "Y" and command.report_id in used:
            # A withdrawal may share its proposal's id, so only the deal shows if it came before.
            deal = deals.get(used[command.report_id])
            if not (isinstance(command, WithdrawDeal) and deal and deal.status == "open"):
                return
        command.defect = command.defect or check_instructions(self._venue, peer, report)
        self._out.submit(report, command)

    def _proposed(self, event: events.DealProposed) -> None:
        deal = event.deal
        self._acknowledge(deal.first_party.session, deal.report_id, deal, _NEW)
        fields = {
            tag.TRADE_REPORT_ID: deal.deal_id,
            tag.TRADE_REPORT_REF_ID: None,
            tag.TRADE_REPORT_TYPE: ALLEGED,
            tag.EXEC_TYPE: _NEW,
        }
        self._report(deal, OTHER_SIDE[deal.started_by], fields)

    def _executed(self, event: events.DealExecuted) -> None:
        deal = event.deal
        for side in (OTHER_SIDE[deal.started_by], deal.started_by):
            report_id = dialect.fill_id(event.trade_id, side)
            fields = {
                **dict.fromkeys((tag.TRADE_REPORT_ID, tag.EXEC_ID), report_id),
                **outcome(event.trade_id, "done"),
            }
            self._report(deal, side, fields, with_copies=True)

    def _changed(self, change: events.TradeChanged) -> None:
        if (deal := change.deal) is None:
            return
        for side in (OTHER_SIDE[deal.started_by], deal.started_by):
            report_id = dialect.change_id(change, side)
            fields = {
                **dict.fromkeys((tag.TRADE_REPORT_ID, tag.EXEC_ID), report_id),
                tag.TRADE_REPORT_REF_ID: dialect.fill_id(change.trade_id, side),
                **outcome(change.trade_id, change.status),
            }
            self._report(deal, side, fields, with_copies=True)

    def _ended(self, event: events.DealEnded) -> None:
        deal = event.deal
        if deal.status == "lapsed":
            self._tell_of_end(deal, "buy", WITHDRAW, _EXPIRED)
            self._tell_of_end(deal, "sell", WITHDRAW, _EXPIRED)
            return
        declined = deal.status == "declined"
        actor = OTHER_SIDE[deal.started_by] if declined else deal.started_by
        self._acknowledge(party_on(deal, actor).session, event.report_id, deal, _CANCELLED)
        self._tell_of_end(deal, OTHER_SIDE[actor], DECLINE if declined else WITHDRAW, _CANCELLED)

    def _tell_of_end(self, deal: Deal, side: Side, kind: str, exec_type: str) -> None:
        fields = {
            tag.TRADE_REPORT_ID: self._out.next_id(),
            tag.TRADE_REPORT_TYPE: kind,
            tag.EXEC_TYPE: exec_type,
        }
        self._report(deal, side, fields)

    def _refused(self, event: events.DealRefused) -> None:
        if (peer := negotiator(event.session, self._out.peers)) is not None:
            nearest = _REJECT_REASONS.get(event.refusal.code, _OTHER)
            reason = peer.dictionary.first_allowed(tag.TRADE_REPORT_REJECT_REASON, nearest, _OTHER)
            fields = {
                tag.EXEC_TYPE: _REJECTED,
                tag.TRD_RPT_STATUS: 1,
                tag.TRADE_REPORT_REJECT_REASON: reason,
                tag.TEXT: event.refusal,
            }
            self._answer(peer, event.report_id, event.symbol, fields)

    def _acknowledge(self, session: str, report_id: str, deal: Deal, exec_type: str) -> None:
        if (peer := negotiator(session, self._out.peers)) is not None:
            fields = {
                tag.EXEC_TYPE: exec_type,
                tag.TRD_RPT_STATUS: 0,
                tag.SECONDARY_TRADE_REPORT_ID: deal.deal_id,
            }
            self._answer(peer, report_id, deal.symbol, fields)

    def _answer(self, peer: Peer, report_id: str, symbol: str, outcome: Fields) -> None:
        request = self._out.request
        fields = {
            tag.TRADE_REPORT_ID: report_id,
            tag.TRADE_REPORT_TYPE: dialect.read_code(request, tag.TRADE_REPORT_TYPE, SUBMIT),
            tag.TRADE_REPORT_REF_ID: request.get(tag.TRADE_REPORT_REF_ID),
            tag.SYMBOL: symbol or dialect.NO_SYMBOL,
            tag.TRANSACT_TIME: self._out.transact_time,
            **outcome,
        }
        send(peer, TRADE_CAPTURE_ACK, fields, request.reply_route())

    def _report(self, deal: Deal, side: Side, news: Fields, *, with_copies: bool = False) -> None:
        """To the party on `side`."""
        owner = party_on(deal, side).session
        fields = {
            # Each party knows the deal by the id of the report that first told of it.
            tag.TRADE_REPORT_REF_ID: deal.report_id if side == deal.started_by else deal.deal_id,
            tag.PREVIOUSLY_REPORTED: "N",
            tag.MATCH_STATUS: UNMATCHED,
            **names_of(self._venue.exchange.securities[deal.symbol]),
            tag.TRADE_DATE: dialect.local_date(self._venue.exchange.today),
            tag.TRANSACT_TIME: self._out.transact_time,
            **deal_terms(deal, side, self._out.peers),
            **news,
        }
        for peer, copy_mark in self._out.readers.get(owner, ()):
            is_copy = copy_mark is not None
            if peer.profile.version != "FIX.4.2" and (with_copies or not is_copy):
                marked = fields | {tag.COPY_MSG_INDICATOR: "Y" if is_copy else None}
                send(peer, TRADE_CAPTURE_REPORT, marked, on_behalf_of(owner) if is_copy else "")
