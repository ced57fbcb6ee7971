"""Keeping each index at its members' prices, and still through all that is not a price."""

from fractions import Fraction
from math import lcm

from ...rules.indices import cap_factors
from ...rules.scale import two_decimals
from ...rules.times import SECOND_NS
from ..events import IndexClosed
from ..security import Security
from ..state import State
from .level import IndexLevel

# A level that has been through thousands of changes is kept to this many digits.
_FINEST = 10**60


def count_at(state: State, security: Security, price: int) -> None:
    """Its cost does not grow with the members."""
    history = security.history
    if security.indices and (change := price - history.index_price):
        history.index_price, minute = price, state.second // 60
        for level, weight in security.indices:
            level.move(weight * change, minute)


def count_again(state: State, security: Security) -> None:
    """One of its trades has changed, so each of its indices goes through the day again."""
    security.history.index_price = security.price
    for level, _ in security.indices:
        members = {symbol: state.securities[symbol] for symbol in level.weights}
        prices = {
            symbol: each.reference if each.day == state.today else each.price
            for symbol, each in members.items()
        }
        level.worth = sum(weight * prices[symbol] for symbol, weight in level.weights.items())
        level.closed = False
        clear_lines([level])
        for trade in state.blotter.trades:
            counts = trade.board == "round" and trade.status != "busted" and trade.symbol in prices
            if counts and (change := trade.price - prices[trade.symbol]):
                prices[trade.symbol] = trade.price
                minute = (trade.time_ns - state.midnight_ns) // SECOND_NS // 60
                level.move(level.weights[trade.symbol] * change, minute)


def leave_until_rebased(state: State, security: Security) -> None:
    """Its price is about to change for a reason that must move no index."""
    security.indices, state.indices_stale = [], True


def rebase(state: State) -> None:
    """Take in changed members, shares and definitions, with each value as it is."""
    if not (state.indices_stale and (state.indices or state.setup.indices)):
        return
    levels: dict[str, IndexLevel] = {}
    for index in state.setup.indices:
        base = Fraction(index.base)
        level = levels[index.name] = state.indices.get(index.name) or IndexLevel(
            index, base.as_integer_ratio(), two_decimals(base)
        )
        level.level = level.exact.limit_denominator(_FINEST).as_integer_ratio()
        shares = {
            symbol: index.shares_of(each.instrument)
            for symbol, each in state.securities.items()
            if each.standing == "listed" and each.instrument.shares and index.takes(each.instrument)
        }
        prices = {symbol: state.securities[symbol].price for symbol in shares}
        if shares.keys() != level.weights.keys() or index != level.index:
            factors = cap_factors({s: shares[s] * prices[s] for s in shares}, index.cap)
            level.factors = {symbol: each.as_integer_ratio() for symbol, each in factors.items()}
        for symbol, factor in level.factors.items():
            shares[symbol] *= Fraction(*factor)
        whole = lcm(*(each.denominator for each in shares.values()))
        level.index, level.weights = index, {s: int(each * whole) for s, each in shares.items()}
        level.worth = level.worth_at_level = sum(level.weights[s] * prices[s] for s in shares)
        for symbol, price in prices.items():
            state.securities[symbol].history.index_price = price
    state.indices = levels
    attach_members(state)


def attach_members(state: State) -> None:
    state.indices_stale = False
    for security in state.securities.values():
        security.indices = []
    for level in state.indices.values():
        for symbol, weight in level.weights.items():
            state.securities[symbol].indices.append((level, weight))


def start_day(state: State) -> list[IndexLevel]:
    """Before the members' references move. Returns those that trade today, for `clear_lines`."""
    # One with no members may get some today.
    trading = [
        level
        for level in state.indices.values()
        if not level.weights or _trades_today(state, level)
    ]
    for level in trading:
        level.reference, level.closed = level.value, False
    return trading


def clear_lines(levels: list[IndexLevel]) -> None:
    for level in levels:
        level.minute, level.line = -1, []


def close_indices(state: State) -> None:
    """Those whose members have all closed."""
    for name, level in state.indices.items():
        members = (state.securities[symbol] for symbol in level.weights)
        if (
            not level.closed
            and _trades_today(state, level)
            and all(map(state.day_is_over, members))
        ):
            level.closed = True
            values = [value for _, value in level.minutes] or [level.value]
            day = (values[0], max(values), min(values), values[-1])
            state.events.append(IndexClosed(name, state.today, level.reference, *day))


def _trades_today(state: State, level: IndexLevel) -> bool:
    markets = (state.securities[symbol].instrument.market for symbol in level.weights)
    return any(state.markets[market].trades_today for market in markets)
