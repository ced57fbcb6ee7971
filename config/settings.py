"""The keys of the configuration file. Every one is optional."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct, structs

from ..rules.indices import Index
from ..rules.logon_hours import read_logon_hours
from ..rules.times import parse_time

FASTEST_CLOCK = 1_000_000
SECRET_KEYS = ("password", "token")

PriceUnit = Literal["dong", "thousand"]

_Port = Annotated[int, Meta(ge=0, le=65535)]
# A description is what an error tells the user to write.
_COMP_ID = 'up to 64 ASCII characters with no spaces, in quotes, like "BROKER1"'
_CompId = Annotated[str, Meta(pattern=r"^[!-~]+\Z", max_length=64, description=_COMP_ID)]
_MEMBER = 'three digits in quotes, like "001"'
_Member = Annotated[str, Meta(pattern=r"^([0-9]{3})?\Z", description=_MEMBER)]
_Tag = Annotated[int, Meta(ge=1, le=999_999)]
_NAME = 'up to 32 letters and digits, in quotes, like "{}"'
_SYMBOL = r"^[A-Za-z0-9]([A-Za-z0-9._-]{0,30}[A-Za-z0-9])?\Z"
_IndexName = Annotated[str, Meta(pattern=_SYMBOL, description=_NAME.format("VN30"))]
_Symbol = Annotated[str, Meta(pattern=_SYMBOL, description=_NAME.format("HPG"))]
_CAP = 'a percentage in quotes, like "10%"'
_Cap = Annotated[str, Meta(pattern=r"^([0-9]{1,3}(\.[0-9]{1,4})? ?%)?\Z", description=_CAP)]
_LARGEST_BASE = 1_000_000
_Host = Annotated[str, Meta(min_length=1)]


class _Table(Struct, forbid_unknown_fields=True, kw_only=True, frozen=True):
    pass


class ExchangeSettings(_Table, kw_only=True, frozen=True):
    comp_id: _CompId = "VNXSIM"
    instruments: str = ""  # the samples, if empty
    actions: str = ""
    # Left out, a file is in dong, and a price that looks like thousands is refused.
    price_unit: PriceUnit | None = None
    actions_price_unit: PriceUnit | None = None
    holidays: tuple[date, ...] = ()  # in addition to Vietnam's public holidays
    open_days: tuple[date, ...] = ()  # listed as public holidays, but not closed


class MarketSettings(_Table, kw_only=True, frozen=True, rename="upper"):
    hose: str = "hose-2025"
    hnx: str = "hnx-2025"
    upcom: str = "upcom-2025"
    derivatives: str = "derivatives-2025"  # it opens only where there is an index


class IndexSettings(_Table, kw_only=True, frozen=True):
    name: _IndexName
    market: Literal["HOSE", "HNX", "UPCOM"] | None = None
    symbols: Annotated[tuple[_Symbol, ...], Meta(max_length=10_000)] = ()
    base: Decimal = Decimal(1000)
    cap: _Cap = ""
    free_float: bool = True  # false counts all listed shares

    def __post_init__(self) -> None:
        if bool(self.market) == bool(self.symbols):
            raise ValueError(f"{self.name} takes its members from market or symbols; give one")
        base, cap = self.base, self.index.cap
        if not (base.is_finite() and 1 <= base <= _LARGEST_BASE and base == round(base, 2)):
            raise ValueError(
                f"the base of {self.name} is {str(base)[:40]}; write a value from 1 to "
                f"{_LARGEST_BASE}, with two decimals at most"
            )
        if cap is not None and not 0 < cap <= 100:
            raise ValueError(f"the cap of {self.name} is {self.cap}; write above 0% and up to 100%")

    @property
    def index(self) -> Index:
        cap = Decimal(self.cap.rstrip(" %")) if self.cap else None
        symbols = tuple(symbol.upper() for symbol in self.symbols)
        return Index(self.name.upper(), self.market or "", symbols, self.base, cap, self.free_float)


class ClockSettings(_Table, kw_only=True, frozen=True):
    start: Any = "now"  # text, or a TOML date and time
    speed: Annotated[float, Meta(ge=0, le=FASTEST_CLOCK)] | None = None
    skip_closed: bool = False

    @property
    def start_text(self) -> str:
        start: object = self.start
        return start.isoformat() if isinstance(start, date) else str(start)

    def start_ns(self, now_ns: int) -> int:
        """Raises `ValueError`."""
        return now_ns if self.start_text == "now" else parse_time(self.start_text)

    @property
    def starting_speed(self) -> float:
        return float(self.start == "now") if self.speed is None else self.speed


class SessionSettings(_Table, kw_only=True, frozen=True):
    comp_id: _CompId
    version: Literal["FIX.4.2", "FIX.4.4", "FIX.5.0SP2"] = "FIX.4.4"
    role: Literal["trading", "drop-copy"] = "trading"
    member: _Member = ""
    password: str = ""
    reset_on_logon: bool = False
    cancel_on_disconnect: bool = False
    rate_limit: Annotated[int, Meta(ge=0)] = 0
    news: bool = False
    reset_daily: bool = False
    logon_hours: str = ""  # the whole day, if empty
    pending_reports: bool = False
    status_on_resend: bool = False
    custom_tags: Annotated[tuple[_Tag, ...], Meta(max_length=100)] = ()

    def __post_init__(self) -> None:
        read_logon_hours(self.logon_hours)
        for number in self.custom_tags:
            if number < 5000 or 40000 <= number < 51000:
                raise ValueError(
                    f"custom_tags has {number}, which the FIX standard owns; "
                    "choose from 5000 to 39999"
                )

    def __repr__(self) -> str:
        """Without the password."""
        return f"<session {self.comp_id}>"


class FixSettings(_Table, kw_only=True, frozen=True):
    host: _Host = "127.0.0.1"
    port: _Port = 9878
    engine: Literal["asyncio", "quickfix"] = "asyncio"
    tls_certificate: str = ""
    tls_key: str = ""
    allowed_addresses: tuple[str, ...] = ()  # peers that are let in besides loopback
    sessions: tuple[SessionSettings, ...] = tuple(
        SessionSettings(comp_id=f"BROKER{number}") for number in (1, 2, 3)
    )


class HttpSettings(_Table, kw_only=True, frozen=True):
    host: _Host = "127.0.0.1"
    port: _Port = 8080
    token: str = ""


class JournalSettings(_Table, kw_only=True, frozen=True):
    fsync: bool = True
    segment_bytes: Annotated[int, Meta(ge=4096)] = 64 * 1024 * 1024
    compress: bool = False  # each segment, as it closes
    snapshot_every: Annotated[int, Meta(ge=0)] = 50_000  # commands; 0 is never


class BotSettings(_Table, kw_only=True, frozen=True):
    enabled: bool | None = None  # left out, whether there are prices
    seed: int = 1
    # Orders and cancels in a second of exchange time.
    rate: Annotated[float, Meta(ge=0.001, le=1000)] = 5
    prices: str = ""  # a file of bars
    price_unit: PriceUnit | None = None

    def __post_init__(self) -> None:
        if self.enabled is None:
            structs.force_setattr(self, "enabled", bool(self.prices))


class Settings(_Table, kw_only=True, frozen=True):
    exchange: ExchangeSettings = ExchangeSettings()
    markets: MarketSettings = MarketSettings()
    indices: Annotated[tuple[IndexSettings, ...], Meta(max_length=100)] = ()
    clock: ClockSettings = ClockSettings()
    fix: FixSettings = FixSettings()
    http: HttpSettings = HttpSettings()
    journal: JournalSettings = JournalSettings()
    bots: BotSettings = BotSettings()
