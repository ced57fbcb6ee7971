"""A future's positions, its settlement prices, and the contracts that follow it."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from ...rules.futures import final_price, last_trading_day, maturities_on, possible_codes
from ...rules.instrument import Future, Instrument
from ...rules.scale import exact_price, in_points, two_decimals
from ...rules.times import SECOND_NS
from ..events import FutureSettled
from ..security import Security
from ..state import State
from .values import rebase


def move_positions(security: Security, buyer: str, seller: str, quantity: int) -> None:
    history = security.history
    for account, change in ((buyer, quantity), (seller, -quantity)):
        before = history.positions.pop(account, 0)
        if after := before + change:
            history.positions[account] = after
        history.open_interest += max(after, 0) - max(before, 0)


def last_day(state: State, security: Security) -> date | None:
    future, market = security.instrument.future, state.markets[security.instrument.market]
    return last_trading_day(future.maturity, market.calendar) if future else None


def first_reference(state: State, security: Security) -> int:
    future, rules = security.instrument.future, security.rules
    assert future is not None
    rebase(state)
    return rules.ticks.nearest(exact_price(state.indices[future.underlying].reference, rules.scale))


def settle_day(state: State, security: Security) -> int:
    """Returns the next reference."""
    rules, history = security.rules, security.history
    if not history.is_final:
        price = two_decimals(in_points(_days_price(state, security), rules.scale))
        history.future_settlement = price
        if last_day(state, security) != state.today:
            state.events.append(
                FutureSettled(security.symbol, state.today, price, history.open_interest)
            )
    assert history.future_settlement is not None
    return rules.ticks.nearest(exact_price(history.future_settlement, rules.scale))


def settle_finally(state: State, security: Security) -> None:
    """At the close of the last day, once the index has the closing auctions in it."""
    future, rules, history = security.instrument.future, security.rules, security.history
    if future is None or security.standing != "listed" or last_day(state, security) != state.today:
        return
    if (level := state.indices.get(future.underlying)) is not None:
        end = _end_of_continuous_s(security) // 60
        samples = [level.value_at(minute) for minute in range(end - rules.final_samples, end)]
        history.future_settlement = final_price(samples, level.value, rules.final_dropped)
    assert history.future_settlement is not None
    # The positions stay until the day is over, as a bust can still change them.
    price, settled = history.future_settlement, sum(max(n, 0) for n in history.positions.values())
    history.open_interest, history.is_final = 0, True
    state.events.append(FutureSettled(security.symbol, state.today, price, settled, final=True))


def settle_again(state: State, changed: Security) -> None:
    """Each final settlement of today that rests on a security whose trades have changed."""
    indices = {level.index.name for level, _ in changed.indices}
    for security in state.securities.values():
        future = security.instrument.future
        rests_on_it = security is changed or (future is not None and future.underlying in indices)
        if rests_on_it and security.history.is_final:
            settle_finally(state, security)


def successors(state: State) -> Iterator[Instrument]:
    """On the first trading day after an expiry, each month that the index then lacks."""
    for security in [each for each in state.securities.values() if each.instrument.future]:
        future, market = security.instrument.future, state.markets[security.instrument.market]
        if future is None or security.history.has_successor or not market.trades_today:
            continue
        if state.today > last_trading_day(future.maturity, market.calendar):
            security.history.has_successor, security.history.positions = True, {}
            index = future.underlying
            for maturity in maturities_on(state.today, market.calendar):
                codes = possible_codes(index, maturity, security.rules)
                symbol = next((code for code in codes if _is_free(state, code)), None)
                if index in state.indices and symbol and not _lists(state, index, maturity):
                    yield Instrument(
                        symbol, market.name, None, "future", future=Future(index, maturity)
                    )


def _is_free(state: State, symbol: str) -> bool:
    return symbol not in state.securities or state.securities[symbol].standing == "expired"


def _lists(state: State, index: str, maturity: date) -> bool:
    listed = (each.instrument.future for each in state.securities.values())
    month = maturity.replace(day=1)
    return any(f and (f.underlying, f.maturity.replace(day=1)) == (index, month) for f in listed)


def _days_price(state: State, security: Security) -> Fraction:
    end_ns = state.midnight_ns + _end_of_continuous_s(security) * SECOND_NS
    trades = [each for each in state.blotter.trades_in(security.symbol) if each.board == "round"]
    if trades and not trades[-1].continuous and trades[-1].time_ns > end_ns:
        return Fraction(trades[-1].price)
    continuous = [each for each in trades if each.continuous]
    since_ns = end_ns - security.rules.settlement_minutes * 60 * SECOND_NS
    counted = [each for each in continuous if each.time_ns >= since_ns] or continuous
    volume = sum(each.quantity for each in counted)
    value = sum(each.price * each.quantity for each in counted)
    return Fraction(value, volume) if volume else Fraction(security.reference)


def _end_of_continuous_s(security: Security) -> int:
    phases = security.rules.phases
    return max((phase.end_s for phase in phases if phase.matching == "continuous"), default=0)
