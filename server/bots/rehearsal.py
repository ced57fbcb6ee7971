"""Bars tried on an exchange of their own before the real one starts, so none fails on its day."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from msgspec.structs import replace

from ...config.configuration import Configuration
from ...config.errors import ConfigError, all_faults
from ...config.table_readers.bars_file import ADJUSTED, Bar, Bars
from ...core.commands import Advance, Command, Execution, Override, Setup, Step
from ...core.exchange import model_exchange
from ...core.execution import count_trade
from ...core.security import Security
from ...rules.order_checks import check_band
from ...rules.times import date_of, day_start_ns
from .paths import ImpossibleBarError, Turn, plan_day

_WRONG_UNIT = 100  # times the reference, or that part of it


class Day(NamedTuple):
    """Of one security."""

    row: int
    turns: list[Turn]
    low: int
    high: int
    reference: int  # one under which the rules allow it
    sets_reference: bool  # whatever the day before has left


class Script(NamedTuple):
    days: dict[date, dict[str, Day]]
    last_days: dict[str, date]  # until which the other bots leave each symbol alone


def rehearse(configuration: Configuration, started_ns: int) -> Script | None:
    """Raises `ConfigError`, which names each bar that the rules make impossible."""
    if (bars := configuration.bars) is None:
        return None
    setup = configuration.setup(date_of(started_ns).year)
    are_samples = not configuration.settings.exchange.instruments
    rehearsal = _Rehearsal(bars, setup, started_ns, are_samples=are_samples)
    script = Script({}, {})
    for day in bars.days:
        if played := dict(rehearsal.run(day)):
            script.days[day] = played
            script.last_days.update(dict.fromkeys(played, day))
    if rehearsal.faults:
        raise all_faults(bars.source, [f"row {n}: {text}" for n, text in sorted(rehearsal.faults)])
    if not script.days:
        raise ConfigError(
            f"{bars.source}: its last bar is on {max(bars.days)}, before the clock starts; "
            f'set start = "{min(bars.days)}T08:00" under [clock]'
        )
    return script


class _Rehearsal:
    def __init__(self, bars: Bars, setup: Setup, started_ns: int, *, are_samples: bool) -> None:
        self.faults: list[tuple[int, str]] = []
        self._bars, self._are_samples = bars, are_samples
        symbols = {symbol for day in bars.days.values() for symbol in day}
        symbols |= {each.warrant.underlying for each in setup.instruments if each.warrant}
        instruments = tuple(each for each in setup.instruments if each.symbol in symbols)
        actions = tuple(each for each in setup.actions if each.symbol in symbols)
        self._ex_dates = {(action.symbol, action.ex_date) for action in actions}
        self._before: dict[str, tuple[date, int, int]] = {}  # the latest day, its low and its high
        setup = replace(setup, instruments=instruments, actions=actions, indices=())
        self._exchange, self._time_ns = model_exchange(setup, started_ns), started_ns

    def run(self, day: date) -> Iterator[tuple[str, Day]]:
        exchange = self._exchange
        if day < exchange.today:
            return
        self._time_ns = max(self._time_ns, day_start_ns(day))
        self._apply(Advance())
        # A warrant's limits follow its underlying's reference.
        securities = (exchange.securities[symbol] for symbol in self._bars.days[day])
        for security in sorted(securities, key=lambda each: each.instrument.kind == "warrant"):
            bars, symbol = self._bars.days[day][security.symbol], security.symbol
            ends = [phase.end_s for phase in security.rules.phases if "LO" in phase.orders]
            if ends and exchange.second >= ends[-1]:
                continue
            low, high = min(bar.low for bar in bars), max(bar.high for bar in bars)
            try:
                yield symbol, self._try(security, bars, low, high)
            except ImpossibleBarError as error:
                self.faults.append((error.bar.row, f"{symbol} on {day}: {error}"))
                self._trade(security, bars[-1].close, 1)  # so the next day is judged on its own
            self._before[symbol] = day, low, high

    def _try(self, security: Security, bars: list[Bar], low: int, high: int) -> Day:
        if fault := self._closed(security):
            raise ImpossibleBarError(bars[0], fault)
        stated = self._stated_reference(security, bars[0])
        if stated and stated != security.reference:
            self._apply(Override(security.symbol, stated))
        elif not stated and security.rules.next_reference != "close":
            self._fit_mean(security, low, high)
        for bar in bars:
            self._check_prices(security, bar, is_stated=bool(stated))
        turns = plan_day(bars, self._bars.length_s, security.rules, self._exchange.second)
        total = 0
        for turn in turns:
            self._trade(security, turn.price, turn.total - total, is_auction=turn.is_auction)
            total = turn.total
        return Day(bars[0].row, turns, low, high, security.reference, bool(stated))

    def _closed(self, security: Security) -> str | None:
        market = self._exchange.markets[security.instrument.market]
        if not market.trades_today:
            return (
                f"{market.name} is closed on that {self._exchange.today:%A}; drop the row if a "
                "feed filled it in, write dates with the day first, or see exchange.open_days"
            )
        if security.standing != "listed" or security.halted:
            state = {"pending": "not listed yet", "expired": "no longer listed"}
            text = state.get(security.standing, "halted, or between two markets")
            return f"it is {text}; drop the row, or correct the instruments or the actions"
        return None

    def _stated_reference(self, security: Security, bar: Bar) -> int | None:
        is_ex_date = (security.symbol, self._exchange.today) in self._ex_dates
        follows_close = security.rules.next_reference == "close" and not is_ex_date
        stated = bar.reference or (bar.previous_close if follows_close else None)
        if stated is None and self._are_samples and security.symbol not in self._before:
            return bar.open or bar.close  # a sample's reference belongs to no real day
        return stated

    def _fit_mean(self, security: Security, low: int, high: int) -> None:
        """Bars do not tell a day's mean price, which may be anywhere from its low to its high."""
        if fits(security, low, high) or security.symbol not in self._before:
            return
        _, lowest, highest = self._before[security.symbol]
        ticks, mean = security.rules.ticks, security.reference
        step = ticks.above if high > (security.ceiling or high) else ticks.below
        while not fits(security, low, high) and lowest <= step(security.reference) <= highest:
            self._apply(Override(security.symbol, step(security.reference)))
        if not fits(security, low, high):
            self._apply(Override(security.symbol, mean))

    def _check_prices(self, security: Security, bar: Bar, *, is_stated: bool) -> None:
        prices = {"high": bar.high, "low": bar.low, "open": bar.open, "close": bar.close}
        for name, price in prices.items():
            if price and price % (tick := security.rules.ticks.at(price)):
                cause = f"{ADJUSTED}, or check that the rulebook is that day's"
                raise ImpossibleBarError(
                    bar, f"the {name} of {price} is off the tick of {tick}: {cause}"
                )
        for name, price in prices.items():
            if price and (refusal := check_band(price, security)):
                text = refusal.text.replace("today's", "the")
                cause = self._cause(security, price, is_stated=is_stated)
                raise ImpossibleBarError(
                    bar,
                    f"the {name} of {text}, from the reference of {security.reference}: {cause}",
                )

    def _cause(self, security: Security, price: int, *, is_stated: bool) -> str:
        symbol, today, reference = security.symbol, self._exchange.today, security.reference
        calendar = self._exchange.markets[security.instrument.market].calendar
        if max(price // reference, reference // price) >= _WRONG_UNIT:
            return "the units differ; check price_unit, under [bots] and under [exchange]"
        if (symbol, today) in self._ex_dates and not is_stated:
            return f"it is an ex-date, so check the action's terms. Otherwise {ADJUSTED}"
        if not is_stated and symbol not in self._before:
            return f"it is the first bar, so check the instrument's reference. Otherwise {ADJUSTED}"
        if not is_stated and (last := self._before[symbol][0]) < calendar.shift(today, -1):
            return f"the days since {last} have no bar; add them, or a column reference"
        if not is_stated and price < reference:
            return "it may be an ex-rights day; add its action, or a column reference"
        return "the price is wrong, or the day had a wider band; check the market and its rulebook"

    def _trade(
        self, security: Security, price: int, size: int, *, is_auction: bool = False
    ) -> None:
        terms = (security.symbol, "round", price, size, 0, 0, not is_auction)
        count_trade(security, Execution(0, self._time_ns, *terms))

    def _apply(self, command: Command) -> None:
        self._exchange.apply(Step(self._exchange.sequence + 1, self._time_ns, command))


def fits(security: Security, low: int, high: int) -> bool:
    return not (check_band(low, security) or check_band(high, security))
