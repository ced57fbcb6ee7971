"""Which rulebooks and instruments hold at a place in a journal, without running the core."""

from msgspec.structs import replace

from ...core import events
from ...core.commands import AddInstrument, Configure, Setup, Step
from ...journal.reader import tags_of
from ...rules.instrument import Instrument
from ...rules.rulebook import Rulebook


class RulesInForce:
    """Give it, from the journal's start, at least the batches that hold one of `TAGS`."""

    TAGS = tags_of(Configure, AddInstrument, events.DayStarted)

    def __init__(self) -> None:
        self.markets: dict[str, Rulebook] = {}
        self.instruments: dict[str, Instrument] = {}
        self._written: dict[str, Instrument] = {}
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
        elif type(entry) is events.Transferred:
            self.instruments[entry.symbol] = replace(
                self.instruments[entry.symbol], market=entry.market
            )

    def _add(self, instrument: Instrument) -> None:
        if instrument.symbol not in self.instruments:
            self._added, self.instruments[instrument.symbol] = instrument.symbol, instrument

    def _adopt(self, setup: Setup) -> None:
        self.markets, self._next = self.markets | setup.markets, None
        for instrument in setup.instruments:
            written, now = (d.get(instrument.symbol) for d in (self._written, self.instruments))
            # A file that still names the old market does not undo a transfer.
            stays = now and written and written.market == instrument.market
            market = now.market if now and stays else instrument.market
            self.instruments[instrument.symbol] = replace(instrument, market=market)
        self._written = {each.symbol: each for each in setup.instruments}
