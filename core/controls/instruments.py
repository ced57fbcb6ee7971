"""What the operator does to instruments and markets."""

from decimal import Decimal

from msgspec.structs import replace

from ...rules.instrument import Instrument
from ...rules.instrument_checks import action_fault, instrument_fault, price_fault, room_fault
from ...rules.session_checks import unknown_symbol
from .. import backlog
from ..commands import (
    AddAction,
    AddInstrument,
    Delist,
    Halt,
    HaltMarket,
    Override,
    Resume,
    Revise,
    SetRoom,
    WithdrawAction,
)
from ..days.actions import add_actions, record_past_actions
from ..days.halts import follow_halts, halt_followed, set_halt
from ..days.listings import list_instruments
from ..days.open_close import move_limits, underlyings_first, update_standing
from ..events import ActionWithdrawn, MarketHalted, RoomChanged
from ..execution import cancel_buys_without_room, expire_orders
from ..revisions import Correction
from ..room import return_spent_room
from ..security import Security
from ..state import State
from .refused import RefusedError

_NARROWEST_BAND = Decimal("0.000001")


def revise(state: State, command: Revise) -> None:
    state.set_revision(command.revision)
    state.take_turns(state.securities)
    state.blotter.trades += map(replace, command.trades)
    record_past_actions(state)
    for security in underlyings_first(state.securities.values()):
        by_status = security.instrument.status == "halted"
        security.history.operators_halt |= security.halted_itself and not by_status
        update_standing(state, security)
        if security.standing != "listed":
            backlog.at_once(expire_orders(state, security))
        elif not state.day_is_over(security):
            return_spent_room(state, security)
    follow_halts(state)


def halt(state: State, command: Halt) -> None:
    security = _find(state, command.symbol)
    security.history.operators_halt = Correction.OPERATORS_HALT_OUTLASTS_EDITS in state.corrections
    set_halt(state, security, halted=True)


def resume(state: State, command: Resume) -> None:
    security = _find(state, command.symbol)
    if security.history.follows_halt and (cause := halt_followed(state, security)):
        raise RefusedError(f"{security.symbol} cannot trade while {cause}")
    security.history.operators_halt = False
    set_halt(state, security, halted=False)


def halt_market(state: State, command: HaltMarket) -> None:
    market = command.market
    if fault := _market_fault(state, market):
        raise RefusedError(fault)
    if command.halted != (market in state.halted_markets):
        state.halted_markets = sorted({*state.halted_markets} ^ {market})
        state.events.append(MarketHalted(market, command.halted))
        follow_halts(state)


def set_room(state: State, command: SetRoom) -> None:
    security, room = _find(state, command.symbol), command.foreign_room
    if room is not None and security.rules.foreign_room == "unlimited":
        raise RefusedError(f"the rules put no limit on foreigners in {security.symbol}")
    if fault := room_fault(room):
        raise RefusedError(fault)
    security.foreign_room = room
    state.events.append(RoomChanged(security.symbol, room))
    cancel_buys_without_room(state, security)


def override(state: State, command: Override) -> None:
    security = _find(state, command.symbol)
    reference, band = command.reference, command.band
    if reference is None and band is None:
        raise RefusedError("give a reference, a band or both")
    if reference is not None and (fault := price_fault("a reference", reference)):
        raise RefusedError(fault)
    if band is not None and not (band.is_finite() and _NARROWEST_BAND <= band < 100):
        raise RefusedError(f"a band is from {_NARROWEST_BAND} to below 100 per cent, not {band}")
    history = security.history
    if state.day_is_over(security):
        history.reference_override = reference or history.reference_override
        history.next_band_override = band or history.next_band_override
    else:
        if reference is not None:
            security.reference = security.next_reference = reference
            history.mean = None
        history.band_override = band or history.band_override
        move_limits(state, security)


def add_instrument(state: State, command: AddInstrument) -> None:
    if fault := _fault_in(state, command.instrument):
        raise RefusedError(fault)
    list_instruments(state, [command.instrument])


def _fault_in(state: State, instrument: Instrument) -> str | None:
    symbol, warrant = instrument.symbol, instrument.warrant
    if symbol in state.securities:
        return f"{symbol} is already listed; choose another symbol"
    for other in state.securities.values() if instrument.isin else ():
        if other.instrument.isin == instrument.isin and other.standing != "expired":
            return f"{instrument.isin} is the ISIN of {other.symbol}; give {symbol} its own"
    if fault := _kind_fault(state, instrument, instrument.market):
        return fault
    if instrument.future is not None and instrument.future.underlying not in state.indices:
        return f"there is no index {instrument.future.underlying}; add it to the configuration"
    if warrant is not None:
        underlying = state.securities.get(warrant.underlying)
        if underlying is None or underlying.instrument.warrant is not None:
            return f"the underlying {warrant.underlying} is not a listed share; list it first"
    return instrument_fault(instrument)


def add_action(state: State, command: AddAction) -> None:
    action = command.action
    instrument = _find(state, action.symbol).instrument
    if action.ex_date <= state.today:
        raise RefusedError(f"the ex-date must be after today, {state.today}; or set the reference")
    if instrument.future is not None:
        raise RefusedError(f"{action.symbol} is a future, which has no {action.type}; name a share")
    if fault := action_fault(action):
        raise RefusedError(fault)
    if action.market and (fault := _kind_fault(state, instrument, action.market)):
        raise RefusedError(fault)
    add_actions(state, [action])
    follow_halts(state)


def withdraw_action(state: State, command: WithdrawAction) -> None:
    action = command.action
    if action not in (coming := state.actions.get(action.symbol, [])):
        what = f"the {action.type} of {action.symbol} on {action.ex_date}"
        raise RefusedError(f"{what} is not still to come; to undo one, set the reference")
    coming.remove(action)
    state.events.append(ActionWithdrawn(action))
    follow_halts(state)


def delist(state: State, command: Delist) -> None:
    security, today = _find(state, command.symbol), state.today
    if command.effective <= today:
        raise RefusedError(f"a delisting takes effect after today, {today}; or halt the symbol")
    security.instrument = replace(security.instrument, delisting_date=command.effective)


def _kind_fault(state: State, instrument: Instrument, market: str) -> str | None:
    if market in state.markets and instrument.kind not in state.markets[market].rulebook.kinds:
        return f"the rules of {market} have no {instrument.kind}; choose another market"
    return _market_fault(state, market)


def _market_fault(state: State, market: str) -> str | None:
    known = ", ".join(state.markets)
    return None if market in state.markets else f"there is no market {market}; choose from {known}"


def _find(state: State, symbol: str) -> Security:
    if symbol not in state.securities:
        raise RefusedError(unknown_symbol(symbol))
    return state.securities[symbol]
