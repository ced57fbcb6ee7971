"""A whole configuration: the settings, and the files that they name."""

import ipaddress
from collections import Counter
from collections.abc import Generator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path
from time import time_ns
from typing import NoReturn, Self

import msgspec
from msgspec import structs

from ..core.commands import Setup
from ..rules.futures import contract_code, last_trading_day, maturities_on
from ..rules.indices import Index
from ..rules.instrument import Action, Future, Instrument
from ..rules.market_checks import first_rules
from ..rules.rulebook import Rulebook
from ..rules.times import date_of
from ..rules.trading_days import Calendar
from .errors import ConfigError, shown
from .index_checks import index_faults, missing_index_fault
from .market_names import DERIVATIVES
from .public_holidays import public_holidays
from .rulebook_readers.rulebook_files import load_rulebook
from .settings import BotSettings, ClockSettings, IndexSettings, Settings
from .table_readers.actions_file import read_actions
from .table_readers.bars_file import Bars, read_bars
from .table_readers.instruments_file import read_instruments
from .toml_files import read_toml

SAMPLE_INSTRUMENTS = Path(__file__).parent / "samples" / "instruments.csv"
_DEMONSTRATION_START = time(9, 15)
_SAMPLE_VN30 = "ACB BID CTG FPT GAS HPG MBB MSN MWG PLX SAB SSI STB TCB VCB VHM VIC VNM"
_DEMONSTRATION_INDICES = (
    IndexSettings(name="VNINDEX", market="HOSE", base=Decimal(1700), free_float=False),
    IndexSettings(name="VN30", symbols=tuple(_SAMPLE_VN30.split()), base=Decimal(1900), cap="10%"),
    IndexSettings(name="HNXINDEX", market="HNX", base=Decimal(250), free_float=False),
    IndexSettings(name="UPCOMINDEX", market="UPCOM", base=Decimal(120), free_float=False),
)


@dataclass(frozen=True)
class Configuration:
    settings: Settings
    folder: Path  # that relative paths start from
    markets: dict[str, Rulebook]
    instruments: tuple[Instrument, ...]
    actions: tuple[Action, ...]
    source: str = "settings"  # what an error calls the settings
    is_recorded: bool = False  # a journal's own set-up, which is taken as it stands
    notes: tuple[str, ...] = field(default=(), kw_only=True)  # how the files were read
    bars: Bars | None = field(default=None, kw_only=True)
    indices: tuple[Index, ...] = field(default=(), kw_only=True)

    def start_ns(self, now_ns: int) -> int:
        return self.settings.clock.start_ns(now_ns)

    def setup(self, start_year: int) -> Setup:
        exchange = self.settings.exchange
        # A journal keeps its calendar, whatever has been decreed about holidays since.
        public = () if self.is_recorded else public_holidays(start_year)
        holidays = {*public, *exchange.holidays} - set(exchange.open_days)
        closed = tuple(sorted(holidays))
        return Setup(self.markets, self.instruments, self.actions, closed, self.indices)

    def refuse(self, text: str) -> NoReturn:
        """`text` starts with the key that is wrong."""
        raise ConfigError(f"{self.source}: {text}") from None

    def on_ports(self, fix_port: int | None, http_port: int | None) -> Self:
        """None leaves a port as it is."""
        fix, http = self.settings.fix, self.settings.http
        fix = fix if fix_port is None else structs.replace(fix, port=fix_port)
        http = http if http_port is None else structs.replace(http, port=http_port)
        return replace(self, settings=structs.replace(self.settings, fix=fix, http=http))


def load_configuration(path: Path) -> Configuration:
    return configure(read_toml(path, Settings), path.parent, str(path))


def demonstration(now_ns: int) -> Configuration:
    """An exchange that can be traded at any hour."""
    day = date_of(now_ns)
    calendar = Calendar(public_holidays(day.year))
    day = last_trading_day(day, calendar)
    start = datetime.combine(day, _DEMONSTRATION_START).isoformat()
    clock = ClockSettings(start=start, speed=1, skip_closed=True)
    settings = Settings(clock=clock, bots=BotSettings(enabled=True), indices=_DEMONSTRATION_INDICES)
    stocks = configure(settings, Path(), "settings")
    rules = stocks.markets[DERIVATIVES].kinds["future"]
    futures = (
        Instrument(
            contract_code("VN30", last, rules),
            DERIVATIVES,
            None,
            "future",
            future=Future("VN30", last),
        )
        for last in maturities_on(day, calendar)
    )
    return replace(stocks, instruments=(*stocks.instruments, *futures))


