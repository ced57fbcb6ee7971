"""Negotiated deals: one party proposes, and the other accepts or declines."""

from msgspec.structs import replace as copy

from ..rules.accounts import check_account
from ..rules.deal_checks import check_deal_terms, check_starter
from ..rules.order import OTHER_SIDE, whole_number
from ..rules.order_checks import check_id, check_investor, check_room
from ..rules.refusal import Code, Refusal, quoted
from ..rules.scale import outer_price
from ..rules.session_checks import check_negotiation_open, unknown_symbol
from .commands import AnswerDeal, Execution, ProposeDeal, WithdrawDeal
from .events import Deal, DealEnded, DealExecuted, DealProposed, DealRefused
from .execution import cancel_buys_without_room, record_trade
from .room import change_room, return_at_settlement
from .security import Security
from .state import State


def propose(state: State, command: ProposeDeal) -> None:
    own, other = command.party, command.counterparty
    buyer, seller = (own, other) if command.side == "buy" else (other, own)
    deal = Deal(
        state.sequence,
        command.report_id,
        command.symbol,
        command.quantity,
        command.price,
        buyer,
        seller,
        command.side,
    )
    security = state.securities.get(command.symbol)
    deal.scale = security.rules.scale if security else None
    if refusal := (
        _claim(state, own.session, command.report_id)
        or command.defect
        or (_check_proposal(deal, command, security) if security else unknown_symbol(deal.symbol))
    ):
        state.events.append(DealRefused(own.session, command.report_id, deal.symbol, refusal))
        return
    state.negotiation.deals[deal.deal_id] = deal
    state.negotiation.reports[own.session][command.report_id] = deal.deal_id
    state.events.append(DealProposed(copy(deal)))


def answer(state: State, command: AnswerDeal) -> None:
    session = command.party.session
    deal = state.negotiation.deals.get(command.deal_id)
    if deal is not None and deal.counterparty.session != session:
        deal = None
    refusal = (
        _claim(state, session, command.report_id)
        or command.defect
        or _check_open(state, deal, str(command.deal_id))
    )
    if refusal is None and deal is not None:
        if not command.accept:
            deal.status = "declined"
            state.events.append(DealEnded(deal, command.report_id))
        elif (refusal := _check_acceptance(state, deal, command)) is None:
            _execute(state, _with_answer(deal, command), command.report_id)
    if refusal is not None:
        symbol = deal.symbol if deal else command.symbol
        state.events.append(DealRefused(session, command.report_id, symbol, refusal))


def withdraw(state: State, command: WithdrawDeal) -> None:
    session, name = command.session, command.deal
    proposed = state.negotiation.reports.get(session, {}).get(name)
    deal = state.negotiation.deals.get(proposed or whole_number(name, 19) or 0)
    if deal is not None and deal.first_party.session != session:
        deal = None
    # A withdrawal may go under the id of the report that it withdraws.
    same_report = deal is not None and deal.report_id == command.report_id
    refusal = (
        (None if same_report else _claim(state, session, command.report_id))
        or command.defect
        or _check_open(state, deal, name)
    )
    if refusal is not None:
        symbol = deal.symbol if deal else command.symbol
        state.events.append(DealRefused(session, command.report_id, symbol, refusal))
    elif deal is not None:
        deal.status = "withdrawn"
        state.events.append(DealEnded(deal, command.report_id))


def lapse(state: State, securities: list[Security]) -> None:
    symbols = {security.symbol for security in securities} if state.negotiation.deals else ()
    for deal in state.negotiation.deals.values():
        if deal.status == "open" and deal.symbol in symbols:
            deal.status = "lapsed"
            state.events.append(DealEnded(deal))


def _claim(state: State, session: str, report_id: str) -> Refusal | None:
    reports = state.negotiation.reports.setdefault(session, {})
    refusal = check_id(report_id, used=report_id in reports)
    if refusal is None:
        reports[report_id] = 0
    return refusal


def _check_proposal(deal: Deal, command: ProposeDeal, security: Security) -> Refusal | None:
    return (
        check_deal_terms(deal.quantity, deal.price, security)
        or check_starter(command.side, security)
        or check_account(command.party.account, command.member)
        or check_account(command.counterparty.account, "")
        or check_investor(command.party.account, security, margin=command.margin)
        or check_investor(command.counterparty.account, security, margin=False)
        or check_room(room_taken(deal), security)
    )


def _check_open(state: State, deal: Deal | None, name: str) -> Refusal | None:
    if deal is None:
        text = f"this session has no such part in a deal {quoted(name)} today"
        return Refusal(Code.UNKNOWN_DEAL, f"{text}; the proposer withdraws and the other answers")
    if deal.status != "open":
        text = f"deal {deal.deal_id} is already {deal.status}, which is final; propose a new one"
        return Refusal(Code.TOO_LATE, text)
    return check_negotiation_open(state.securities[deal.symbol])


def _check_acceptance(state: State, deal: Deal, command: AnswerDeal) -> Refusal | None:
    side = OTHER_SIDE[deal.started_by]
    if (
        command.symbol not in ("", deal.symbol)
        or command.side not in ("", side)
        or command.quantity not in (None, deal.quantity)
        or command.price not in (None, deal.price)
    ):
        terms = f"{side} {deal.quantity} {deal.symbol} at {outer_price(deal.price, deal.scale)}"
        text = f"deal {deal.deal_id} is for you to {terms}; accept those terms or decline"
        return Refusal(Code.DEAL_MISMATCH, text)
    security = state.securities[deal.symbol]
    return (
        check_deal_terms(deal.quantity, deal.price, security)
        or check_account(command.party.account, command.member)
        or check_investor(command.party.account, security, margin=command.margin)
        or check_room(room_taken(_with_answer(deal, command)), security)
    )


def _with_answer(deal: Deal, command: AnswerDeal) -> Deal:
    """The counterparty has the last word on its own account."""
    answered = copy(deal)
    if deal.started_by == "buy":
        answered.seller = command.party
    else:
        answered.buyer = command.party
    return answered


def room_taken(deal: Deal) -> int:
    return deal.quantity if deal.buyer.investor == "F" != deal.seller.investor else 0


def _execute(state: State, deal: Deal, report_id: str) -> None:
    security = state.securities[deal.symbol]
    deal.status = "executed"
    state.negotiation.deals[deal.deal_id] = deal
    terms = (deal.symbol, "negotiated", deal.price, deal.quantity, deal.deal_id, deal.deal_id)
    trade = Execution(state.next_trade_id(), state.time_ns, *terms)
    record_trade(state, security, trade, deal.buyer.account, deal.seller.account)
    state.events.append(DealExecuted(trade.trade_id, state.time_ns, deal, report_id))
    if taken := room_taken(deal):
        change_room(state, security, -taken)
        cancel_buys_without_room(state, security)
    elif deal.seller.investor == "F" != deal.buyer.investor:
        return_at_settlement(state, security, deal.quantity)
