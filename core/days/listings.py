"""Bringing a setup into force: at the start, and again when it has changed."""

from collections.abc import Iterable
from typing import TypeVar

from msgspec.structs import replace

from ...rules.instrument import Instrument, Warrant
from ..commands import Configure
from ..indices.values import rebase
from ..revisions import Correction
from ..security import Security
from ..state import State
from .actions import add_actions, record_past_actions
from .halts import follow_halts, set_halt
from .open_close import open_day, underlyings_first, update_standing

T = TypeVar("T", Instrument, Warrant)


def configure(state: State, command: Configure) -> None:
    if state.markets:
        state.next_setup = command.setup
        return
    state.set_revision(command.revision)
    state.first_sequence, state.last_trade_id = command.after_sequence + 1, command.after_trade_id
    state.setup = command.setup
    state.set_today()
    state.arrange_markets()
    list_instruments(state, command.setup.instruments)
    # The references given are today's, so only later actions adjust them.
    add_actions(state, (a for a in command.setup.actions if a.ex_date > state.today))
    record_past_actions(state)
    follow_halts(state)


def list_instruments(state: State, instruments: Iterable[Instrument]) -> None:
    for security in underlyings_first([_create(state, each) for each in instruments]):
        state.place(security)
        update_standing(state, security)
        open_day(state, security)
    if Correction.LISTING_ORDER_IS_KEPT in state.corrections:
        state.take_turns(state.securities)
    follow_halts(state)
    rebase(state)


def adopt_next_setup(state: State) -> list[Security]:
    """At midnight, when the books are empty. Returns the securities that are new."""
    if state.next_setup is None:
        return []
    old, new = state.setup, state.next_setup
    state.setup, state.next_setup = replace(new, markets=old.markets | new.markets), None

    before = {instrument.symbol: instrument for instrument in old.instruments}
    added: list[Security] = []
    for instrument in new.instruments:
        security = state.securities.get(instrument.symbol)
        if security is None:
            added.append(_create(state, instrument))
        elif instrument != (written := before.get(instrument.symbol)):
            _amend(state, security, instrument, written)
        before.pop(instrument.symbol, None)
    for symbol in before:
        removed = state.securities[symbol]
        removed.instrument = replace(removed.instrument, delisting_date=state.today)

    dropped = set(old.actions) - set(new.actions)
    for actions in state.actions.values():
        actions[:] = [action for action in actions if action not in dropped]
    known = set(old.actions)
    if Correction.ACTIONS_ARE_RECORDED in state.corrections:
        known.update(*state.actions.values())  # the operator may have entered one first
    add_actions(state, (a for a in new.actions if a not in known and a.ex_date >= state.today))
    state.rearrange()
    return added


def _create(state: State, instrument: Instrument) -> Security:
    rules = state.setup.markets[instrument.market].on(state.today).rules_for(instrument)
    security = Security(
        instrument=instrument,
        rules=rules,
        day=state.today,
        next_reference=instrument.reference,
        foreign_room=None if rules.foreign_room == "unlimited" else instrument.foreign_room,
    )
    _take_status(security)
    security.halted = instrument.status == "halted"
    state.securities[instrument.symbol] = security
    return security


def _take_status(security: Security) -> None:
    instrument = security.instrument
    security.first_day = instrument.status == "new" or instrument.reference is None
    security.wide_next = instrument.status in ("new", "resumed")


def _amend(
    state: State, security: Security, instrument: Instrument, written: Instrument | None
) -> None:
    """Only what was edited replaces what trading and the operator have made of it since."""
    old = security.instrument
    if written is not None:
        instrument = _with_unedited(instrument, written, old, "delisting_date", "market", "shares")
        if written.warrant and instrument.warrant and old.warrant:
            terms = _with_unedited(
                instrument.warrant, written.warrant, old.warrant, "strike", "ratio"
            )
            instrument = replace(instrument, warrant=terms)
    security.instrument = instrument
    if instrument.reference != old.reference:
        security.history.reference_override = instrument.reference
    if instrument.foreign_room != old.foreign_room:
        security.foreign_room = instrument.foreign_room
    if instrument.status != old.status:
        _take_status(security)
        if Correction.OPERATORS_HALT_OUTLASTS_EDITS not in state.corrections:
            security.halted = instrument.status == "halted"
        elif "halted" in (old.status, instrument.status) and not security.history.operators_halt:
            set_halt(state, security, halted=instrument.status == "halted")
    if security.next_reference is None:
        security.next_reference = instrument.reference


def _with_unedited(new: T, written: T, current: T, *names: str) -> T:
    unedited = (name for name in names if getattr(new, name) == getattr(written, name))
    return replace(new, **{name: getattr(current, name) for name in unedited})
