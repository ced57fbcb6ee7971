"""What is refused for the way the exchange stands, before it can reach the journal.

They are not the core's, which must go on taking whatever an old journal holds.
"""

from collections.abc import Iterator
from datetime import date
from itertools import islice

from msgspec.structs import replace

from ...config.configuration import Configuration
from ...config.errors import all_faults
from ...config.index_checks import expiry_fault, missing_index_fault, name_fault
from ...core import commands
from ...core.exchange import Exchange
from ...core.security import Security
from ...rules.instrument import Action, Instrument
from ...rules.instrument_checks import (
    action_fault,
    change_of_unit,
    coming_action_fault,
    dividend_fault,
    instrument_fault,
    maturity_fault,
    reference_fault,
    underlying_fault,
)
from ...rules.market_checks import first_rules, market_fault, moved_fault, transfer_fault
from ...rules.refusal import Code, Refusal

OnListing = commands.Halt | commands.Resume | commands.Override | commands.Delist | commands.SetRoom


def check_command(exchange: Exchange, command: commands.Command) -> Refusal | None:
    """What the core refuses by itself is left to it."""
    if isinstance(command, commands.AddInstrument):
        fault = _listing_fault(exchange, command.instrument)
    elif isinstance(command, OnListing | commands.AddAction):
        named = command.action if isinstance(command, commands.AddAction) else command
        if (security := exchange.securities.get(named.symbol)) is None:
            return None
        if security.standing == "expired":
            text = f"{security.symbol} is past its last trading day; choose one that still trades"
            return Refusal(Code.EXPIRED_INSTRUMENT, text)
        fault = _change_fault(exchange, security, command)
    elif isinstance(command, commands.WithdrawAction):
        fault = _withdrawal_fault(exchange, command.action)
    elif isinstance(command, commands.Revise):
        fault = "only a start changes the core's revision; leave this command out"
    else:
        return None
    return Refusal(Code.INVALID_COMMAND, fault) if fault else None


def check_start(configuration: Configuration, exchange: Exchange, today: date) -> None:
    """Raises `ConfigError`. A file's readers know neither the date nor the journal."""
    parts = (configuration.markets, configuration.instruments, configuration.actions)
    setup = commands.Setup(*parts, configuration.setup(today.year).holidays)
    faults = [
        f"exchange.{'actions' if isinstance(row, Action) else 'instruments'}: {fault}"
        for row, fault in setup_faults(setup, exchange, today)
    ]
    taken = (index.name for index in configuration.indices if index.name in exchange.securities)
    faults += (f"indices: {name_fault(name)}" for name in taken)
    if faults and not configuration.is_recorded:
        raise all_faults(configuration.source, faults)


def setup_faults(
    setup: commands.Setup, exchange: Exchange, today: date
) -> Iterator[tuple[Instrument | Action, str]]:
    """Of what a start would add. What the exchange already has never blocks it."""
    known = exchange.latest_setup
    old_symbols = {each.symbol for each in known.instruments} | exchange.securities.keys()
    for instrument in setup.instruments:
        if instrument.symbol not in old_symbols and (
            fault := _term_fault(instrument, setup, today)
        ):
            yield instrument, fault
    if misplaced := list(_market_faults(setup, exchange, today)):
        yield from misplaced
        return
    instruments, old = {each.symbol: each for each in setup.instruments}, set(known.actions)
    dropped = old - set(setup.actions)
    coming: dict[str, list[Action]] = {}
    for action in coming_actions(exchange):
        if action not in dropped:
            coming.setdefault(action.symbol, []).append(action)
    for action in setup.actions:
        instrument, others = instruments.get(action.symbol), coming.setdefault(action.symbol, [])
        # One that the operator entered first is taken once.
        if instrument is None or action.ex_date <= today or action in old or action in others:
            continue
        security = exchange.securities.get(action.symbol)
        price = next_reference(security) if security else instrument.reference
        ticks = first_rules(instrument, setup.markets[instrument.market], today).ticks
        if fault := coming_action_fault(action, others, price, ticks):
            yield action, fault
        else:
            others.append(action)
    written = {each.symbol: each.market for each in known.instruments}
    for move in {a.symbol: a for a in setup.actions if a.type == "transfer"}.values():
        if (instrument := instruments.get(move.symbol)) is None:
            continue
        own = [action for action in setup.actions if action.symbol == move.symbol]
        fault = None if move.symbol in old_symbols else moved_fault(instrument, own, today)
        security = exchange.securities.get(move.symbol)
        if security and written.get(move.symbol) == instrument.market:
            instrument = replace(instrument, market=security.instrument.market)
        if not old.issuperset(own):
            fault = fault or transfer_fault(instrument, coming[move.symbol], setup.markets)
        if fault:
            yield move, fault


