"""What the page and the API look at: a running exchange now, or a journal at some moment."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, TypedDict

from aiohttp import web

from ..core.exchange import Exchange
from ..server.controls.sessions import SessionAnswer
from .history.recent import History
from .json_api import Form


class Moment(Form, frozen=True):
    """A place in a journal: the end, unless a time or the number of a command is given."""

    at: str | None = None
    step: int | None = None


class Extent(TypedDict):
    first: str
    last: str
    steps: int


@dataclass(frozen=True)
class ExchangeView:
    exchange: Exchange
    time_ns: int
    speed: float
    sessions: list[SessionAnswer]
    history: History
    illustrative: bool  # the instruments are the samples
    journal: Extent | None = None  # where one is being viewed
    bots: bool | None = None  # whether they are on, in a running exchange


class Source(Protocol):
    data: Path  # the folder of the journal

    async def view(self, moment: Moment) -> ExchangeView: ...

    def want_history(self) -> bool:
        """Start to bring the view's history up to date. True if it already is."""
        ...

    async def close(self) -> None: ...


SOURCE = web.AppKey("source", Source)
