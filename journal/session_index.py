"""Where a session stands in the journal, and where its sent messages are."""

from msgspec import Struct

from .entries import Numbers
from .layout import Position

# A session gets a new mark once the journal has grown this much, which bounds both the marks
# kept in memory and the reading needed to find one message.
_MARK_EVERY_BYTES = 1024 * 1024


class SessionIndex(Struct):
    """A session as the journal has it so far."""

    epoch: int = 0
    next_in: int = 1
    next_out: int = 1
    marks: list[tuple[int, Position]] = []  # a sent number, and the batch that holds it
    last_news: str = ""  # the headline of the latest News that it was sent

    def update(self, numbers: Numbers, batch: Position) -> None:
        if numbers.epoch != self.epoch:
            self.epoch, self.next_out, self.marks = numbers.epoch, 1, []
        if numbers.next_out < self.next_out:
            # The operator set it back, so from here on those numbers are other messages.
            earlier = [mark for mark in self.marks if mark[0] < numbers.next_out]
            self.marks = [*earlier, (numbers.next_out, batch)]
        elif numbers.next_out > self.next_out and self._is_far(batch):
            self.marks.append((self.next_out, batch))
        self.next_in, self.next_out = numbers.next_in, numbers.next_out

    def _is_far(self, batch: Position) -> bool:
        if not self.marks:
            return True
        last = self.marks[-1][1]
        return batch.segment != last.segment or batch.offset - last.offset > _MARK_EVERY_BYTES
