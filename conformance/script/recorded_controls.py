"""A journal's commands that the operator gave, as the steps of their controls."""

from collections.abc import Iterator, Mapping, Sequence

import msgspec

from ...core import commands, events
from ...core.commands import Command
from ...gateway.wire.message import to_wire
from ...journal.reader import kind_of, orders_in, session_of
from ...rules.instrument import Instrument
from ...rules.order import Order
from ...rules.scale import Scale, outer_price
from ...server.controls.answers import BOOK_SESSION, CONSOLE_SESSION, action_id
from .words import quote


def is_operators_deal(command: Command) -> bool:
    kinds = (commands.ProposeDeal, commands.AnswerDeal, commands.WithdrawDeal)
    return isinstance(command, kinds) and session_of(command) == CONSOLE_SESSION


def laying_of(command: Command) -> str:
    """What the orders of one laid book share, and no others. Empty for any other command."""
    if isinstance(command, commands.NewOrder) and command.session == BOOK_SESSION:
        return command.cl_ord_id.rpartition("-")[0]
    return ""


def control_line(
    command: Command,
    caused: Sequence[object],
    parties: Mapping[str, str],
    trades_before: int,
    scales: Mapping[str, Scale | None],
) -> str:
    """For a command that was not refused. `trades_before` belong to the journal before a reset."""
    match command:
        case commands.Halt() | commands.Resume():
            return f"{kind_of(command)} {quote(command.symbol)}"
        case commands.Delist():
            return f"delist {quote(command.symbol)} {command.effective}"
        case commands.WithdrawAction():
            return f"withdraw_action {quote(action_id(command.action))}"
        case commands.AddInstrument(instrument=added) if added.future:
            columns = columns_of(added, scales.get(added.symbol))
            return " ".join(["add_instrument", *pairs_of(columns)])
        case commands.Override():
            price = outer_price(command.reference or 0, scales.get(command.symbol))
            reference = f" reference={price}" if price else ""
            band = f" band={command.band:f}%" if command.band else ""
            return f"override {quote(command.symbol)}{reference}{band}"
        case commands.SetRoom(foreign_room=room):
            return f"set_room {quote(command.symbol)} {'none' if room is None else room}"
        case commands.HaltMarket():
            return f"{'halt' if command.halted else 'resume'}_market {quote(command.market)}"
        case commands.RefuseNext(refusal=refusal):
            terms = f"{command.count} {refusal.code} {quote(refusal.text)}"
            return f"fault {parties[command.session]} reject {terms}"
        case commands.BustTrade():
            return f"bust_trade {command.trade_id - trades_before}"
        case commands.CorrectTrade():
            told = next(each for each in caused if isinstance(each, events.TradeChanged))
            subject = told.buy or told.deal
            price = outer_price(command.price, subject.scale if subject else None)
            return f"correct_trade {command.trade_id - trades_before} {price}"
        case commands.ForceCancel():
            return f"cancel_order {_name(_order(command.order_id, caused), parties)}"
        case commands.ForceFill():
            trade = [e for e in caused if isinstance(e, events.Trade) and e.board == "forced"][-1]
            order = _order(command.order_id, [trade])
            price = outer_price(trade.price, order.scale)
            return f"fill_order {_name(order, parties)} {trade.quantity} {price}"
        case commands.NewOrder():
            return " ".join(_laying(command.symbol, caused))
        case commands.ProposeDeal() | commands.AnswerDeal() | commands.WithdrawDeal():
            return _deal_line(command, caused, parties)
        case _:
            return f"operator {msgspec.json.encode(command).decode()}"


def columns_of(instrument: Instrument, scale: Scale | None) -> dict[str, object]:
    """As a row of an instruments file has them."""
    values = msgspec.to_builtins(instrument)
    warrant, future = values.pop("warrant", {}), values.pop("future", {})
    issue = {f"issue_{key}": value for key, value in warrant.pop("issue", {}).items()}
    values["issuer_accounts"] = " ".join(instrument.issuer_accounts) or None
    values["reference"] = instrument.reference and outer_price(instrument.reference, scale)
    return values | future | warrant | issue


def pairs_of(values: Mapping[str, object]) -> list[str]:
    return [f"{key}={quote(to_wire(str(v)))}" for key, v in values.items() if v is not None]


def _order(order_id: int, caused: Sequence[object]) -> Order:
    return next(each for event in caused for each in orders_in(event) if each.order_id == order_id)


def _name(order: Order, parties: Mapping[str, str]) -> str:
    owner = f"{parties[order.session]}:" if order.session in parties else ""
    return quote(to_wire(owner) + order.cl_ord_id)


def _laying(symbol: str, caused: Sequence[object]) -> Iterator[str]:
    yield f"lay_book {quote(symbol)}"
    laid = [event.order for event in caused if isinstance(event, events.Accepted)]
    for side, name in (("buy", "bids"), ("sell", "asks")):
        own = (order for order in laid if order.side == side)
        if levels := [f"{each.quantity} at {outer_price(each.price, each.scale)}" for each in own]:
            yield f"{name} {', '.join(levels)}"


def _deal_line(command: Command, caused: Sequence[object], parties: Mapping[str, str]) -> str:
    kinds = (events.DealProposed, events.DealExecuted, events.DealEnded)
    deal = [event.deal for event in caused if isinstance(event, kinds)][-1]
    if isinstance(command, commands.ProposeDeal):
        own, other, price = command.party, command.counterparty, outer_price(deal.price, deal.scale)
        terms = f"{quote(deal.symbol)} {command.side} {deal.quantity} {price}"
        accounts = f"account={quote(own.account)} their_account={quote(other.account)}"
        return f"propose_deal {terms} {parties[other.session]} {accounts} as deal-{deal.deal_id}"
    verb = {"executed": "accept", "declined": "decline"}.get(deal.status, "withdraw")
    return f"{verb}_deal deal-{deal.deal_id}"