def _term_fault(instrument: Instrument, setup: commands.Setup, today: date) -> str | None:
    if instrument.future is None:
        return maturity_fault(instrument, today)
    calendar = setup.markets[instrument.market].calendar(setup.holidays)
    return expiry_fault(instrument, calendar, today)


def _market_faults(
    setup: commands.Setup, exchange: Exchange, today: date
) -> Iterator[tuple[Instrument, str]]:
    """The first of each market, as the others mostly have the same."""
    for name, rulebook in setup.markets.items():
        listed = [each for each in setup.instruments if each.market == name]
        listed += (
            s.instrument for s in exchange.securities.values() if s.instrument.market == name
        )
        faults = (
            (each, fault) for each in listed if (fault := market_fault(each, rulebook, today))
        )
        yield from islice(faults, 1)


def coming_actions(exchange: Exchange) -> list[Action]:
    """As they will be once a changed actions file has come into force, at midnight."""
    coming = [action for actions in exchange.actions.values() for action in actions]
    if exchange.next_setup is None:
        return coming
    old, new = set(exchange.setup.actions), exchange.next_setup.actions
    dropped, known = old - set(new), old | set(coming)
    added = [action for action in new if action not in known and action.ex_date > exchange.today]
    return [action for action in coming if action not in dropped] + added


def next_reference(security: Security) -> int:
    """The price that the next corporate action would adjust, as far as it is known."""
    return security.history.reference_override or security.next_reference or security.reference


def _listing_fault(exchange: Exchange, instrument: Instrument) -> str | None:
    rulebook, warrant = exchange.setup.markets.get(instrument.market), instrument.warrant
    coming = [index.name for index in exchange.latest_setup.indices]
    if instrument.symbol in (*coming, *exchange.indices):
        return name_fault(instrument.symbol)
    if fault := missing_index_fault(instrument, [n for n in coming if n in exchange.indices]):
        return fault
    if rulebook is None or instrument.symbol in exchange.securities or instrument_fault(instrument):
        return None
    if warrant and (underlying := exchange.securities.get(warrant.underlying)):
        if underlying.standing == "expired":
            return f"the underlying {underlying.symbol} is delisted; choose one that still trades"
        if fault := underlying_fault(underlying.instrument):
            return fault
    if fault := market_fault(instrument, rulebook, exchange.today):
        return fault
    if (fault := _term_fault(instrument, exchange.setup, exchange.today)) or instrument.future:
        return fault
    ticks = first_rules(instrument, rulebook, exchange.today).ticks
    return reference_fault(instrument.reference, ticks)


def _change_fault(exchange: Exchange, security: Security, command: commands.Command) -> str | None:
    instrument, ticks = security.instrument, security.rules.ticks
    if isinstance(command, commands.Override) and instrument.future:
        return "a future's reference is above 0 points" if command.reference == 0 else None
    if isinstance(command, commands.Override):
        price = command.reference
        if fault := reference_fault(price, ticks) or change_of_unit(price, security.reference):
            return fault
        # After the close it takes the place of the next day's adjustment, and is left alone.
        if price and not exchange.day_is_over(security):
            fault = dividend_fault(exchange.actions.get(security.symbol, ()), price, ticks)
        return fault and f"with that reference, {fault}; withdraw the dividend first"
    if isinstance(command, commands.Delist):
        if (first := instrument.listing_date) and command.effective <= first:
            return f"{security.symbol} is listed on {first}; delist it from a later day"
    elif isinstance(command, commands.AddAction):
        action = command.action
        if action.ex_date <= exchange.today or instrument.future or action_fault(action):
            return None
        if (last := instrument.delisting_date) and action.ex_date >= last:
            return f"{security.symbol} is delisted from {last}; give an earlier ex-date"
        others = [each for each in coming_actions(exchange) if each.symbol == action.symbol]
        fault = coming_action_fault(action, others, next_reference(security), ticks)
        if action.type == "transfer" and not fault:
            traded = security.traded and security.day == exchange.today
            if action.last_day and action.last_day < exchange.today and traded:
                return f"{security.symbol} has traded today; give today or later as its last day"
            return transfer_fault(instrument, [*others, action], exchange.latest_setup.markets)
        return fault
    return None


def _withdrawal_fault(exchange: Exchange, action: Action) -> str | None:
    security = exchange.securities.get(action.symbol)
    if security is None or action.type != "transfer":
        return None
    left = [a for a in coming_actions(exchange) if a.symbol == action.symbol and a != action]
    markets = exchange.setup.markets
    if transfer_fault(security.instrument, [*left, action], markets):
        return None  # whatever is wrong is not this withdrawal's doing
    fault = transfer_fault(security.instrument, left, markets)
    return fault and f"withdraw the later transfer first, or it would be wrong: {fault}"