def configure(settings: Settings, folder: Path, source: str) -> Configuration:
    """Check the settings and read their files. `source` names them in an error."""
    faults: list[str] = []
    try:
        day = date_of(settings.clock.start_ns(time_ns()))
    except ValueError as error:
        day = date_of(time_ns())
        faults.append(f'{source}: clock.start: {error}, or "now"')
    checks = (_calendar_fault, _session_fault, exposure_fault)
    faults += (f"{source}: {fault}" for check in checks if (fault := check(settings)))
    names: dict[str, str] = msgspec.to_builtins(settings.markets)
    markets: dict[str, Rulebook] = {}
    for market, name in names.items():
        with _noting(faults, f"{source}: markets.{market}: "):
            markets[market] = load_rulebook(name, folder).rulebook

    files = settings.exchange
    instruments: tuple[Instrument, ...] = ()
    actions: tuple[Action, ...] = ()
    notes: list[str] = []
    indices = tuple(each.index for each in settings.indices)
    with _noting(faults):
        if files.instruments:
            path = _file(folder, files.instruments, f"{source}: exchange.instruments")
            instruments = read_instruments(
                path,
                price_unit=files.price_unit,
                rulebooks=markets,
                day=day,
                notes=notes,
                weights=bool(indices),
            )
        else:
            instruments = _samples(markets, day, source, weights=bool(indices))
        faults += (f"{source}: indices: {fault}" for _, fault in index_faults(indices, instruments))
        known = [index.name for index in indices]
        missing = (missing_index_fault(each, known) for each in instruments)
        faults += (f"{source}: exchange.instruments: {fault}" for fault in missing if fault)
    with _noting(faults):
        if files.actions:
            path = _file(folder, files.actions, f"{source}: exchange.actions")
            actions = read_actions(
                path, instruments or None, price_unit=files.actions_price_unit, notes=notes
            )
    bars = None
    with _noting(faults):
        bars = bars_for(settings, folder, instruments, source, notes) if instruments else None
    if faults:
        raise ConfigError("\n".join(faults))
    _warn_of_references_off_tick(instruments, markets, day)
    markets = open_markets(markets, instruments, indices)
    return Configuration(
        settings,
        folder,
        markets,
        instruments,
        actions,
        source,
        notes=tuple(notes),
        bars=bars,
        indices=indices,
    )


def bars_for(
    settings: Settings,
    folder: Path,
    instruments: tuple[Instrument, ...],
    source: str,
    notes: list[str],
) -> Bars | None:
    if not (bots := settings.bots).prices:
        return None
    path = _file(folder, bots.prices, f"{source}: bots.prices")
    return read_bars(path, instruments, bots.price_unit, notes)


def open_markets(
    markets: Mapping[str, Rulebook], instruments: Sequence[Instrument], indices: Sequence[Index]
) -> dict[str, Rulebook]:
    """Without the market of futures, where nothing could be listed on it."""
    is_used = indices or any(each.market == DERIVATIVES for each in instruments)
    return {name: book for name, book in markets.items() if is_used or name != DERIVATIVES}


@contextmanager
def _noting(faults: list[str], prefix: str = "") -> Generator[None]:
    """Carry on after a file's faults, so that one run reports those of every file."""
    try:
        yield
    except ConfigError as error:
        faults.append(f"{prefix}{error}")


def _file(folder: Path, name: str, key: str) -> Path:
    if not name.isprintable():
        raise ConfigError(
            f"{key}: {shown(name)} has a control character, as \\t and \\n are between double "
            "quotes; write a Windows path with / or in single quotes"
        )
    return folder / name


def listed_at_openings(
    samples: tuple[Instrument, ...], markets: Mapping[str, Rulebook], day: date
) -> tuple[Instrument, ...]:
    """Once the first market has opened, the samples of a later one wait for its first day."""
    openings = {name: book.opens for name, book in markets.items() if book.opens}
    if day < min(openings.values(), default=day):
        return samples
    return tuple(
        structs.replace(each, listing_date=opens)
        if day < (opens := openings.get(each.market, day))
        else each
        for each in samples
    )


def _samples(
    markets: dict[str, Rulebook], day: date, source: str, *, weights: bool
) -> tuple[Instrument, ...]:
    try:
        samples = read_instruments(
            SAMPLE_INSTRUMENTS, price_unit="dong", rulebooks=markets, day=day, weights=weights
        )
        return listed_at_openings(samples, markets, day)
    except ConfigError as error:
        raise ConfigError(
            f"{source}: exchange.instruments: is not set, and the samples do not suit these "
            f"rulebooks; name a file of your own\n{error}"
        ) from None


def _warn_of_references_off_tick(
    instruments: tuple[Instrument, ...], markets: dict[str, Rulebook], day: date
) -> None:
    """Not an error: the limits and every trade are on the tick all the same."""
    symbols = [
        each.symbol
        for each in instruments
        if (price := each.reference)
        and price % first_rules(each, markets[each.market], day).ticks.at(price)
    ]
    if symbols:
        from ..log import log

        log.warning(
            "some references are off their rulebook's tick, so no order can be at the reference",
            count=len(symbols),
            symbols=" ".join(symbols[:10]),
        )


def address_of(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _calendar_fault(settings: Settings) -> str | None:
    if both := set(settings.exchange.holidays) & set(settings.exchange.open_days):
        return f"exchange.open_days: {min(both)} is in exchange.holidays too; keep it in one"
    return None


def _session_fault(settings: Settings) -> str | None:
    for comp_id, count in Counter(session.comp_id for session in settings.fix.sessions).items():
        if count > 1:
            return f"fix.sessions: {comp_id} appears {count} times; give each its own comp_id"
    return None


def exposure_fault(settings: Settings) -> str | None:
    hosts = {"fix.host": settings.fix.host, "http.host": settings.http.host}
    hosts |= {
        f"fix.allowed_addresses[{i}]": a for i, a in enumerate(settings.fix.allowed_addresses)
    }
    exposed = next((key for key, host in hosts.items() if not is_loopback(host)), None)
    missing = [] if settings.http.token else ["http.token"]
    missing += [f"a password for {s.comp_id}" for s in settings.fix.sessions if not s.password]
    if exposed and missing:
        return (
            f"{exposed}: {hosts[exposed]} is beyond this machine's loopback; "
            f"set {', '.join(missing)}, or use 127.0.0.1"
        )
    return None
