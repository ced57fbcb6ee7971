"""Whether a market can take an instrument: at its listing, or by a transfer. For the door."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta

from .instrument import Action, Instrument
from .rulebook import Rulebook, Rules


def first_day(instrument: Instrument, today: date) -> date:
    return max(today, instrument.listing_date or today)


def first_rules(instrument: Instrument, rulebook: Rulebook, today: date) -> Rules:
    """Those that the reference of an instrument that is added today belongs to."""
    return rulebook.on(first_day(instrument, today)).rules_for(instrument)


def opening_fault(rulebook: Rulebook, day: date) -> str | None:
    if (opens := rulebook.opens) is not None and day < opens:
        return f"{day} is before the market of the rulebook {rulebook.name} opened, on {opens}"
    return None


def kind_fault(instrument: Instrument, rulebook: Rulebook) -> str | None:
    if instrument.kind not in rulebook.kinds:
        return (
            f"{instrument.symbol} is a {instrument.kind}, and the rulebook {rulebook.name} has "
            f"only {', '.join(rulebook.kinds)}; choose another market or rulebook"
        )
    return None


def market_fault(instrument: Instrument, rulebook: Rulebook, today: date) -> str | None:
    if fault := opening_fault(rulebook, first_day(instrument, today)):
        return (
            f"{instrument.symbol} cannot be on {instrument.market} yet: {fault}; "
            "start on that day or later, or give it a listing_date no earlier"
        )
    return kind_fault(instrument, rulebook)


def transfer_fault(
    instrument: Instrument, actions: Iterable[Action], markets: Mapping[str, Rulebook]
) -> str | None:
    """`actions` are all those still to come for the instrument, which is on its market of today."""
    market, earlier = instrument.market, None
    for move in sorted((a for a in actions if a.type == "transfer"), key=lambda a: a.ex_date):
        fault = _overlap_fault(earlier, move) or _move_fault(instrument, market, move, markets)
        if fault:
            return f"the transfer of {move.symbol} to {move.market} on {move.ex_date}: {fault}"
        market, earlier = move.market, move
    return None


def moved_fault(instrument: Instrument, actions: Iterable[Action], today: date) -> str | None:
    """For an instrument that is added today, when its earlier actions are only history."""
    moves = (a for a in actions if a.type == "transfer" and a.ex_date <= today)
    last = max(moves, key=lambda move: move.ex_date, default=None)
    if last is not None and last.market != instrument.market:
        return (
            f"{instrument.symbol} is on {instrument.market}, but its transfer to {last.market} was "
            f"on {last.ex_date}, and it is {today}; give it that market, or start earlier"
        )
    return None


def _last_day(move: Action) -> date:
    return move.last_day or move.ex_date - timedelta(days=1)


def _overlap_fault(earlier: Action | None, move: Action) -> str | None:
    if earlier is not None and _last_day(move) < earlier.ex_date:
        return f"it overlaps that to {earlier.market} on {earlier.ex_date}; keep one, or part them"
    return None


def _move_fault(
    instrument: Instrument, market: str, move: Action, markets: Mapping[str, Rulebook]
) -> str | None:
    rulebook = markets.get(move.market)
    if instrument.kind != "stock":
        return f"it is a {instrument.kind}, and only a stock moves; delist it and list another"
    if rulebook is None:
        return f"there is no such market; choose from {', '.join(markets)}"
    if move.market == market:
        return f"it is on {market} by then; name the market that it moves to"
    if (listed := instrument.listing_date) and _last_day(move) < listed:
        return f"it is first listed on {listed}; give later days"
    if (delisted := instrument.delisting_date) and move.ex_date >= delisted:
        return f"it is delisted from {delisted}; give an earlier ex-date"
    if fault := opening_fault(rulebook, move.ex_date):
        return f"{fault}; give a later ex-date"
    return kind_fault(instrument, rulebook)
