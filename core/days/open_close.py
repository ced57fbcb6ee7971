"""One security from day to day: its reference and limits in the morning, its close at night."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from ...rules.order_checks import check_band
from ...rules.prices import (
    Limits,
    band_limits,
    first_warrant_reference,
    warrant_limits,
)
from ...rules.scale import in_dong
from ..events import DayClosed, LimitsSet, StandingChanged
from ..execution import cancel_resting, expire_orders
from ..indices import futures
from ..indices.values import count_at
from ..revisions import Correction
from ..security import Security
from ..state import State, Work
from .actions import go_ex_rights
from .maturity import CLOSES_KEPT, settle_if_mature

_RANKS = {"warrant": 1, "future": 2}


def underlyings_first(securities: Iterable[Security]) -> list[Security]:
    return sorted(securities, key=lambda security: _RANKS.get(security.instrument.kind, 0))


def open_day(state: State, security: Security) -> None:
    rules, history = security.rules, security.history
    _remember_last_day(state, security)
    security.day = state.today
    security.clear_figures()
    history.spent_types = ()

    listing_date = security.instrument.listing_date
    if Correction.COMING_LISTING_IS_NEW in state.corrections and (
        listing_date is not None and state.today <= listing_date
    ):
        security.first_day = security.wide_next = True
    long_idle = rules.idle_sessions is not None and security.idle_sessions > rules.idle_sessions
    security.wide = security.has_wide_band and (security.wide_next or long_idle)
    if security.next_reference is None:
        security.reference = history.reference_override or _issue_reference(state, security)
    else:
        security.reference = go_ex_rights(state, security, security.next_reference)
    if security.next_reference is not None or history.reference_override:
        security.next_reference = security.reference
    if history.reference_override:
        history.mean = None
    history.band_override = history.next_band_override
    history.reference_override = history.next_band_override = None
    set_limits(state, security)


def _remember_last_day(state: State, security: Security) -> None:
    rules, history = security.rules, security.history
    last_match = security.last or history.last_match
    history.last_match = last_match if rules.auction_anchor == "last_match" else None
    if rules.next_reference == "close":
        history.mean = None
    elif security.continuous_volume and Correction.MEAN_IS_ADJUSTED_UNROUNDED in state.corrections:
        history.mean = (security.continuous_value, security.continuous_volume)


def _issue_reference(state: State, security: Security) -> int:
    if (warrant := security.instrument.warrant) is None:
        return futures.first_reference(state, security)
    assert warrant.issue is not None
    underlying = state.securities[warrant.underlying]
    ticks = security.rules.ticks
    return first_warrant_reference(warrant.issue, warrant.ratio, underlying.reference, ticks)


def move_limits(state: State, security: Security) -> None:
    """In the middle of a day. Its warrants follow, and orders that are left outside end."""
    set_limits(state, security)
    for order in security.live_orders():
        if order.price and check_band(order.price, security):
            cancel_resting(state, security, order, "outside_limits")
    follows = Correction.WARRANT_FIRST_REFERENCE_FOLLOWS in state.corrections
    for warrant in state.warrants_on(security):
        if warrant.standing != "expired":
            if follows and warrant.next_reference is None and not warrant.traded:
                warrant.reference = _issue_reference(state, warrant)
            move_limits(state, warrant)


def set_limits(state: State, security: Security) -> None:
    rules, warrant = security.rules, security.instrument.warrant
    band = security.history.band_override
    if warrant is not None and band is None:
        underlying = state.securities[warrant.underlying]
        theirs = Limits(underlying.ceiling, underlying.floor)
        limits = warrant_limits(
            security.reference, warrant.ratio, underlying.reference, theirs, rules.ticks
        )
    else:
        wide_band = None if rules.wide_is_unlimited else rules.wide_band
        band = band or (wide_band if security.wide else rules.band)
        limits = band_limits(security.reference, band, rules.ticks)
    security.ceiling, security.floor = limits
    count_at(state, security, security.price)
    state.events.append(
        LimitsSet(
            security.symbol,
            security.day,
            security.reference,
            limits.ceiling,
            limits.floor,
            security.wide,
            security.foreign_room,
            rules.scale,
        )
    )


def close_day(state: State, security: Security) -> Work:
    if security.standing != "listed":
        return
    if state.blotter.orders:
        yield from expire_orders(state, security)
    history = security.history
    counts = security.rules.halted_sessions is not None and not security.traded
    history.halted_sessions = (
        history.halted_sessions + 1 if counts and security.halted_itself else 0
    )
    if Correction.TRADES_ARE_KEPT in state.corrections:
        history.idle_before = security.idle_sessions if security.traded else 0
    security.first_day = False
    _sum_up(state, security)


def close_again(state: State, security: Security) -> None:
    """The day's trades have changed since the close."""
    security.idle_sessions = security.history.idle_before
    del security.history.closes[-1:]
    _sum_up(state, security)


def _sum_up(state: State, security: Security) -> None:
    rules, close = security.rules, security.price
    if security.instrument.future is not None:
        security.next_reference = futures.settle_day(state, security)
    elif rules.next_reference == "close":
        security.next_reference = close
    elif security.continuous_volume:
        average = Fraction(security.continuous_value, security.continuous_volume)
        security.next_reference = rules.ticks.nearest(average)
    else:
        security.next_reference = security.reference
    security.wide_next = security.wide and security.last is None and not security.continuous_volume
    security.idle_sessions = 0 if security.traded else security.idle_sessions + 1
    closes = security.history.closes
    closes.append(close)
    del closes[:-CLOSES_KEPT]
    state.events.append(
        DayClosed(
            security.symbol,
            state.today,
            security.reference,
            security.open,
            security.high,
            security.low,
            close,
            security.volume,
            Decimal(in_dong(security.value, rules.scale)),
            security.next_reference,
            rules.scale,
        )
    )


def update_standing(state: State, security: Security) -> None:
    """List, expire or settle the security if today is the day."""
    instrument, today = security.instrument, state.today
    maturity = instrument.warrant.maturity if instrument.warrant else None
    expired = instrument.delisting_date is not None and today >= instrument.delisting_date
    if maturity is not None:
        calendar = state.markets[instrument.market].calendar
        expired |= today > calendar.shift(maturity, -security.rules.days_before_maturity)
    if instrument.future is not None:
        expired |= today > (futures.last_day(state, security) or today)
    pending = instrument.listing_date is not None and today < instrument.listing_date
    underlying = state.underlying_of(security)
    if underlying is not None and Correction.WARRANT_STOPS_WITH_UNDERLYING in state.corrections:
        expired |= underlying.standing == "expired"
        pending |= underlying.standing == "pending"
    standing = "expired" if expired else "pending" if pending else "listed"
    if standing != security.standing:
        security.standing, state.indices_stale = standing, True
        state.events.append(StandingChanged(security.symbol, standing))
    settle_if_mature(state, security)
