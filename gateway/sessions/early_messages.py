"""The messages that arrived beyond a gap in the sequence numbers."""

from heapq import heappop, heappush

MOST_EARLY = 10_000
MOST_EARLY_BYTES = 8 * 1024 * 1024


class EarlyMessages:
    """They are kept as bytes: parsed, a message can be fifty times its size."""

    def __init__(self) -> None:
        self.frames: dict[int, bytes] = {}
        self._numbers: list[int] = []  # a heap
        self._bytes = 0

    @property
    def is_over_limit(self) -> bool:
        return len(self.frames) > MOST_EARLY or self._bytes > MOST_EARLY_BYTES

    @property
    def lowest(self) -> int:
        return self._numbers[0]

    def add(self, number: int, raw: bytes) -> None:
        """The first message under a number is the one that counts."""
        if number not in self.frames:
            self.frames[number] = raw
            self._bytes += len(raw)
            heappush(self._numbers, number)

    def take(self, wanted: int) -> bytes | None:
        """Those below `wanted` have been passed over by a SequenceReset, and are dropped."""
        while self._numbers and self.lowest <= wanted:
            number = heappop(self._numbers)
            raw = self.frames.pop(number)
            self._bytes -= len(raw)
            if number == wanted:
                return raw
        return None
