"""Controls of a whole market."""

from typing import TypedDict

from ...core.commands import HaltMarket
from ..runtime import Server
from .control import Request, control, find_named, submit


class NamedMarket(Request, frozen=True):
    market: str


class MarketHalt(TypedDict):
    market: str
    halted: bool


@control("/api/markets/{market}/halt", NamedMarket)
def halt_market(server: Server, request: NamedMarket) -> MarketHalt:
    """Halts every instrument of a market, until the market is resumed."""
    return _set(server, request.market, halted=True)


@control("/api/markets/{market}/resume", NamedMarket)
def resume_market(server: Server, request: NamedMarket) -> MarketHalt:
    """Ends a market's halt. An instrument with a halt of its own stays halted."""
    return _set(server, request.market, halted=False)


def _set(server: Server, name: str, *, halted: bool) -> MarketHalt:
    market = find_named("market", name, server.sequencer.exchange.markets)
    submit(server, HaltMarket(market.name, halted))
    return {"market": name, "halted": halted}
