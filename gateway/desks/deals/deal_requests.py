"""From a client's TradeCaptureReport or IOI to a command."""

from collections.abc import Mapping
from typing import Literal

from ....core.commands import Advertise, AnswerDeal, Party, ProposeDeal, WithdrawDeal
from ....core.exchange import Exchange
from ....rules.accounts import OPERATOR_SESSION
from ....rules.refusal import Code, Refusal, quoted
from ...sessions.protocols import Peer, Profile
from ...wire import tags as tag
from ...wire.message import Message
from .. import dialect

# TradeReportType(856)
SUBMIT, ALLEGED, ACCEPT, DECLINE, WITHDRAW = "0", "1", "2", "3", "6"
CONTRA_FIRM = "17"  # PartyRole(452)
PROPRIETARY = "D"  # PartyIDSource(447)
TARGET_FIRM = "1"  # RoutingType(216)
OPERATOR = "OPERATOR"  # as the other side of a deal
_NEW, _CANCEL = "0", "1"  # TradeReportTransType(487)
IOI_ACTIONS: dict[str, Literal["new", "replace", "cancel"]] = {
    "N": "new",
    "R": "replace",
    "C": "cancel",
}

_NO_COUNTERPARTY = Refusal(
    Code.UNKNOWN_COUNTERPARTY,
    "send two sides (552=2), and name the counterparty's CompID on its side "
    "with 453=1, 448=CompID, 447=D and 452=17",
)
_SAME_SIDES = Refusal(Code.SIDE_NOT_ALLOWED, "one side must buy (54=1) and the other sell (54=2)")
_UNSUPPORTED_REPORT = Refusal(
    Code.UNSUPPORTED_REQUEST,
    "send TradeReportType(856) 0 to propose, 2 to accept, 3 to decline or 6 to withdraw; "
    "a deal cannot be amended",
)
_UNSUPPORTED_ROUTING = Refusal(
    Code.UNSUPPORTED_REQUEST, "name each reader with RoutingType(216)=1 and its CompID in 217"
)


def negotiates(profile: Profile) -> bool:
    return profile.role == "trading" and profile.version != "FIX.4.2"


def negotiator(comp_id: str, peers: Mapping[str, Peer]) -> Peer | None:
    peer = peers.get(comp_id)
    return peer if peer is not None and negotiates(peer.profile) else None


def public_name(session: str, peers: Mapping[str, Peer]) -> str:
    return OPERATOR if session == OPERATOR_SESSION and OPERATOR not in peers else session


def deal_command(
    profile: Profile, report: Message, peers: Mapping[str, Peer], exchange: Exchange
) -> ProposeDeal | AnswerDeal | WithdrawDeal:
    kind = dialect.read_code(report, tag.TRADE_REPORT_TYPE, SUBMIT)
    action = dialect.read_code(report, tag.TRADE_REPORT_TRANS_TYPE, _NEW)
    named = report.get(tag.TRADE_REPORT_REF_ID) or report.get(tag.SECONDARY_TRADE_REPORT_ID, "")
    report_id, symbol = report[tag.TRADE_REPORT_ID], report.get(tag.SYMBOL, "")
    if kind == WITHDRAW or (kind, action) == (SUBMIT, _CANCEL):
        return WithdrawDeal(profile.comp_id, report_id, named or report_id, symbol)
    if kind in (ACCEPT, DECLINE):
        return _answer(profile, report, dialect.read_id(named), exchange, accept=kind == ACCEPT)
    proposal = _proposal(profile, report, peers, exchange)
    if (kind, action) != (SUBMIT, _NEW):
        proposal.defect = _UNSUPPORTED_REPORT
    return proposal


def advertisement(
    profile: Profile, ioi: Message, peers: Mapping[str, Peer], exchange: Exchange
) -> Advertise:
    action, side = IOI_ACTIONS[ioi[tag.IOI_TRANS_TYPE]], dialect.SIDES.get(ioi[tag.SIDE])
    size = ioi[tag.IOI_QTY]
    written = ioi.get(tag.ORDER_QTY, "0") if size.isalpha() else size
    quantity, defect = dialect.read_quantity(written)
    if size.isalpha() and tag.ORDER_QTY not in ioi:
        text = f"IOIQty(27) is {size}; add the number of shares in OrderQty(38)"
        defect = Refusal(Code.QUANTITY_TOO_SMALL, text)
    price, price_defect = _price(exchange, ioi, tag.PRICE, "Price(44)")
    routes = ioi.groups.get(tag.NO_ROUTING_IDS, [])
    readers = tuple(dict.fromkeys(route.get(tag.ROUTING_ID, "") for route in routes))
    defect = None if action == "cancel" else defect or price_defect or _check_symbol(ioi)
    if any(dialect.read_code(route, tag.ROUTING_TYPE) != TARGET_FIRM for route in routes):
        defect = _UNSUPPORTED_ROUTING
    for reader in readers:
        defect = defect or check_counterparty(reader, peers)
    return Advertise(
        profile.comp_id,
        ioi[tag.IOI_ID],
        ioi.get(tag.SYMBOL, ""),
        side or "sell",
        quantity,
        price,
        readers,
        action,
        ioi.get(tag.IOI_REF_ID, ""),
        defect if side else dialect.unsupported_side(ioi[tag.SIDE]),
    )


