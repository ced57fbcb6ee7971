"""Today's trades, for an exchange whose revision of the core did not keep them."""

from pathlib import Path

from ..core.commands import Execution
from ..core.events import DayStarted, DealExecuted, Trade
from .reader import items, tags_of


def inherited_trades(data: Path) -> tuple[Execution, ...]:
    trades: list[Execution] = []
    for item in items(data, containing=tags_of(DayStarted, Trade, DealExecuted)):
        match item.entry:
            case DayStarted():
                trades.clear()
            case Trade(trade_id, time_ns, symbol, board, price, quantity, buy, sell, aggressor):
                terms = (symbol, board, price, quantity, buy.order_id, sell.order_id)
                continuous = aggressor is not None and buy.type != "PLO"
                trades.append(Execution(trade_id, time_ns, *terms, continuous, inherited=True))
            case DealExecuted(trade_id, time_ns, deal):
                terms = (deal.symbol, "negotiated", deal.price, deal.quantity)
                ids = (deal.deal_id, deal.deal_id)
                trades.append(Execution(trade_id, time_ns, *terms, *ids, inherited=True))
            case _:
                pass
    return tuple(trades)
