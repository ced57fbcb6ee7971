"""Which rows of a table are wanted, and the part of the journal that can hold them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from ..journal.index.lookup import block_before
from ..journal.layout import START
from ..journal.reader import Item, items_of
from ..journal.scanner import Progress, RawRecord, Scanner
from ..rules.times import DAY_NS, midnight_ns


class FilterError(ValueError):
    """The table cannot be filtered so; the message says why."""


@dataclass(frozen=True)
class Filter:
    """A row must meet each part that is given, by any one of its values."""

    from_ns: int | None = None  # included
    to_ns: int | None = None  # not included
    symbols: Collection[str] = ()
    sessions: Collection[str] = ()
    accounts: Collection[str] = ()
    last_record: int | None = None  # so that several readings of a growing journal agree

    def __post_init__(self) -> None:
        if any(isinstance(each, str) for each in (self.symbols, self.sessions, self.accounts)):
            raise FilterError('give symbols, sessions and accounts as lists, like ["HPG"]')

    def has_time(self, time_ns: int) -> bool:
        return (self.from_ns is None or time_ns >= self.from_ns) and (
            self.to_ns is None or time_ns < self.to_ns
        )

    def has_symbol(self, symbol: str | None) -> bool:
        return not self.symbols or symbol in self.symbols

    def has_party(self, session: str | None, account: str | None) -> bool:
        return (not self.sessions or session in self.sessions) and (
            not self.accounts or account in self.accounts
        )

    def whole_days(self) -> "Filter":
        """The days that it touches. What happens to an order or a trade happens on its day."""
        return Filter(
            None if self.from_ns is None else midnight_ns(self.from_ns),
            None if self.to_ns is None else midnight_ns(self.to_ns - 1) + DAY_NS,
            last_record=self.last_record,
        )

    def from_the_start(self) -> "Filter":
        return Filter(None, self.to_ns, last_record=self.last_record)

    def items(
        self, data: Path, progress: Progress | None, containing: Collection[bytes] = ()
    ) -> Iterator[Item]:
        """All within its times, and some on either side."""
        return items_of(self.records(data, progress), containing)

    def records(self, data: Path, progress: Progress | None) -> Iterator[RawRecord]:
        start = START if self.from_ns is None else block_before(data, self.from_ns, progress).end
        for record in Scanner(data, start, progress):
            if self.last_record is not None and record.start.record > self.last_record:
                return
            yield record
            if self.to_ns is not None and record.ends_batch and record.time_ns() >= self.to_ns:
                return


EVERYTHING = Filter()
