"""What every TradeCaptureReport from the exchange says of a deal, and of a changed trade."""

from collections.abc import Mapping

from ....core.commands import Party
from ....core.events import Deal
from ....rules.order import OTHER_SIDE, Side
from ....rules.scale import outer_price
from ...sessions.protocols import Peer
from ...wire import tags as tag
from ...wire.compose import Fields, Group
from .. import dialect
from .deal_requests import ACCEPT, CONTRA_FIRM, PROPRIETARY, public_name

MATCHED, UNMATCHED = "0", "1"  # MatchStatus(573)
_EXECUTING_FIRM = "1"  # PartyRole(452)
# By a trade's status: ExecType(150), TradeReportType(856) and TradeReportTransType(487).
_OUTCOMES = {"done": ("F", ACCEPT, None), "corrected": ("G", "5", "2"), "busted": ("H", "7", "1")}


def party_on(deal: Deal, side: Side) -> Party:
    return deal.buyer if side == "buy" else deal.seller


def deal_terms(deal: Deal, side: Side, peers: Mapping[str, Peer]) -> Fields:
    """For the party on `side`, whose own side comes first."""
    roles: tuple[tuple[Side, str], ...] = ((side, _EXECUTING_FIRM), (OTHER_SIDE[side], CONTRA_FIRM))
    return {
        tag.SECONDARY_TRADE_REPORT_ID: deal.deal_id,
        tag.LAST_QTY: deal.quantity,
        tag.LAST_PX: outer_price(deal.price, deal.scale),
        tag.NO_SIDES: Group([_side(deal, each, role, peers) for each, role in roles]),
    }


def outcome(trade_id: int, status: str) -> Fields:
    kinds = (tag.EXEC_TYPE, tag.TRADE_REPORT_TYPE, tag.TRADE_REPORT_TRANS_TYPE)
    return {
        **dict(zip(kinds, _OUTCOMES[status], strict=True)),
        **dict.fromkeys((tag.SECONDARY_EXEC_ID, tag.TRD_MATCH_ID), trade_id),
        tag.MATCH_STATUS: MATCHED,
    }


def _side(deal: Deal, side: Side, role: str, peers: Mapping[str, Peer]) -> Fields:
    party = party_on(deal, side)
    firm = {
        tag.PARTY_ID: public_name(party.session, peers),
        tag.PARTY_ID_SOURCE: PROPRIETARY,
        tag.PARTY_ROLE: role,
    }
    return {
        tag.SIDE: dialect.SIDE_CODES[side],
        tag.ORDER_ID: dialect.NO_ORDER_ID,
        tag.NO_PARTY_IDS: Group([firm]),
        tag.ACCOUNT: party.account,
    }
