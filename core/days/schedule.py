"""What time alone brings about: phase changes, auctions, the close and the next day."""

from ...rules.times import DAY_S, SECOND_NS
from ...rules.timetable import Slot
from .. import backlog, deals, room
from ..auction import end_auction, uncross
from ..blotter import Blotter
from ..events import DayStarted, PhaseChanged
from ..indices import futures, values
from ..market import Market, Segment
from ..negotiation import Negotiation
from ..revisions import Correction
from ..security import Security
from ..state import State, Work
from .halts import follow_halts
from .listings import adopt_next_setup, list_instruments
from .open_close import close_day, open_day, underlyings_first, update_standing
from .transfers import change_rules, coming_transfers


def next_due_ns(state: State) -> int:
    """The next moment after now at which a timetable or the date changes."""
    second = state.second
    changes = (
        segment.timetable.next_change_s(second) or DAY_S
        for market in state.markets.values()
        if market.trades_today
        for segment in market.segments
    )
    return state.midnight_ns + min(changes, default=DAY_S) * SECOND_NS


def run_due(state: State) -> None:
    """Run what is due at exactly the state's time."""
    _change_phases(state)
    if state.second == DAY_S:
        backlog.finish(state)
        _start_day(state)
        _change_phases(state)


def _change_phases(state: State) -> None:
    closed: list[Security] = []
    for market in state.markets.values():
        if market.trades_today:
            for segment in market.segments:
                slot = segment.timetable.at(state.second)
                if slot is not segment.slot:
                    _enter(state, market, segment, slot)
                    if slot.start_s == segment.timetable.close_s:
                        closed += segment.securities
    if closed and state.indices:
        backlog.do(state, backlog.LAST, _after_the_close(state, closed))


def _enter(state: State, market: Market, segment: Segment, slot: Slot) -> None:
    previous, segment.slot = segment.slot, slot
    new_phase, closes = slot.phase is not previous.phase, slot.start_s == segment.timetable.close_s
    for security in segment.securities:
        security.slot = slot
        if new_phase:
            security.phase_sequence = state.sequence
    # A move over months is mostly days with no order, whose books need no visit.
    if new_phase and state.blotter.orders:
        for security in segment.securities:
            backlog.do(state, security.symbol, _change_phase(state, security, previous, closes))
    if not any(later.deals for later in segment.timetable.slots if later.start_s >= slot.start_s):
        deals.lapse(state, segment.securities)
    if closes:
        for security in segment.securities:
            backlog.do(state, security.symbol, close_day(state, security))
    if new_phase or slot.name != previous.name:
        state.events.append(PhaseChanged(market.name, segment.name, slot.name, state.time_ns))


def _change_phase(state: State, security: Security, previous: Slot, closes: bool) -> Work:
    slot = security.slot
    if previous.auction:
        yield from end_auction(state, security, previous)
        security.auction_entries = {}
    elif slot.phase is not None and not slot.auction and not security.halted:
        # A halt can have kept an earlier auction from running.
        yield from uncross(state, security, slot)
    if not closes and Correction.ROOM_RETURNS_WHEN_BOOK_CLOSES in state.corrections:
        room.return_spent_room(state, security)


def _after_the_close(state: State, closed: list[Security]) -> Work:
    values.close_indices(state)
    for security in closed:
        futures.settle_finally(state, security)
    yield


def _start_day(state: State) -> None:
    if state.trades_today:
        state.announcements = []
    state.set_today()
    state.blotter = Blotter()
    state.negotiation = Negotiation()
    state.events.append(DayStarted(state.today))
    reconfigured = state.next_setup is not None
    added = {security.symbol for security in adopt_next_setup(state)}
    transfers = coming_transfers(state)
    change_rules(state, transfers)
    for market in state.markets.values():
        market.set_day(state.today, -1)
    room.settle(state)
    indices = values.start_day(state)
    for security in underlyings_first(state.securities.values()):
        update_standing(state, security)
        trades = state.markets[security.instrument.market].trades_today
        if (trades and security.standing != "expired") or security.symbol in added:
            open_day(state, security)
    values.rebase(state)
    values.clear_lines(indices)
    for contract in futures.successors(state) if state.indices else ():
        list_instruments(state, [contract])
    if reconfigured or transfers:
        follow_halts(state)
