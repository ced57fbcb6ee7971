"""The journal as a FIX message store: sequence numbers and resends come from it."""

from bisect import bisect_right
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path

from .entries import Entry, Note, Numbers, Received, Resent, Sent
from .scanner import Scanner
from .session_index import SessionIndex


class SessionStore:
    """One session's numbers and messages. What it is given is written before anything is sent."""

    def __init__(
        self,
        name: str,
        index: SessionIndex,
        data: Path,
        batch: list[Entry],
        changed: list["SessionStore"],
    ) -> None:
        self.name, self.index = name, index
        self.next_in, self.next_out = index.next_in, index.next_out
        self._epoch = index.epoch
        self.last_news = index.last_news
        self._data, self._add = data, batch.append
        self._changed, self._is_changed = changed, False

    def received(self, raw: bytes) -> None:
        self._add(Received(self.name, raw))

    def expect(self, number: int) -> None:
        self.next_in = number
        if not self._is_changed:
            self._mark_changed()

    def sent(self, number: int, raw: bytes) -> None:
        self._add(Sent(self.name, self._epoch, number, raw))
        self.next_out = number + 1
        if not self._is_changed:
            self._mark_changed()

    def resent(self, raw: bytes) -> None:
        self._add(Resent(self.name, raw))

    def note(self, kind: str, text: str) -> None:
        self._add(Note(self.name, kind, text))

    def note_news(self, headline: str) -> None:
        self.last_news = self.index.last_news = headline
        self.note("news", headline)

    def reset(self) -> None:
        self._epoch += 1
        self.next_out = 1
        self.expect(1)

    def set_numbers(self, next_in: int, next_out: int) -> None:
        """The batch must hold no message of this session."""
        self.next_out = next_out
        self.expect(next_in)

    def read(self, first: int, last: int) -> Iterator[list[tuple[int, bytes]]]:
        """The messages sent as `first` to `last`, a record's worth at a time, which may be none.

        Iterate only once the batch that holds `last` has been written.
        """
        return self._read(self._epoch, first, last)

    def _read(self, epoch: int, wanted: int, last: int) -> Iterator[list[tuple[int, bytes]]]:
        name = self.name
        marks = self.index.marks if self.index.epoch == epoch else []
        start = max(bisect_right(marks, wanted, key=itemgetter(0)) - 1, 0)
        for place in range(start, len(marks)):
            until = min(last, marks[place + 1][0] - 1) if place + 1 < len(marks) else last
            for record in Scanner(self._data, marks[place][1]):
                found = [
                    (entry.number, entry.raw)
                    for entry in record.decode().entries
                    if type(entry) is Sent and entry.session == name and entry.epoch == epoch
                ]
                yield [message for message in found if wanted <= message[0] <= until]
                if found and found[-1][0] >= until:
                    break
            wanted = until + 1
            if wanted > last:
                return

    def take_numbers(self) -> Numbers:
        self._is_changed = False
        return Numbers(self.name, self._epoch, self.next_in, self.next_out)

    def _mark_changed(self) -> None:
        self._is_changed = True
        self._changed.append(self)
