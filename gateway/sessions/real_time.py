"""The real clock as the session layer sees it: read once for each batch."""

from ..wire.message import timestamp

ALLOWED_SKEW_S = 120
_SECOND_NS = 1_000_000_000


class RealTime:
    def __init__(self, now_ns: int) -> None:
        self._second = -1
        self.set(now_ns)

    def set(self, now_ns: int) -> None:
        self.now_ns = now_ns
        self.stamp = timestamp(now_ns)
        if (second := now_ns // _SECOND_NS) != self._second:
            self._second = second
            # Well-formed timestamps compare as text; these two are whole seconds.
            self.earliest = timestamp((second - ALLOWED_SKEW_S) * _SECOND_NS)[:-4]
            self.too_late = timestamp((second + ALLOWED_SKEW_S) * _SECOND_NS)[:-4]

    def after(self, seconds: float) -> int:
        return self.now_ns + round(seconds * _SECOND_NS)

    def seconds_since(self, then_ns: int) -> float:
        return (self.now_ns - then_ns) / _SECOND_NS
