"""Controls of one of the day's trades. Each answers with the trade as it now stands."""

from ...core.commands import BustTrade, CorrectTrade
from ..runtime import Server
from .answers import TradeAnswer, describe_trade
from .control import Request, TradeId, control, submit
from .prices import Price, read_price


class Bust(Request, frozen=True):
    trade_id: TradeId


class Correction(Bust, frozen=True):
    price: Price


@control("/api/trades/{trade_id}/bust", Bust)
def bust_trade(server: Server, request: Bust) -> TradeAnswer:
    """Undoes one of today's trades. Its quantity does not return to the book."""
    submit(server, BustTrade(request.trade_id))
    return _describe(server, request.trade_id)


@control("/api/trades/{trade_id}/correct", Correction)
def correct_trade(server: Server, request: Correction) -> TradeAnswer:
    """Changes the price of one of today's trades."""
    exchange = server.sequencer.exchange
    trade = exchange.blotter.trade(request.trade_id)
    # With no such trade there is no unit, and the exchange refuses it whatever the price.
    price = trade and read_price(request.price, exchange.securities[trade.symbol].rules.scale)
    submit(server, CorrectTrade(request.trade_id, price or 0))
    return _describe(server, request.trade_id)


def _describe(server: Server, trade_id: int) -> TradeAnswer:
    exchange = server.sequencer.exchange
    trade = exchange.blotter.trade(trade_id)
    assert trade is not None
    return describe_trade(trade, exchange.securities[trade.symbol].rules.scale)
