"""Where a timetable stands in its day, in the standard's words.

A rulebook names its phases as it likes, so the stage comes from their order and kind alone.
"""

from enum import IntEnum

from ....core.events import DayStarted, PhaseChanged
from ....core.exchange import Exchange
from ....core.security import Security
from ....rules.timetable import Phase, Slot, Window
from ..dialect import AFTER_HOURS, DAY


class Stage(IntEnum):
    """TradingSessionSubID(625), as FIX 5.0 SP2 numbers it."""

    PRE_TRADING = 1
    OPENING_AUCTION = 2
    CONTINUOUS = 3
    CLOSING_AUCTION = 4
    POST_TRADING = 5
    INTRADAY_AUCTION = 6
    QUIESCENT = 7

    @property
    def session_id(self) -> str:
        """TradingSessionID(336)."""
        return AFTER_HOURS if self is Stage.POST_TRADING else DAY


def moves_stage(event: PhaseChanged | DayStarted, security: Security) -> bool:
    return isinstance(event, DayStarted) or event.market == security.instrument.market


def stage_of(exchange: Exchange, security: Security) -> Stage:
    hours = security.rules.phases, security.rules.negotiation
    return stage_in(exchange, security.instrument.market, hours, security.slot)


def stage_in(
    exchange: Exchange, market: str, hours: tuple[tuple[Phase, ...], tuple[Window, ...]], slot: Slot
) -> Stage:
    phases, negotiation = hours
    # The close is the end of the last phase that can set a price, which PLO orders cannot.
    main = [phase for phase in phases if phase.orders != ("PLO",)] or negotiation
    if not (main and exchange.markets[market].trades_today):
        return Stage.QUIESCENT
    opens_s, closes_s = min(w.start_s for w in main), max(w.end_s for w in main)
    if exchange.second < opens_s:
        return Stage.PRE_TRADING
    if exchange.second >= closes_s:
        return Stage.POST_TRADING
    if slot.phase is None:
        return Stage.CONTINUOUS if slot.deals and not phases else Stage.QUIESCENT
    if not slot.auction:
        return Stage.CONTINUOUS
    if slot.phase.start_s == opens_s:
        return Stage.OPENING_AUCTION
    return Stage.CLOSING_AUCTION if slot.phase.end_s == closes_s else Stage.INTRADAY_AUCTION
