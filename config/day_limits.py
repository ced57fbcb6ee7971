"""The first day's prices for a list of instruments, worked out by the exchange itself."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from msgspec.structs import replace

from ..core.commands import Configure, Setup, Step
from ..core.exchange import Exchange
from ..core.revisions import REVISION
from ..rules.instrument import Instrument
from ..rules.rulebook import Rulebook
from ..rules.times import FIRST_YEAR, to_ns

# A first day's limits do not depend on its date.
_ANY_DAY_NS = to_ns(datetime(FIRST_YEAR, 1, 3))


def day_limits(
    instruments: Sequence[Instrument], markets: Mapping[str, Rulebook]
) -> list[tuple[str, int, int | None, int | None]]:
    """Each row's symbol, reference, ceiling and floor.

    A symbol may repeat. A warrant then follows the nearest row of its underlying above it.
    """
    rows = {each.symbol: row for row, each in reversed(list(enumerate(instruments)))}
    numbered: list[Instrument] = []
    for row, instrument in enumerate(instruments):
        rows[instrument.symbol] = row
        warrant = instrument.warrant
        if warrant is not None:
            warrant = replace(warrant, underlying=str(rows[warrant.underlying]))
        numbered.append(replace(instrument, symbol=str(row), warrant=warrant))
    exchange = Exchange()
    exchange.apply(Step(1, _ANY_DAY_NS, Configure(Setup(dict(markets), tuple(numbered)), REVISION)))
    return [
        (instrument.symbol, security.reference, security.ceiling, security.floor)
        for instrument, security in zip(instruments, exchange.securities.values(), strict=True)
    ]
