"""What an examination is asked to be, and the exchange that it needs."""

import re
import secrets
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from time import time_ns
from typing import Literal

from ...config.configuration import Configuration, is_loopback
from ...config.errors import ConfigError
from ...config.public_holidays import public_holidays
from ...config.rulebook_readers.rulebook_files import LoadedRulebook
from ...config.settings import (
    ClockSettings,
    ExchangeSettings,
    FixSettings,
    SessionSettings,
    Settings,
)
from ...gateway.wire.versions import Version
from ...rules.futures import contract_code, last_trading_day, maturities_on
from ...rules.instrument import Future, Instrument
from ...rules.order import LARGEST_PRICE
from ...rules.rulebook import Rules
from ...rules.scale import inner_price, outer_price
from ...rules.times import date_of
from ...rules.timetable import Timetable
from ...rules.trading_days import Calendar

COUNTERPARTY = "COUNTERPARTY"
_MARKET = "MARKET"
_STOCK, _STOCK_REFERENCE = "HPG", 25_000
_INDEX, _INDEX_POINTS = "VN30", 1_900
_NAME = re.compile(r"[!-~]{1,64}")
_LONGEST_STEP_S = 86_400


@dataclass(frozen=True, kw_only=True)
class Options:
    """Raises `ConfigError`, naming the flag, for a value that cannot be used."""

    rulebook: LoadedRulebook
    version: Version = "FIX.4.4"
    comp_id: str = "BROKER1"
    exchange_id: str = "VNXSIM"
    member: str = ""
    password: str = field(default="", repr=False)
    host: str = "127.0.0.1"
    port: int = 0
    engine: Literal["asyncio", "quickfix"] = "asyncio"
    tls_certificate: str = ""
    tls_key: str = ""
    chosen_symbol: str | None = None
    chosen_reference: int | Decimal | None = None  # in dong, or a future's in points
    operator_steps: bool = False
    step_timeout_s: float = 300
    attempts: int = 3
    news: bool = True
    only: tuple[str, ...] = ()
    now_ns: int = field(default_factory=time_ns)  # fixes the day, and so the rules

    def __post_init__(self) -> None:
        for check in (self._kind_fault, self._name_fault, self._number_fault, self._price_fault):
            if fault := check():
                raise ConfigError(fault)
        if not is_loopback(self.host) and not self.password:
            raise ConfigError(
                f"--host: {self.host!r} is beyond this machine's loopback; "
                "set --password, or use 127.0.0.1"
            )

    @cached_property
    def day(self) -> date:
        """The latest trading day, or the first if the market is yet to open."""
        day = max(date_of(self.now_ns), self.rulebook.rulebook.opens or date.min)
        return last_trading_day(day, self._calendar(day))

    @cached_property
    def future(self) -> Future | None:
        """The front month, under a rulebook that has no stocks."""
        if "stock" in self.rulebook.kinds:
            return None
        return Future(_INDEX, maturities_on(self.day, self._calendar(self.day))[0])

    @property
    def rules(self) -> Rules:
        return self.rulebook.rulebook.on(self.day).kinds["future" if self.future else "stock"]

    @property
    def symbol(self) -> str:
        if self.chosen_symbol is not None:
            return self.chosen_symbol
        return contract_code(_INDEX, self.future.maturity, self.rules) if self.future else _STOCK

    @property
    def reference(self) -> int:
        """As commands hold it."""
        return inner_price(self._given_reference, self.rules.scale)

    def shown(self, price: int) -> int | Decimal:
        return outer_price(price, self.rules.scale)

    @property
    def instrument_text(self) -> str:
        reference = f"reference {self.shown(self.reference):,}"
        if self.future is None:
            return f"{self.symbol}, {reference} dong"
        return f"{self.symbol}, the {_INDEX} future of {self.future.maturity}, {reference} points"

    @property
    def connection_text(self) -> str:
        return f"{self.engine} engine, {'over' if self.tls_certificate else 'without'} TLS"

    @cached_property
    def timetable(self) -> Timetable:
        return Timetable(self.rules.phases, self.rules.negotiation)

    def account(self, number: int) -> str:
        """One that the client may use, for a client that has none of its own."""
        return f"{self.member or '001'}C{number:06}"

    def configuration(self) -> Configuration:
        """One instrument, on the latest trading day, with the clock standing at the open."""
        rulebook, day = self.rulebook.rulebook, self.day
        start = datetime.combine(day, time()) + timedelta(seconds=self.timetable.slots[0].start_s)
        sessions = (
            SessionSettings(
                comp_id=self.comp_id,
                version=self.version,
                member=self.member,
                password=self.password,
            ),
            # The examiner plays this one from inside, so nobody may log on to it.
            SessionSettings(comp_id=COUNTERPARTY, password=secrets.token_hex()),
        )
        settings = Settings(
            exchange=ExchangeSettings(comp_id=self.exchange_id),
            clock=ClockSettings(start=start.isoformat(), speed=0),
            fix=FixSettings(
                host=self.host,
                port=self.port,
                engine=self.engine,
                tls_certificate=self.tls_certificate,
                tls_key=self.tls_key,
                sessions=sessions,
            ),
        )
        kind = "future" if self.future else "stock"
        listed = Instrument(self.symbol, _MARKET, self.reference, kind, future=self.future)
        return Configuration(settings, Path(), {_MARKET: rulebook}, (listed,), ())

    def _calendar(self, day: date) -> Calendar:
        return self.rulebook.rulebook.calendar(public_holidays(day.year))

    @property
    def _given_reference(self) -> int | Decimal:
        usual = _INDEX_POINTS if self.future else _STOCK_REFERENCE
        return usual if self.chosen_reference is None else self.chosen_reference

    def _kind_fault(self) -> str | None:
        if not {"stock", "future"} & {*self.rulebook.kinds}:
            name = self.rulebook.rulebook.name
            return f"--rulebook: {name} has no stocks or futures to trade; choose another"
        return None

    def _name_fault(self) -> str | None:
        names = {"comp-id": self.comp_id, "target": self.exchange_id, "symbol": self.symbol}
        for flag, name in names.items():
            if not _NAME.fullmatch(name):
                return f"--{flag}: {name!r} will not do; use 1 to 64 ASCII characters, no spaces"
        if self.comp_id in (COUNTERPARTY, self.exchange_id):
            return f"--comp-id: {self.comp_id} is taken by the exchange; choose another"
        if not self.password.isprintable():
            return "--password: has a character that cannot be printed; choose another password"
        if not re.fullmatch(r"([0-9]{3})?", self.member):
            return f"--member: {self.member!r} is no member code; give three digits, such as 001"
        return None

    def _number_fault(self) -> str | None:
        for flag, value, least, most in (
            ("port", self.port, 0, 65_535),
            ("reference", self._given_reference, self.shown(1), self.shown(LARGEST_PRICE // 2)),
            ("step-timeout", self.step_timeout_s, 0.1, _LONGEST_STEP_S),
            ("attempts", self.attempts, 1, 100),
        ):
            if not least <= value <= most:
                return f"--{flag}: {value} is out of range; give {least} to {most}"
        return None

    def _price_fault(self) -> str | None:
        try:
            nearest = self.shown(self.rules.ticks.nearest(self.reference))
        except ValueError as error:
            return f"--reference: {error}"
        if nearest != (given := self._given_reference):
            return f"--reference: {given} is off this rulebook's tick; try {nearest}"
        return None
