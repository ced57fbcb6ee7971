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
    return _change(server, BustTrade(request.trade_id))


@control("/api/trades/{trade_id}/correct", Correction)
def correct_trade(server: Server, request: Correction) -> TradeAnswer:
    """Changes the price of one of today's trades."""
    exchange = server.sequencer.exchange
    trade = exchange.blotter.trade(request.trade_id)
    # With no such trade there is no unit, and the exchange refuses it whatever the price.
    price = trade and read_price(request.price, exchange.securities[trade.symbol].rules.scale)
    return _change(server, CorrectTrade(request.trade_id, price or 0))


def _change(server: Server, command: BustTrade | CorrectTrade) -> TradeAnswer:
    submit(server, command)
    exchange = server.sequencer.exchange
    trade = exchange.blotter.trade(command.trade_id)
    assert trade is not None
    return describe_trade(trade, exchange.securities[trade.symbol].rules.scale)
