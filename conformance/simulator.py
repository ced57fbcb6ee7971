"""An exchange for one test: free ports, a clock that stands until moved, and a counterparty."""

import ssl
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

import msgspec

from ..config.configuration import Configuration, configure
from ..config.errors import suggest
from ..config.settings import SessionSettings, Settings
from ..config.toml_files import convert, read_toml
from ..core.exchange import Exchange
from ..rules.scale import optional_price, outer_price
from ..rules.times import parse_time, to_datetime, to_ns
from ..server.controls import table as controls
from ..server.controls.actions import describe_actions
from ..server.controls.answers import ActionAnswer, Answer, IndexAnswer, describe_indices
from ..server.controls.control import Control
from ..server.controls.deals import DealAnswer, describe_deals
from .client import Client, ClientError
from .embedded import Embedded
from .requests import default_account

P = ParamSpec("P")
T = TypeVar("T")
DEFAULT_START = "2026-12-21T09:15:00"
_COUNTERPARTY = {"comp_id": "COUNTERPARTY", "member": "999"}
_HOST = "127.0.0.1"


@dataclass(frozen=True)
class Quote:
    """How an instrument stands. A level is a quantity and a price; round lots, best first."""

    reference: int | Decimal
    ceiling: int | Decimal | None
    floor: int | Decimal | None
    phase: str
    last: int | Decimal | None
    foreign_room: int | None
    bids: list[tuple[int, int | Decimal]]
    asks: list[tuple[int, int | Decimal]]
    open_interest: int | None = None  # these two are a future's
    settlement_price: Decimal | None = None


def _method(control: Control[P]) -> Callable[Concatenate["Simulator", P], Answer]:
    """It takes the control's request, gives its route's answer, and raises `ValueError`."""

    def method(self: "Simulator", /, *args: P.args, **kwargs: P.kwargs) -> Answer:
        exchange = self._exchange  # pyright: ignore[reportPrivateUsage]
        request = control.request(*args, **kwargs)
        return exchange.call(lambda: control.run(exchange.server, request))

    return method


