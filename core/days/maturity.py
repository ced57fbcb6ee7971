"""A warrant's settlement, on the last closes of its underlying."""

from fractions import Fraction

from ...rules.prices import warrant_payout
from ..events import WarrantSettled
from ..security import Security
from ..state import State

CLOSES_KEPT = 30


def settle_if_mature(state: State, security: Security) -> None:
    warrant, history = security.instrument.warrant, security.history
    if warrant is None or warrant.maturity is None or state.today < warrant.maturity:
        return
    if history.settlement_price is not None:
        return
    count = security.rules.settlement_closes
    closes = _last_closes(state.securities[warrant.underlying], count)
    history.settlement_price = (2 * sum(closes) + count) // (2 * count)
    if warrant.strike is not None:
        history.payout = warrant_payout(history.settlement_price, warrant.strike, warrant.ratio)
    state.events.append(WarrantSettled(security.symbol, history.settlement_price, history.payout))


def adjust_closes(underlying: Security, change: Fraction) -> None:
    """So that closes from before an action can be set against a strike that it has adjusted."""
    closes = _last_closes(underlying, CLOSES_KEPT)
    underlying.history.closes = [int(close * change + Fraction(1, 2)) for close in closes]


def _last_closes(underlying: Security, count: int) -> list[int]:
    # A day before the exchange first ran counts at the reference that it started with.
    padding = [underlying.instrument.reference or underlying.reference] * count
    return (padding + underlying.history.closes)[-count:]
