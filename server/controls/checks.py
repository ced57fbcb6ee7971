"""What is refused for the way the exchange stands, before it can reach the journal.

They are not the core's, which must go on taking whatever an old journal holds.
"""

from collections.abc import Iterator, Sequence
from datetime import date

from ...core import commands
from ...core.exchange import Exchange
from ...core.security import Security
from ...rules.instrument import Action, Instrument
from ...rules.instrument_checks import (
    action_fault,
    coming_action_fault,
    instrument_fault,
    maturity_fault,
    reference_fault,
    underlying_fault,
)
from ...rules.refusal import Code, Refusal

_ON_A_LISTING = (commands.Halt, commands.Resume, commands.Override, commands.Delist)


def check_command(exchange: Exchange, command: commands.Command) -> Refusal | None:
    """What the core refuses by itself is left to it."""
    if isinstance(command, commands.AddInstrument):
        fault = _listing_fault(exchange, command.instrument)
    elif isinstance(command, (*_ON_A_LISTING, commands.AddAction)):
        named = command.action if isinstance(command, commands.AddAction) else command
        if (security := exchange.securities.get(named.symbol)) is None:
            return None
        if security.standing == "expired":
            text = f"{security.symbol} is past its last trading day; choose one that still trades"
            return Refusal(Code.EXPIRED_INSTRUMENT, text)
        fault = _change_fault(exchange, security, command)
    else:
        return None
    return Refusal(Code.INVALID_COMMAND, fault) if fault else None


def setup_faults(setup: commands.Setup, exchange: Exchange, today: date) -> Iterator[str]:
    """Of what a start would add. What the exchange already has never blocks it."""
    known = exchange.next_setup or exchange.setup
    old_symbols = {each.symbol for each in known.instruments} | exchange.securities.keys()
    for instrument in setup.instruments:
        if instrument.symbol not in old_symbols and (fault := maturity_fault(instrument, today)):
            yield f"exchange.instruments: {fault}"
    instruments = {each.symbol: each for each in setup.instruments}
    dropped, old = set(exchange.setup.actions) - set(setup.actions), set(exchange.setup.actions)
    coming = {s: [a for a in each if a not in dropped] for s, each in exchange.actions.items()}
    waiting = set(known.actions)
    for action in setup.actions:
        instrument = instruments.get(action.symbol)
        if instrument is None or action in old or action.ex_date <= today:
            continue
        security, others = (
            exchange.securities.get(action.symbol),
            coming.setdefault(action.symbol, []),
        )
        price = next_reference(security) if security else instrument.reference
        ticks = setup.markets[instrument.market].rules_for(instrument).ticks
        if action in others:
            continue  # the operator entered it first, and the core takes it once
        if action not in waiting and (fault := coming_action_fault(action, others, price, ticks)):
            yield f"exchange.actions: {fault}"
        else:
            others.append(action)


def next_reference(security: Security) -> int:
    """The price that the next corporate action would adjust, as far as it is known."""
    return security.history.reference_override or security.next_reference or security.reference


def _listing_fault(exchange: Exchange, instrument: Instrument) -> str | None:
    rulebook, warrant = exchange.setup.markets.get(instrument.market), instrument.warrant
    if rulebook is None or instrument.symbol in exchange.securities or instrument_fault(instrument):
        return None
    if warrant and (underlying := exchange.securities.get(warrant.underlying)):
        if underlying.standing == "expired":
            return f"the underlying {underlying.symbol} is delisted; choose one that still trades"
        if fault := underlying_fault(underlying.instrument):
            return fault
    ticks = rulebook.rules_for(instrument).ticks
    return maturity_fault(instrument, exchange.today) or reference_fault(
        instrument.reference, ticks
    )


def _change_fault(exchange: Exchange, security: Security, command: commands.Command) -> str | None:
    instrument, ticks = security.instrument, security.rules.ticks
    if isinstance(command, commands.Override):
        return reference_fault(command.reference, ticks)
    if isinstance(command, commands.Delist):
        if (first := instrument.listing_date) and command.effective <= first:
            return f"{security.symbol} is listed on {first}; delist it from a later day"
    elif isinstance(command, commands.AddAction):
        action = command.action
        if action.ex_date <= exchange.today or action_fault(action):
            return None
        if (last := instrument.delisting_date) and action.ex_date >= last:
            return f"{security.symbol} is delisted from {last}; give an earlier ex-date"
        others = coming_actions(exchange, security.symbol)
        return coming_action_fault(action, others, next_reference(security), ticks)
    return None


def coming_actions(exchange: Exchange, symbol: str) -> Sequence[Action]:
    """As they will be once a changed actions file has come into force, at midnight."""
    old = exchange.setup.actions
    new = (exchange.next_setup or exchange.setup).actions
    coming = exchange.actions.get(symbol, [])
    if new is old:
        return coming
    added = [a for a in new if a.symbol == symbol and a.ex_date > exchange.today and a not in old]
    return [a for a in coming if a in new or a not in old] + added