class Simulator:
    """Runs once it is made, on a thread of its own. Call `close`, or use it in `with`."""

    host = _HOST

    def __init__(
        self,
        *,
        start: str | datetime | None = None,
        markets: Mapping[str, str] | None = None,
        instruments: str | PathLike[str] | None = None,
        actions: str | PathLike[str] | None = None,
        sessions: Sequence[str | Mapping[str, object]] | None = None,
        config: str | PathLike[str] | None = None,
        data: str | PathLike[str] | None = None,
        indices: Sequence[Mapping[str, object]] | None = None,
    ) -> None:
        """Raises `ConfigError`. Each option takes the place of what `config` says of it."""
        with ExitStack() as stack:
            scratch = Path(stack.enter_context(TemporaryDirectory(prefix="vnxsim-")))
            self.data = Path(data) if data else scratch / "data"
            tables = _tables(config, start, markets, sessions)
            if indices is not None:
                tables["indices"] = [dict(each) for each in indices]
            for key, table in (("instruments", instruments), ("actions", actions)):
                if table is not None:
                    tables["exchange"][key] = str(_as_path(table, scratch / f"{key}.csv"))
            self._configuration = _configure(tables, config)
            self._exchange = Embedded(self._configuration, self.data)
            stack.callback(self._exchange.stop)
            self._stack = stack.pop_all()
        self.fix_port = self._exchange.server.fix_port
        self.comp_id = self._configuration.settings.exchange.comp_id
        self._clients: dict[str, Client] = {}
        # Those that are added too, with their passwords, which the exchange hashes.
        self._sessions = {each.comp_id: each for each in self._configuration.settings.fix.sessions}

    @cached_property
    def http_port(self) -> int:
        """The HTTP server starts when this is first read, so that other tests do not pay for it."""
        return self._exchange.serve_http()

    def client(self, comp_id: str = "") -> Client:
        """The typed client of a session, by default the first. It logs on at the first call."""
        comp_id = comp_id or next(iter(self._sessions))
        if comp_id not in self._sessions:
            raise ValueError(f"there is no session {comp_id}; {suggest(comp_id, self._sessions)}")
        if comp_id not in self._clients:
            session = self._sessions[comp_id]
            client = self._clients[comp_id] = Client(
                self.fix_port,
                comp_id,
                target=self.comp_id,
                version=session.version,
                account=default_account(comp_id, session.member),
                password=session.password,
                tls=self._tls(),
            )
            self._stack.callback(client.session.drop)
        return self._clients[comp_id]

    @property
    def counterparty(self) -> Client:
        """A client on a session of its own, which leaves every other to the code under test."""
        return self.client(_COUNTERPARTY["comp_id"])

    @property
    def time(self) -> datetime:
        """Vietnam's time on the exchange's clock, without a zone."""
        return to_datetime(self._time_ns())

    def move_clock(self, to: str | datetime) -> None:
        """Run every phase change up to and including `to`. Going back raises `ValueError`."""
        time_ns = parse_time(to, self._time_ns()) if isinstance(to, str) else to_ns(to)
        self._exchange.move_clock(time_ns)

    def quote(self, symbol: str) -> Quote:
        def read(exchange: Exchange) -> Quote:
            if (each := exchange.securities.get(symbol)) is None:
                raise ValueError(f"{symbol} is not listed; {suggest(symbol, exchange.securities)}")
            sides = (each.round_lots.bids, each.round_lots.asks)
            scale, history = each.rules.scale, each.history
            bids, asks = ([(n, outer_price(p, scale)) for p, n in side.depth()] for side in sides)
            return Quote(
                outer_price(each.reference, scale),
                optional_price(each.ceiling, scale),
                optional_price(each.floor, scale),
                each.phase,
                optional_price(each.last, scale),
                each.foreign_room,
                bids,
                asks,
                history.open_interest if each.instrument.future else None,
                history.future_settlement,
            )

        return self._read(read)

    def indices(self) -> list[IndexAnswer]:
        """Each with its `name`, `value` and `reference`."""
        return self._read(describe_indices)

    def actions(self) -> list[ActionAnswer]:
        """The corporate actions, past and coming, each with its `id`."""
        return self._read(describe_actions)

    def deals(self) -> list[DealAnswer]:
        """Today's negotiated deals, newest first, each with its `deal_id` and `status`."""
        return self._read(describe_deals)

    halt = _method(controls.halt)
    resume = _method(controls.resume)
    override = _method(controls.override)
    delist = _method(controls.delist)
    add_instrument = _method(controls.add_instrument)
    add_action = _method(controls.add_action)
    withdraw_action = _method(controls.withdraw_action)
    place_order = _method(controls.place_order)
    cancel_order = _method(controls.cancel_order)
    fill_order = _method(controls.fill_order)
    lay_book = _method(controls.lay_book)
    bust_trade = _method(controls.bust_trade)
    correct_trade = _method(controls.correct_trade)
    propose_deal = _method(controls.propose_deal)
    accept_deal = _method(controls.accept_deal)
    decline_deal = _method(controls.decline_deal)
    withdraw_deal = _method(controls.withdraw_deal)
    set_room = _method(controls.set_room)
    halt_market = _method(controls.halt_market)
    resume_market = _method(controls.resume_market)
    fault = _method(controls.fault)
    _add_session = _method(controls.add_session)
    logout = _method(controls.logout)
    numbers = _method(controls.numbers)
    bots = _method(controls.bots)
    _reset = _method(controls.reset)

    def add_session(self, comp_id: str, **keys: Any) -> Answer:
        """With the keys of `[[fix.sessions]]`. `client` then knows it too."""
        answer = self._add_session(comp_id, **keys)
        self._sessions[comp_id] = msgspec.convert({"comp_id": comp_id, **keys}, SessionSettings)
        return answer

    def reset(self) -> Answer:
        """Its own clients are logged out first, and `client` then gives new ones."""
        for client in self._clients.values():
            with suppress(ClientError):
                client.session.log_out()
        self._clients.clear()
        return self._reset()

    def is_logged_on(self, comp_id: str) -> bool:
        sessions = self._exchange.call(self._exchange.server.sessions)
        return any(each.comp_id == comp_id and each.logged_on for each in sessions)

    def wait_for_logon(self, comp_id: str, timeout_s: float = 30) -> None:
        """For an engine that connects on another thread or in another process."""
        deadline = time.monotonic() + timeout_s
        while not self.is_logged_on(comp_id):
            if time.monotonic() > deadline:
                raise TimeoutError(f"{comp_id} did not log on within {timeout_s:g} s")
            time.sleep(0.005)

    def close(self) -> None:
        self._stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _time_ns(self) -> int:
        return self._exchange.call(lambda: self._exchange.server.sequencer.time_ns)

    def _read(self, describe: Callable[[Exchange], T]) -> T:
        return self._exchange.call(lambda: describe(self._exchange.server.sequencer.exchange))

    def _tls(self) -> ssl.SSLContext | None:
        certificate = self._configuration.settings.fix.tls_certificate
        if not certificate:
            return None
        # It trusts this one certificate, whoever signed it and whichever host it names.
        context = ssl.create_default_context(cafile=self._configuration.folder / certificate)
        context.check_hostname = False
        context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
        return context


def _tables(
    config: str | PathLike[str] | None,
    start: str | datetime | None,
    markets: Mapping[str, str] | None,
    sessions: Sequence[str | Mapping[str, object]] | None,
) -> dict[str, Any]:
    settings = read_toml(Path(config), Settings) if config else Settings()
    tables = msgspec.to_builtins(settings)
    if isinstance(start, str):
        start = to_datetime(parse_time(start, parse_time(DEFAULT_START)))
    written = start.isoformat() if start else settings.clock.start_text
    tables["clock"] = {"start": DEFAULT_START if written == "now" else written, "speed": 0}
    tables["markets"] |= {market.upper(): name for market, name in (markets or {}).items()}
    fix = tables["fix"]
    if sessions is not None:
        fix["sessions"] = [{"comp_id": s} if isinstance(s, str) else dict(s) for s in sessions]
    if all(each.get("comp_id") != _COUNTERPARTY["comp_id"] for each in fix["sessions"]):
        fix["sessions"] = [*fix["sessions"], _COUNTERPARTY]
    fix |= {"host": _HOST, "port": 0, "allowed_addresses": ()}
    tables["http"] |= {"host": _HOST, "port": 0}
    tables["journal"] |= {"fsync": False, "snapshot_every": 0}
    return tables


def _configure(tables: dict[str, Any], config: str | PathLike[str] | None) -> Configuration:
    source = str(config or "the simulator's options")
    settings = convert(tables, Settings, source)
    return configure(settings, Path(config).parent if config else Path(), source)


def _as_path(table: str | PathLike[str], scratch: Path) -> Path:
    """A file's path, or else its text."""
    if isinstance(table, str) and "\n" in table:
        scratch.write_text("\n".join(map(str.strip, table.strip().split("\n"))), encoding="utf-8")
        return scratch
    return Path(table).resolve()
