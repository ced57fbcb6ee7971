"""Halts. A security stands still for a halt of its own, or for one that it follows."""

from .. import backlog
from ..auction import uncross
from ..events import StandingChanged
from ..revisions import Correction
from ..security import Security
from ..state import State
from .open_close import move_limits, underlyings_first
from .transfers import pausing_transfer


def set_halt(state: State, security: Security, *, halted: bool) -> None:
    """Start or end the security's own halt."""
    if not halted:
        _widen_after_long_halt(state, security)
    _take(state, security, own=halted)
    for warrant in state.warrants_on(security):
        _follow(state, warrant)


def follow_halts(state: State) -> None:
    """Halt and resume each security as the halts that it follows now stand."""
    for security in underlyings_first(state.securities.values()):
        _follow(state, security)


def halt_followed(state: State, security: Security) -> str | None:
    """Why it stands still even with no halt of its own, with the cure."""
    if (market := security.instrument.market) in state.halted_markets:
        return f"{market} is halted; resume that"
    if (transfer := pausing_transfer(state, security)) is not None:
        return f"it is moving to {transfer.market}; wait until {transfer.ex_date}"
    underlying = state.underlying_of(security)
    follows = Correction.WARRANT_STOPS_WITH_UNDERLYING in state.corrections
    if follows and underlying is not None and underlying.halted:
        return f"its underlying is halted; resume {underlying.symbol}"
    return None


def _follow(state: State, security: Security) -> None:
    if security.standing != "expired":
        _take(state, security, own=security.halted_itself)


def _take(state: State, security: Security, *, own: bool) -> None:
    was, follows = security.halted, not own and halt_followed(state, security) is not None
    security.halted, security.history.follows_halt = own or follows, follows
    if security.halted != was:
        standing = "halted" if security.halted else "resumed"
        state.events.append(StandingChanged(security.symbol, standing))
        if was and security.slot.phase is not None and not security.slot.auction:
            backlog.at_once(uncross(state, security, security.slot))


def _widen_after_long_halt(state: State, security: Security) -> None:
    sessions, security.history.halted_sessions = security.history.halted_sessions, 0
    enough = security.rules.halted_sessions
    if enough is not None and sessions >= enough and security.has_wide_band:
        security.wide_next = True
        if security.day == state.today and not state.day_is_over(security):
            security.wide = True
            move_limits(state, security)
