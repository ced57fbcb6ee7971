"""What the exchange's state does not hold: recent trades and messages, within fixed bounds."""

from collections.abc import Sequence

from ...core.events import DealExecuted, LimitsSet, Trade, TradeChanged
from ...journal.entries import Entry, Note, Received, Resent, Sent
from ...journal.stamps import Stamps
from .message_log import MessageLog
from .tape import Print, Tape


class History:
    def __init__(self) -> None:
        self.messages = MessageLog()
        self._tapes: dict[str, Tape] = {}
        self._stamps = Stamps()

    def tape(self, symbol: str) -> Tape:
        if (tape := self._tapes.get(symbol)) is None:
            tape = self._tapes[symbol] = Tape()
        return tape

    def take(
        self, wall_ns: int, batch_ns: int, entries: Sequence[Entry], *, ends_batch: bool = True
    ) -> None:
        log = self.messages.add
        for time_ns, e in self._stamps.of(entries, batch_ns, ends_batch=ends_batch):
            if type(e) is Sent or type(e) is Received or type(e) is Resent or type(e) is Note:
                log(wall_ns, time_ns, e)
            elif type(e) is Trade:
                trade = Print(e.trade_id, e.time_ns, e.board, e.price, e.quantity, e.aggressor)
                self.tape(e.symbol).add(trade, e.buy.scale)
            elif type(e) is DealExecuted:
                deal = e.deal
                trade = Print(e.trade_id, e.time_ns, "negotiated", deal.price, deal.quantity, None)
                self.tape(deal.symbol).add(trade, deal.scale)
            elif type(e) is TradeChanged:
                self.tape(e.symbol).change(e)
            elif type(e) is LimitsSet and self.tape(e.symbol).day != e.day:
                self._tapes[e.symbol] = Tape(e.day)

    def copy(self) -> "History":
        other = History()
        other.messages = self.messages.copy()
        other._tapes = {symbol: tape.copy() for symbol, tape in self._tapes.items()}
        return other
