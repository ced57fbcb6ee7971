"""The state of the whole exchange as JSON, and the times to which its clock can jump."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NotRequired, TypedDict

from ..core.exchange import Exchange
from ..core.market import Market
from ..rules.scale import in_dong
from ..rules.times import SECOND_NS, clock_face, day_start_ns, format_time
from ..rules.timetable import Slot
from ..server.controls.sessions import SessionAnswer
from .exchange_view import ExchangeView, Extent


class PhaseStart(TypedDict):
    start: str
    phase: str


class RulesInForce(TypedDict):
    since: str | None
    changes: str
    assumed: list[str]
    opens: str | None


class MarketStatus(TypedDict):
    phase: str
    halted: bool
    rulebook: str
    rules: RulesInForce
    trades_today: bool
    timetable: list[PhaseStart]


class Status(TypedDict):
    time: str
    speed: float
    step: int
    markets: dict[str, MarketStatus]
    sessions: list[SessionAnswer]
    illustrative: bool
    bots: NotRequired[bool]
    journal: NotRequired[Extent]


def describe_status(view: ExchangeView) -> Status:
    markets = view.exchange.markets
    status: Status = {
        "time": format_time(view.time_ns),
        "speed": view.speed,
        "step": view.exchange.sequence,
        "markets": {name: _describe(each, view.exchange) for name, each in markets.items()},
        "sessions": view.sessions,
        "illustrative": view.illustrative,
    }
    if view.bots is not None:
        status["bots"] = view.bots
    return status if view.journal is None else {**status, "journal": view.journal}


def _describe_rules(market: Market, exchange: Exchange) -> RulesInForce:
    whole = exchange.setup.markets[market.name]
    era = next((each for each in reversed(whole.eras) if each.start <= exchange.today), None)
    since = era.start if era else whole.opens
    return {
        "since": since.isoformat() if since else None,
        "changes": era.changes if era else "",
        "assumed": list(market.rulebook.assumed),
        "opens": whole.opens.isoformat() if whole.opens else None,
    }


def _describe(market: Market, exchange: Exchange) -> MarketStatus:
    slots, halted = _phase_starts(market), market.name in exchange.halted_markets
    return {
        "phase": "halted" if halted else market.phase,
        "halted": halted,
        "rulebook": market.rulebook.name,
        "rules": _describe_rules(market, exchange),
        "trades_today": market.trades_today,
        "timetable": [{"start": clock_face(slot.start_s), "phase": slot.name} for slot in slots],
    }


def describe_totals(market: Market) -> dict[str, int]:
    up = flat = down = volume = value = 0
    for segment in market.segments:
        for security in segment.securities:
            if (last := security.last) is not None and security.standing == "listed":
                up += last > security.reference
                flat += last == security.reference
                down += last < security.reference
                volume += security.volume
                value += in_dong(security.value, security.rules.scale)
    return {"up": up, "flat": flat, "down": down, "volume": volume, "value": value}


def _phase_starts(market: Market) -> list[Slot]:
    """A timetable also has slots where only cancelling or negotiating changes."""
    slots = market.main.timetable.slots
    changes = pairwise(slots)
    return slots[:1] + [b for a, b in changes if a.phase is not b.phase or a.name != b.name]


def next_phase_ns(exchange: Exchange, now_ns: int, markets: list[Market]) -> int:
    def starts(market: Market) -> Iterator[int]:
        if market.trades_today:
            yield from (exchange.midnight_ns + s.start_s * SECOND_NS for s in _phase_starts(market))
        yield next_opening_ns(exchange, [market])

    return min(start for market in markets for start in starts(market) if start > now_ns)


def next_opening_ns(exchange: Exchange, markets: list[Market]) -> int:
    """On the first trading day after today."""
    return min(
        day_start_ns(market.calendar.shift(exchange.today, 1))
        + market.main.timetable.slots[0].start_s * SECOND_NS
        for market in markets
    )
