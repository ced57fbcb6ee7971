"""Which rulebooks and instruments hold at a place in a journal, without running the core."""

from datetime import date

from msgspec.structs import replace

from ...core import events
from ...core.commands import AddInstrument, Configure, Setup, Step
from ...journal.layout import JournalError
from ...journal.reader import tags_of
from ...rules.futures import maturities_on, possible_codes
from ...rules.instrument import Future, Instrument
from ...rules.rulebook import Rulebook


class RulesInForce:
    """Give it, from the journal's start, at least the batches that hold one of `TAGS`."""

    TAGS = tags_of(Configure, AddInstrument, events.DayStarted, events.LimitsSet)

    def __init__(self) -> None:
        self.markets: dict[str, Rulebook] = {}
        self.instruments: dict[str, Instrument] = {}
        self._written: dict[str, Instrument] = {}
        self._holidays: tuple[date, ...] = ()
        self._next: Setup | None = None
        self._added: str | None = None  # by the last step, unless that is refused

    def take(self, entry: object) -> None:
        if type(entry) is Step:
            self._added = None
            if type(command := entry.command) is Configure and self.markets:
                self._next = command.setup
            elif type(command) is Configure:
                self._adopt(command.setup)
            elif type(command) is AddInstrument:
                self._add(command.instrument)
        elif type(entry) is events.CommandRefused and self._added:
            del self.instruments[self._added]
        elif type(entry) is events.DayStarted and self._next:
            self._adopt(self._next)
        elif type(entry) is events.LimitsSet and entry.symbol not in self.instruments:
            self.instruments[entry.symbol] = self._successor(entry.symbol, entry.day)
        elif type(entry) is events.Transferred:
            self.instruments[entry.symbol] = replace(
                self.instruments[entry.symbol], market=entry.market
            )

    def _add(self, instrument: Instrument) -> None:
        if instrument.symbol not in self.instruments:
            self._added, self.instruments[instrument.symbol] = instrument.symbol, instrument

    def _successor(self, symbol: str, day: date) -> Instrument:
        """No command names the contracts that an expiry brings, so each is known by its code."""
        futures = [(each.future, each) for each in self.instruments.values() if each.future]
        expired = [(future, each) for future, each in futures if future.maturity < day]
        for future, before in sorted(expired, key=lambda pair: pair[0].maturity, reverse=True):
            index, rulebook = future.underlying, self.markets[before.market]
            rules = rulebook.on(day).rules_for(before)
            for maturity in maturities_on(day, rulebook.calendar(self._holidays)):
                if symbol in possible_codes(index, maturity, rules):
                    terms = Future(index, maturity)
                    return Instrument(symbol, before.market, None, "future", future=terms)
        raise JournalError(f"the journal has limits for {symbol} on {day}, but nothing listed it")

    def _adopt(self, setup: Setup) -> None:
        self.markets, self._next = self.markets | setup.markets, None
        self._holidays = setup.holidays
        for instrument in setup.instruments:
            written, now = (d.get(instrument.symbol) for d in (self._written, self.instruments))
            # A file that still names the old market does not undo a transfer.
            stays = now and written and written.market == instrument.market
            market = now.market if now and stays else instrument.market
            self.instruments[instrument.symbol] = replace(instrument, market=market)
        self._written = {each.symbol: each for each in setup.instruments}
