"""What makes an index, or a future on one, unusable. For the door."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from math import ceil

from ..rules.futures import last_trading_day, third_thursday
from ..rules.indices import Index
from ..rules.instrument import Instrument
from ..rules.trading_days import Calendar
from .errors import some


def index_faults(
    indices: Sequence[Index], instruments: Sequence[Instrument]
) -> Iterator[tuple[Index, str]]:
    listed, names = {each.symbol: each for each in instruments}, Counter(i.name for i in indices)
    for index in indices:
        if names.pop(index.name, 0) > 1:
            yield index, f"{index.name} is the name of several indices; give each its own"
        elif index.name in listed:
            yield index, name_fault(index.name)
        elif fault := _members_fault(index, listed):
            yield index, f"{index.name} {fault}"


def name_fault(name: str) -> str:
    return f"{name} would be both an index and an instrument's symbol; rename one"


def missing_index_fault(instrument: Instrument, names: Collection[str]) -> str | None:
    if (future := instrument.future) is None or future.underlying in names:
        return None
    choice = f", or choose from {', '.join(names)}" if names else ""
    return (
        f"the underlying of the future {instrument.symbol} is {future.underlying}, and there is no "
        f"such index; define it under [[indices]]{choice}"
    )


def expiry_fault(instrument: Instrument, calendar: Calendar, today: date) -> str | None:
    """For a future that is listed for the first time today."""
    if (future := instrument.future) is None:
        return None
    maturity, what = future.maturity, f"the maturity of {instrument.symbol}, {future.maturity},"
    thursday = third_thursday(maturity.year, maturity.month)
    last = last_trading_day(thursday, calendar)
    if (last if maturity == thursday else maturity) < today:
        return f"{what} has passed, as it is {today}; correct it, or leave the future out"
    if maturity not in (thursday, last):
        return (
            f"{what} is no last trading day, which is the third Thursday or, if that is closed, "
            f"the trading day before; write {last}"
        )
    if (listed := instrument.listing_date) and listed > last:
        return f"{what} is before its listing_date of {listed}; correct one"
    return None


def _members_fault(index: Index, listed: dict[str, Instrument]) -> str | None:
    if unknown := [symbol for symbol in index.symbols if symbol not in listed]:
        return f"has {some(unknown)}, not among the instruments; list each, or take it out"
    if twice := [symbol for symbol, count in Counter(index.symbols).items() if count > 1]:
        return f"has {some(twice)} more than once; name each member once"
    members = [each for each in listed.values() if index.takes(each)]
    if not members:
        return f"has no members, as {index.market} has no stock; list one, or remove the index"
    if derived := [each.symbol for each in members if each.future or each.warrant]:
        return f"has {some(derived)}, and a future or a warrant is in no index; take each out"
    if weightless := [each.symbol for each in members if not each.shares]:
        return f"has no shares for {some(weightless)}; give each in the column shares"
    if index.cap is not None and index.cap * len(members) < 100:
        return (
            f"has a cap of {index.cap}%, which takes {ceil(100 / index.cap)} members, and it has "
            f"{len(members)}; raise the cap, or add members"
        )
    return None
