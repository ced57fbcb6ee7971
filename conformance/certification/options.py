"""What an examination is asked to be, and the exchange that it needs."""

import re
import secrets
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import cached_property
from pathlib import Path
from time import time_ns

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
from ...rules.instrument import Instrument
from ...rules.order import LARGEST_PRICE
from ...rules.rulebook import Rules
from ...rules.times import date_of
from ...rules.timetable import Timetable

COUNTERPARTY = "COUNTERPARTY"
_MARKET = "MARKET"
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
    symbol: str = "HPG"
    reference: int = 25_000
    step_timeout_s: float = 300
    attempts: int = 3
    news: bool = True
    only: tuple[str, ...] = ()
    now_ns: int = field(default_factory=time_ns)  # fixes the day, and so the rules

    def __post_init__(self) -> None:
        if fault := self._rulebook_fault() or self._name_fault() or self._number_fault():
            raise ConfigError(fault)
        if not is_loopback(self.host) and not self.password:
            raise ConfigError(
                f"--host: {self.host!r} is beyond this machine's loopback; "
                "set --password, or use 127.0.0.1"
            )

    @cached_property
    def day(self) -> date:
        """The latest trading day, or the first if the market is yet to open."""
        rulebook = self.rulebook.rulebook
        day = max(date_of(self.now_ns), rulebook.opens or date.min)
        calendar = rulebook.calendar(public_holidays(day.year))
        return day if calendar.is_open(day) else calendar.shift(day, -1)

    @property
    def rules(self) -> Rules:
        return self.rulebook.rulebook.on(self.day).kinds["stock"]

    @cached_property
    def timetable(self) -> Timetable:
        return Timetable(self.rules.phases, self.rules.negotiation)

    def account(self, number: int) -> str:
        """One that the client may use, for a client that has none of its own."""
        return f"{self.member or '001'}C{number:06}"

    def configuration(self) -> Configuration:
        """One stock, on the latest trading day, with the clock standing at the open."""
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
            fix=FixSettings(host=self.host, port=self.port, sessions=sessions),
        )
        stock = Instrument(self.symbol, _MARKET, self.reference)
        return Configuration(settings, Path(), {_MARKET: rulebook}, (stock,), ())

    def _rulebook_fault(self) -> str | None:
        if "stock" not in self.rulebook.kinds:
            name = self.rulebook.rulebook.name
            return f"--rulebook: {name} has no stocks, which the steps trade; choose another"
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
            ("reference", self.reference, 1, LARGEST_PRICE // 2),
            ("step-timeout", self.step_timeout_s, 0.1, _LONGEST_STEP_S),
            ("attempts", self.attempts, 1, 100),
        ):
            if not least <= value <= most:
                return f"--{flag}: {value} is out of range; give {least} to {most}"
        if (nearest := self.rules.ticks.nearest(self.reference)) != self.reference:
            return f"--reference: {self.reference} is off this rulebook's tick; try {nearest}"
        return None
