"""Halts. A security stands still for a halt of its own, or for its underlying's."""

from ..auction import uncross
from ..events import StandingChanged
from ..revisions import Correction
from ..security import Security
from ..state import State
from .open_close import move_limits, underlyings_first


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
    """The name of what is halted, and halts the security with it."""
    underlying = state.underlying_of(security)
    follows = Correction.WARRANT_STOPS_WITH_UNDERLYING in state.corrections
    return underlying.symbol if follows and underlying and underlying.halted else None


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
            uncross(state, security, security.slot)


def _widen_after_long_halt(state: State, security: Security) -> None:
    sessions, security.history.halted_sessions = security.history.halted_sessions, 0
    enough = security.rules.halted_sessions
    if enough is not None and sessions >= enough and security.has_wide_band:
        security.wide_next = True
        if security.day == state.today and not state.day_is_over(security):
            security.wide = True
            move_limits(state, security)
