"""The real clock as the session layer sees it: read once for each batch."""

from ...rules.times import SECOND_NS
from ..wire.message import timestamp

ALLOWED_SKEW_S = 120


class RealTime:
    def __init__(self, now_ns: int) -> None:
        self._second = -1
        self.set(now_ns)

    def set(self, now_ns: int) -> None:
        self.now_ns = now_ns
        self.stamp = timestamp(now_ns)
        if (second := now_ns // SECOND_NS) != self._second:
            self._second = second
            # Well-formed timestamps compare as text; these two are whole seconds.
            self.earliest = timestamp((second - ALLOWED_SKEW_S) * SECOND_NS)[:-4]
            self.too_late = timestamp((second + ALLOWED_SKEW_S) * SECOND_NS)[:-4]

    def after(self, seconds: float) -> int:
        return self.now_ns + round(seconds * SECOND_NS)

    def seconds_since(self, then_ns: int) -> float:
        return (self.now_ns - then_ns) / SECOND_NS
