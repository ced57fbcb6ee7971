"""The operator's side of a negotiated deal. Each control answers with the deal."""

from typing import TypedDict

from ...core.commands import AnswerDeal, Party, ProposeDeal, WithdrawDeal
from ...core.events import Deal, DealProposed, DealStatus
from ...core.exchange import Exchange
from ...gateway.desks.deals.deal_requests import check_counterparty
from ...gateway.wire.message import to_wire
from ...journal.text import readable
from ...rules.accounts import investor_of, normal_account
from ...rules.order import Side
from ...rules.refusal import Code, Refusal
from ...rules.scale import outer_price
from ..runtime import Server
from .answers import CONSOLE_SESSION, OPERATORS_ACCOUNT, ShownPrice
from .control import CompId, ControlError, DealId, Request, Text, control, listed, next_name, submit
from .prices import Price, Quantity, read_price


class Proposal(Request, frozen=True):
    symbol: Text
    side: Side  # the operator's
    quantity: Quantity
    price: Price
    counterparty: CompId
    account: Text = ""
    their_account: Text = ""  # which the counterparty may change as it accepts


class NamedDeal(Request, frozen=True):
    id: DealId


class DealParty(TypedDict):
    session: str
    account: str


class DealAnswer(TypedDict):
    deal_id: int
    status: DealStatus
    symbol: str
    quantity: int
    price: ShownPrice
    buyer: DealParty
    seller: DealParty
    started_by: Side
    side: Side | None  # the operator's, if it has one
    counterparty: str | None  # likewise
    trade_id: int | None


def describe_deals(exchange: Exchange) -> list[DealAnswer]:
    """Today's, newest first."""
    trade_ids = _trade_ids(exchange)
    return [_describe(deal, trade_ids) for deal in reversed(exchange.negotiation.deals.values())]


@control("/api/deals", Proposal)
def propose_deal(server: Server, request: Proposal) -> DealAnswer:
    """Proposes a negotiated deal to a FIX session. The side is the operator's."""
    security, name = listed(server.sequencer.exchange, request.symbol), request.counterparty
    if refusal := check_counterparty(to_wire(name), server.acceptor.sessions):
        raise ControlError(refusal)
    member = server.acceptor.sessions[name].profile.member
    command = ProposeDeal(
        next_name(server),
        security.symbol,
        request.side,
        request.quantity,
        read_price(request.price, security.rules.scale),
        _party(CONSOLE_SESSION, request.account or OPERATORS_ACCOUNT),
        _party(name, request.their_account or f"{member or '001'}C000001"),
    )
    proposed = next(each for each in submit(server, command) if isinstance(each, DealProposed))
    return _describe(proposed.deal, {})


@control("/api/deals/{id}/accept", NamedDeal)
def accept_deal(server: Server, request: NamedDeal) -> DealAnswer:
    """Accepts a deal that a client proposed to OPERATOR."""
    party = _own_deal(server, request.id, proposed=False).counterparty
    return _settle(server, request.id, AnswerDeal(next_name(server), request.id, True, party))


@control("/api/deals/{id}/decline", NamedDeal)
def decline_deal(server: Server, request: NamedDeal) -> DealAnswer:
    """Declines a deal that a client proposed to OPERATOR."""
    party = _own_deal(server, request.id, proposed=False).counterparty
    return _settle(server, request.id, AnswerDeal(next_name(server), request.id, False, party))


@control("/api/deals/{id}/withdraw", NamedDeal)
def withdraw_deal(server: Server, request: NamedDeal) -> DealAnswer:
    """Withdraws a deal that the operator proposed."""
    name = _own_deal(server, request.id, proposed=True).report_id
    return _settle(server, request.id, WithdrawDeal(CONSOLE_SESSION, next_name(server), name))


def _own_deal(server: Server, deal_id: int, *, proposed: bool) -> Deal:
    if (deal := server.sequencer.exchange.negotiation.deals.get(deal_id)) is None:
        text = f"there is no deal {deal_id} today; /api/deals lists them"
        raise ControlError(Refusal(Code.UNKNOWN_DEAL, text))
    first, other = deal.first_party.session, deal.counterparty.session
    if (first if proposed else other) != CONSOLE_SESSION:
        text = f"deal {deal_id} is for {first} to withdraw, and for {other} to accept or decline"
        raise ControlError(Refusal(Code.INVALID_COMMAND, text))
    return deal


def _settle(server: Server, deal_id: int, command: AnswerDeal | WithdrawDeal) -> DealAnswer:
    submit(server, command)
    exchange = server.sequencer.exchange
    return _describe(exchange.negotiation.deals[deal_id], _trade_ids(exchange))


def _party(session: str, written: str) -> Party:
    account = normal_account(written)
    return Party(session, to_wire(account), investor_of(account))


def _trade_ids(exchange: Exchange) -> dict[int, int]:
    trades = exchange.blotter.trades if exchange.negotiation.deals else ()
    return {each.buy_id: each.trade_id for each in trades if each.board == "negotiated"}


def _describe(deal: Deal, trade_ids: dict[int, int]) -> DealAnswer:
    buyer, seller = deal.buyer, deal.seller
    buys, sells = buyer.session == CONSOLE_SESSION, seller.session == CONSOLE_SESSION
    return {
        "deal_id": deal.deal_id,
        "status": deal.status,
        "symbol": deal.symbol,
        "quantity": deal.quantity,
        "price": outer_price(deal.price, deal.scale),
        "buyer": {"session": buyer.session, "account": readable(buyer.account)},
        "seller": {"session": seller.session, "account": readable(seller.account)},
        "started_by": deal.started_by,
        "side": "buy" if buys else "sell" if sells else None,
        "counterparty": seller.session if buys else buyer.session if sells else None,
        "trade_id": trade_ids.get(deal.deal_id),
    }
