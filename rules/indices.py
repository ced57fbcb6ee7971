"""What an index is, and how much each member weighs in it."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from math import ceil

from msgspec import Struct

from .instrument import Instrument

_FINE_STEPS_UP_TO = 15  # per cent of free float


class Index(Struct, frozen=True, omit_defaults=True):
    name: str
    market: str = ""  # all its stocks; or else
    symbols: tuple[str, ...] = ()
    base: Decimal = Decimal(1000)  # its value at the start
    cap: Decimal | None = None  # per cent
    free_float: bool = True  # whether it counts only the shares that are free to trade

    def takes(self, instrument: Instrument) -> bool:
        if self.market:
            return instrument.market == self.market and instrument.kind == "stock"
        return instrument.symbol in self.symbols

    def shares_of(self, instrument: Instrument) -> Fraction:
        part = rounded_free_float(instrument.free_float) if self.free_float else Fraction(1)
        return part * (instrument.shares or 0)


def rounded_free_float(free_float: Decimal) -> Fraction:
    """Up to a whole per cent as far as 15, and to a multiple of five above."""
    per_cent = ceil(free_float * 100)
    return Fraction(per_cent if per_cent <= _FINE_STEPS_UP_TO else -(-per_cent // 5) * 5, 100)


def cap_factors(worths: Mapping[str, Fraction], cap: Decimal | None) -> dict[str, Fraction]:
    """For each member that would weigh more than the cap. Too few members weigh the same."""
    if cap is None or not worths:
        return {}
    share = max(Fraction(cap) / 100, Fraction(1, len(worths)))
    rest, capped = sum(worths.values(), Fraction(0)), list[str]()
    most = rest * share
    for symbol in sorted(worths, key=worths.__getitem__, reverse=True):
        if worths[symbol] <= most:
            break
        capped.append(symbol)
        rest -= worths[symbol]
        most = share * rest / (1 - share * len(capped))
    return {symbol: most / worths[symbol] for symbol in capped}
