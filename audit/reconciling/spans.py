"""How much of one session a log covers. A place is a message's row, in the journal's order."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from .messages import Fields, Kind, is_unasked_ending

Side = Literal["before", "within", "after"]


@dataclass
class Beyond:
    """What the journal has of a session on one side of the log's span."""

    messages: int = 0
    fills: int = 0
    nearest_fills: list[str] = field(default_factory=list[str])


@dataclass
class Span:
    session: str
    held: Counter[Kind] = field(default_factory=Counter[Kind])  # by the log
    has_clients_side: bool = False
    has_exchanges_session_messages: bool = False
    times_ns: tuple[int, int] | None = None  # of its ends
    beyond: dict[Side, Beyond] = field(default_factory=dict[Side, Beyond])
    # The first and last places that the log has, by whether the client sent them.
    _first: dict[bool, int] = field(default_factory=dict[bool, int])
    _last: dict[bool, int] = field(default_factory=dict[bool, int])

    def hold(self, kind: Kind, count: int, *, from_client: bool) -> None:
        self.held["request" if from_client and kind != "other" else kind] += count
        self.has_clients_side |= from_client
        self.has_exchanges_session_messages |= kind == "other" and not from_client

    def reach(self, place: int, *, from_client: bool) -> None:
        self._first[from_client] = min(place, self._first.get(from_client, place))
        self._last[from_client] = max(place, self._last.get(from_client, place))

    @property
    def ends(self) -> tuple[int, int] | None:
        return (min(self._first.values()), max(self._last.values())) if self._first else None

    @property
    def kinds(self) -> list[Kind]:
        """Those that are compared. A log may have been filtered, but never of its fills."""
        notices = self.has_exchanges_session_messages or self.held["notice"] > 0
        reports = notices or self.held["report"] > 0
        compared: dict[Kind, bool] = {
            "request": self.has_clients_side,
            "fill": reports or self.held["fill"] > 0,
            "report": reports,
            "notice": notices,
        }
        return [kind for kind, is_compared in compared.items() if is_compared]

    def side_of(self, place: int, *, from_client: bool) -> Side:
        """Messages cross on the wire, so each direction has its own ends.

        A client logs a request before any answer to it, but may log a report long after requests
        that the exchange took later.
        """
        assert self.ends is not None
        first, last = self.ends
        if from_client:
            first = self._first.get(from_client, first)
        else:
            last = self._last.get(from_client, last)
        return "before" if place < first else "after" if place > last else "within"


@dataclass
class Edge:
    """What the log lacks just outside one end of its span, on the same connection and day.

    A log that was cut there looks the same as one that lost its first or last fills. It counts as
    cut if other business lies outside too. Fills alone count as lost, as silence would be worse.
    """

    _fills: dict[int, None] = field(default_factory=dict[int, None])
    _is_cut: bool = False

    def take(self, row: int, kind: Kind, fields: Fields) -> None:
        if kind == "fill" and not self._is_cut:
            self._fills[row] = None
        elif not is_unasked_ending(fields):
            self._is_cut = True

    def lost_fills(self, *, fills_only: bool) -> list[int]:
        """A log of fills only has no other business to show a cut, so two or more do."""
        return [] if self._is_cut or (fills_only and len(self._fills) > 1) else list(self._fills)
