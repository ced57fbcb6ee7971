"""One day's prices for each of a list of instruments, worked out by the exchange itself."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal

from msgspec.structs import replace

from ..core.commands import Setup
from ..core.exchange import model_exchange
from ..rules.instrument import Instrument
from ..rules.market_checks import first_day
from ..rules.rulebook import Rulebook
from ..rules.scale import optional_price
from ..rules.times import FIRST_YEAR, to_ns
from .errors import ConfigError

# Each row brings its own day's rules, so the exchange's own date does not matter.
_ANY_DAY_NS = to_ns(datetime(FIRST_YEAR, 1, 3))


def day_limits(
    instruments: Sequence[Instrument], markets: Mapping[str, Rulebook], days: Sequence[date]
) -> list[tuple[str, *tuple[int | Decimal | None, ...]]]:
    """Each row's symbol, reference, ceiling and floor, on the day that `days` has for it.

    A symbol may repeat. A warrant then follows its underlying's row of the same day, or else the
    nearest above it. Raises `ConfigError`.
    """
    rows = {each.symbol: row for row, each in reversed(list(enumerate(instruments)))}
    dated = {(each.symbol, days[row]): row for row, each in enumerate(instruments)}
    numbered: list[Instrument] = []
    eras: dict[str, Rulebook] = {}
    for row, (instrument, day) in enumerate(zip(instruments, days, strict=True)):
        rows[instrument.symbol] = row
        if instrument.future and instrument.reference is None:
            cause = "has no reference, and there is no index here to take it from"
            raise ConfigError(f"the future {instrument.symbol} {cause}; write it, like 1921.7")
        warrant, listed = instrument.warrant, instrument.listing_date
        if warrant is not None:
            nearest = rows[warrant.underlying]
            if days[nearest] != day:
                nearest = dated.get((warrant.underlying, day), nearest)
            warrant = replace(warrant, underlying=str(nearest))
        rulebook = markets[instrument.market].on(first_day(instrument, day))
        if (era := str(id(rulebook))) not in eras:
            eras[era] = replace(rulebook, eras=())
        coming = listed if listed and listed >= day else None
        terms = {"symbol": str(row), "market": era, "warrant": warrant, "listing_date": coming}
        numbered.append(replace(instrument, **terms))
    exchange = model_exchange(Setup(eras, tuple(numbered)), _ANY_DAY_NS)
    return [
        (
            instrument.symbol,
            *(optional_price(p, s.rules.scale) for p in (s.reference, s.ceiling, s.floor)),
        )
        for instrument, s in zip(instruments, exchange.securities.values(), strict=True)
    ]
