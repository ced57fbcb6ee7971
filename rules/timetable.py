"""A trading day, cut into the stretches within which nothing changes."""

from bisect import bisect_right
from typing import Literal

from msgspec import Struct

from .order import OrderType
from .times import clock_face

# Which orders may be amended or cancelled: any, those carried in from an earlier phase, or none;
# or any may be cancelled, and none amended.
Changes = Literal["any", "carried", "none", "cancel"]


class Window(Struct, frozen=True):
    """Seconds of the day. It includes its start and not its end."""

    start_s: int
    end_s: int

    def holds(self, second: int) -> bool:
        return self.start_s <= second < self.end_s

    def __str__(self) -> str:
        return f"{clock_face(self.start_s)}-{clock_face(self.end_s)}"


class Phase(Window, frozen=True):
    name: str
    matching: Literal["auction", "continuous"]
    orders: tuple[OrderType, ...]
    changes: Changes = "any"
    freeze_s: int = 0  # no amendment or cancellation this long before the end


class Slot(Struct, frozen=True):
    """What is allowed from `start_s` until the next slot."""

    start_s: int
    name: str
    phase: Phase | None = None
    orders: tuple[OrderType, ...] = ()
    auction: bool = False
    changes: Changes = "none"
    deals: bool = False

    @property
    def is_open(self) -> bool:
        return self.deals or self.phase is not None

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")


CLOSED = Slot(-1, "closed")


class Timetable:
    def __init__(self, phases: tuple[Phase, ...], negotiation: tuple[Window, ...]) -> None:
        windows = (*phases, *negotiation)
        edges = {edge for window in windows for edge in (window.start_s, window.end_s)}
        edges.update(phase.end_s - phase.freeze_s for phase in phases)
        self._starts = sorted(edges)
        self.close_s = self._starts[-1]
        self.slots = [self._slot(start, phases, negotiation) for start in self._starts]

    def at(self, second: int) -> Slot:
        index = bisect_right(self._starts, second)
        return self.slots[index - 1] if index else CLOSED

    def next_change_s(self, second: int) -> int | None:
        index = bisect_right(self._starts, second)
        return self._starts[index] if index < len(self._starts) else None

    def _slot(self, start: int, phases: tuple[Phase, ...], negotiation: tuple[Window, ...]) -> Slot:
        deals = any(window.holds(start) for window in negotiation)
        for phase in phases:
            if phase.holds(start):
                changes = "none" if start >= phase.end_s - phase.freeze_s else phase.changes
                auction = phase.matching == "auction"
                return Slot(start, phase.name, phase, phase.orders, auction, changes, deals)
        if deals:
            return Slot(start, "negotiation", deals=True)
        return Slot(start, "closed" if start == self.close_s else "break")


def describe_hours(windows: tuple[Window, ...]) -> str:
    """The hours that `windows` cover, with adjacent ones joined."""
    joined: list[Window] = []
    for window in windows:
        start_s = joined.pop().start_s if joined and joined[-1].end_s == window.start_s else None
        joined.append(Window(window.start_s if start_s is None else start_s, window.end_s))
    return " and ".join(map(str, joined))
