"""The order in which a journal of revision 1 took its securities through an auction or a close.

Warrants came last until a start from a snapshot, and from then on stood where they were listed.
The journal does not say whether a start used a snapshot, so its events must tell.
"""

from collections.abc import Callable

import msgspec

from ..core.commands import Step
from ..core.days.open_close import underlyings_first
from ..core.events import Event
from ..core.exchange import Exchange
from ..core.image import Image, capture, restore


def follow_turns(exchange: Exchange, step: Step, agrees: Callable[[list[Event]], bool]) -> None:
    """Before `step` is run, take the other order if this one would give other events."""
    securities, current = exchange.securities, _turns(exchange)
    first = {each.symbol: securities[each.symbol] for each in exchange.setup.instruments}
    warrants_last = [each.symbol for each in underlyings_first(first.values())]
    warrants_last += (symbol for symbol in securities if symbol not in first)
    for other in (securities, warrants_last):
        exchange.take_turns(other)
        if _turns(exchange) != current:
            trial = restore(msgspec.json.decode(msgspec.json.encode(capture(exchange)), type=Image))
            trial.take_turns(current)
            if agrees(trial.apply(step)):
                exchange.take_turns(current)
            return


def _turns(exchange: Exchange) -> list[str]:
    segments = (segment for market in exchange.markets.values() for segment in market.segments)
    return [security.symbol for segment in segments for security in segment.securities]
