"""An index's value as its subscribers last saw it."""

from ....core.exchange import Exchange
from .market_entries import INDEX_VALUE, Entry, Update
from .market_feed import changed_entries


def index_entries(exchange: Exchange, name: str) -> list[Entry]:
    """None once the configuration has dropped the index."""
    level = exchange.indices.get(name)
    return [Entry(INDEX_VALUE, level.value)] if level else []


class IndexFeed:
    def __init__(self, exchange: Exchange, name: str) -> None:
        self._exchange, self._name = exchange, name
        self._basis: object = ()
        self._shown: list[Entry] = []
        self.take_updates()

    def take_updates(self) -> list[Update]:
        # This follows every step, and few steps move the index.
        level = self._exchange.indices.get(self._name)
        basis = level and (level.worth, level.worth_at_level, level.level)
        if basis == self._basis:
            return []
        before, self._basis = self._shown, basis
        self._shown = index_entries(self._exchange, self._name)
        return changed_entries(before, self._shown)