def _proposal(
    profile: Profile, report: Message, peers: Mapping[str, Peer], exchange: Exchange
) -> ProposeDeal:
    sides = report.groups.get(tag.NO_SIDES, [])
    own, other = sides if len(sides) == 2 else (Message(), Message())
    # Where both sides name a firm, the sender's is the one that names the sender.
    if not _contra_firm(other) or (_contra_firm(own) and _contra_firm(other) == profile.comp_id):
        own, other = other, own
    counterparty, party_defect = _contra_firm(other), None
    if counterparty == public_name(OPERATOR_SESSION, peers):
        counterparty = OPERATOR_SESSION
    else:
        party_defect = check_counterparty(counterparty, peers) if counterparty else _NO_COUNTERPARTY
    quantity, quantity_defect = dialect.read_quantity(report.get(tag.LAST_QTY, "0"))
    price, price_defect = _price(exchange, report, tag.LAST_PX, "LastPx(31)")
    opposite = {own.get(tag.SIDE), other.get(tag.SIDE)} == dialect.SIDES.keys()
    return ProposeDeal(
        report[tag.TRADE_REPORT_ID],
        report.get(tag.SYMBOL, ""),
        dialect.SIDES.get(own.get(tag.SIDE, ""), "sell"),
        quantity,
        price,
        Party(profile.comp_id, *dialect.read_account(own)),
        Party(counterparty, *dialect.read_account(other)),
        profile.member,
        defect=party_defect
        or (None if opposite else _SAME_SIDES)
        or quantity_defect
        or price_defect
        or _check_symbol(report),
    )


def _answer(
    profile: Profile, report: Message, deal_id: int, exchange: Exchange, *, accept: bool
) -> AnswerDeal:
    sides = report.groups.get(tag.NO_SIDES) or [Message()]
    deal = exchange.negotiation.deals.get(deal_id)
    # An answer may repeat both sides of the report that it answers.
    first_partys = dialect.SIDE_CODES[deal.started_by] if deal else None
    own = next((side for side in sides if side.get(tag.SIDE) != first_partys), sides[0])
    quantity = price = quantity_defect = price_defect = None
    if accept and tag.LAST_QTY in report:
        quantity, quantity_defect = dialect.read_quantity(report[tag.LAST_QTY])
    if accept and tag.LAST_PX in report:
        security = exchange.securities.get(deal.symbol) if deal else None
        price, price_defect = dialect.read_price_of(security, report[tag.LAST_PX])
    return AnswerDeal(
        report[tag.TRADE_REPORT_ID],
        deal_id,
        accept,
        Party(profile.comp_id, *dialect.read_account(own)),
        report.get(tag.SYMBOL, ""),
        dialect.read_side(own),
        quantity,
        price,
        profile.member,
        defect=quantity_defect or price_defect,
    )


def _contra_firm(side: Message) -> str:
    for party in side.groups.get(tag.NO_PARTY_IDS, ()):
        if dialect.read_code(party, tag.PARTY_ROLE) == CONTRA_FIRM:
            return party[tag.PARTY_ID]
    return ""


def check_counterparty(comp_id: str, peers: Mapping[str, Peer]) -> Refusal | None:
    if negotiator(comp_id, peers) is not None:
        return None
    text = f"{quoted(comp_id)} cannot negotiate here; name a trading session on FIX 4.4 or later"
    return Refusal(Code.UNKNOWN_COUNTERPARTY, text)


def _check_symbol(message: Message) -> Refusal | None:
    return dialect.check_symbol_given(message.get(tag.SYMBOL, ""))


def _price(
    exchange: Exchange, message: Message, number: int, name: str
) -> tuple[int, Refusal | None]:
    if number not in message:
        return 0, Refusal(Code.PRICE_MISSING, f"{name} is required, in dong")
    security = exchange.securities.get(message.get(tag.SYMBOL, ""))
    return dialect.read_price_of(security, message[number])
