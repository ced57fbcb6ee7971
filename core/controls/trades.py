"""Busting and correcting one of the day's trades, with all that follows from it."""

from msgspec.structs import replace as copy

from ...rules.order_checks import check_band, check_tick
from ...rules.refusal import Code, Refusal
from ...rules.scale import outer_price
from ..commands import BustTrade, CorrectTrade, Execution
from ..days.open_close import close_again
from ..deals import room_taken
from ..events import Deal, TradeChanged
from ..execution import cancel_resting, count_trade
from ..indices.futures import move_positions, settle_again
from ..indices.values import close_indices, count_again
from ..room import change_room, return_at_settlement
from ..security import Security
from ..state import State
from .refused import RefusedError


def bust(state: State, command: BustTrade) -> None:
    trade = _find(state, command.trade_id)
    security, quantity = state.securities[trade.symbol], trade.quantity
    trade.status = "busted"
    told = _tell(state, trade, trade.price)
    if (deal := told.deal) is not None:
        buyer, seller, bought = deal.buyer, deal.seller, room_taken(deal)
        sold_abroad = seller.investor == "F" != buyer.investor
    else:
        assert told.buy is not None and told.sell is not None
        buyer, seller = told.buy, told.sell
        bought, sold_abroad = quantity * (buyer.investor == "F"), seller.investor == "F"
    change_room(state, security, bought)
    if sold_abroad:
        return_at_settlement(state, security, -quantity)
    if security.instrument.future is not None:
        move_positions(security, buyer.account, seller.account, -quantity)
    _count_again(state, security)


def correct(state: State, command: CorrectTrade) -> None:
    trade = _find(state, command.trade_id)
    security = state.securities[trade.symbol]
    if refusal := _check_price(command.price, trade, security):
        raise RefusedError(refusal)
    previous, trade.price, trade.status = trade.price, command.price, "corrected"
    trade.corrections += 1
    _tell(state, trade, previous)
    _count_again(state, security)


def _find(state: State, trade_id: int) -> Execution:
    trade = state.blotter.trade(trade_id)
    if trade is None and 0 < trade_id <= state.last_trade_id:
        text = f"trade {trade_id} is from before today or a reset, and is final; choose a later one"
    elif trade is None:
        raise RefusedError(f"there is no trade {trade_id}", Code.UNKNOWN_TRADE)
    elif trade.status == "busted":
        text = f"trade {trade_id} is already busted, which is final"
    elif trade.inherited:
        text = f"an earlier release reported trade {trade_id}; choose one made since the upgrade"
    else:
        return trade
    raise RefusedError(text, Code.TOO_LATE)


def _check_price(price: int, trade: Execution, security: Security) -> Refusal | None:
    if price == trade.price:
        now = outer_price(price, security.rules.scale)
        text = f"trade {trade.trade_id} is already at {now}; give another price"
        return Refusal(Code.INVALID_COMMAND, text)
    on_tick = trade.board in ("round", "odd") or security.rules.deals_on_tick
    return check_band(price, security) or (check_tick(price, security) if on_tick else None)


def _tell(state: State, trade: Execution, previous: int) -> TradeChanged:
    """Bring the trade's orders or its deal into line with it."""
    assert trade.status != "done"
    told = TradeChanged(
        trade.trade_id,
        trade.time_ns,
        trade.symbol,
        trade.board,
        trade.status,
        trade.price,
        previous,
        trade.quantity,
        trade.corrections,
    )
    if trade.board == "negotiated":
        told.deal = _changed_deal(state, trade)
    else:
        buy, sell = state.blotter.by_id(trade.buy_id), state.blotter.by_id(trade.sell_id)
        assert buy is not None and sell is not None
        for order in (buy, sell):
            order.value -= previous * trade.quantity
            if trade.status == "corrected":
                order.value += trade.price * trade.quantity
            else:
                order.filled -= trade.quantity
                # What was busted never returns to the book, so nothing of the order is left.
                order.status = "cancelled" if order.status == "filled" else order.status
        told.buy, told.sell = copy(buy), copy(sell)
    state.events.append(told)
    return told


def _changed_deal(state: State, trade: Execution) -> Deal:
    deals = state.negotiation.deals
    status = "busted" if trade.status == "busted" else "executed"
    deals[trade.buy_id] = copy(deals[trade.buy_id], price=trade.price, status=status)
    return deals[trade.buy_id]


def _count_again(state: State, security: Security) -> None:
    security.clear_figures()
    for trade in state.blotter.trades_in(security.symbol):
        count_trade(security, trade)
    # PLO trades only at the close, so those that wait at a former one must not set it again.
    for order in security.post_close.orders():
        if order.price != security.last:
            cancel_resting(state, security, order, "operator")
    count_again(state, security)
    if state.day_is_over(security):
        close_again(state, security)
        close_indices(state)
    settle_again(state, security)
