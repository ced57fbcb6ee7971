"""The lines that set a scenario up: rulebooks, instruments, sessions and the starting time."""

import re
import string
from collections.abc import Callable, Iterable
from contextlib import suppress
from copy import copy
from datetime import date
from functools import cache
from pathlib import Path
from typing import TypeVar

import msgspec
from msgspec.structs import replace

from ...config.configuration import (
    SAMPLE_INSTRUMENTS,
    Configuration,
    listed_at_openings,
    open_markets,
)
from ...config.errors import ConfigError
from ...config.index_checks import index_faults, missing_index_fault
from ...config.market_names import DERIVATIVES
from ...config.public_holidays import public_holidays
from ...config.rulebook_readers.rulebook_files import load_rulebook, shipped_names
from ...config.settings import (
    ClockSettings,
    ExchangeSettings,
    FixSettings,
    IndexSettings,
    JournalSettings,
    MarketSettings,
    SessionSettings,
    Settings,
)
from ...config.table_readers import actions_file, instruments_file
from ...config.table_readers.named_rows import NumberedCells, RowError
from ...core.commands import Setup
from ...core.exchange import Exchange, model_exchange
from ...rules.indices import Index
from ...rules.instrument import Instrument
from ...rules.instrument_checks import reference_fault
from ...rules.market_checks import first_rules, market_fault
from ...rules.rulebook import Rulebook
from ...rules.times import date_of, format_time, parse_time
from ...server.controls.checks import setup_faults
from ..requests import default_account
from ..simulator import DEFAULT_START
from .grammar import SET_UP, read_date, read_json, read_time
from .steps import Operate, Role
from .words import Line, Words

T = TypeVar("T")
_Rows = list[tuple[Line, dict[str, str]]]

_MARKETS: dict[str, str] = msgspec.to_builtins(MarketSettings())
_SESSION_KEYS = (*SessionSettings.__struct_fields__, "account")


class Stage:
    """A file's own lines set one up, and each scenario goes on from a copy of it."""

    def __init__(self) -> None:
        self.start_ns = parse_time(DEFAULT_START)
        self.roles: dict[str, Role] = {}
        self._markets = {market: _shipped(name) for market, name in _MARKETS.items()}
        self._rulebook_lines: dict[str, Line] = {}
        self._market = "HOSE"  # of the instruments that name none
        self._instruments: dict[str, tuple[Line, dict[str, str]]] = {}
        self._indices: dict[str, tuple[Line, Index]] = {}
        self._actions: _Rows = []
        self._holidays: list[date] = []
        self._recorded: Setup | None = None

    def fork(self) -> "Stage":
        forked = copy(self)
        vars(forked).update({name: copy(value) for name, value in vars(self).items()})
        return forked

    def read(self, line: Line) -> None:
        words = Words(line)
        keyword = words.choose("a keyword", SET_UP)
        if keyword == "rulebook":
            self._rulebook(words)
        elif keyword == "instrument":
            row = {"symbol": words.take("a symbol"), "reference": ""}
            if not words.at_end and "=" not in words.next:
                row["reference"] = words.number("a reference price")
            row |= words.options([column.name for column in instruments_file.COLUMNS])
            is_elsewhere = "future" not in self._markets[self._market].kinds
            is_future = row.get("kind", "").lower() == "future"
            row.setdefault("market", DERIVATIVES if is_future and is_elsewhere else self._market)
            self._instruments[row["symbol"].upper()] = line, row
        elif keyword == "index":
            index = _index(words)
            self._indices[index.name] = line, index
        elif keyword == "action":
            row = {"symbol": words.take("a symbol"), "ex_date": str(read_date(words))}
            row["type"] = words.choose("a corporate action", tuple(actions_file.TYPES))
            terms = words.options([c.name for c in actions_file.COLUMNS if not c.required])
            self._actions.append((line, row | terms))
        elif keyword == "holiday":
            self._holidays.append(read_date(words))
        elif keyword == "session":
            name = words.take("a party")
            self.roles[name] = _role(line, name, words.skip("manual"), words.options(_SESSION_KEYS))
        elif keyword == "start":
            self.start_ns = read_time(words, self.start_ns)
        else:
            self._recorded = _checked(read_json(words, Setup), self.start_ns, line)
        words.end()

    def cast(self, parties: Iterable[str], added: list[Operate], line: Line) -> dict[str, Role]:
        """The roles of the parties that act, and of any other that a `session` line names."""
        roles = {name: self.roles.get(name) or _plain_role(line, name, added) for name in parties}
        roles |= self.roles
        owners: dict[str, str] = {}
        for name, role in roles.items():
            if (owner := owners.setdefault(role.settings.comp_id, name)) != name:
                line.fail(f"{owner} and {name} are both {role.settings.comp_id}; use one name")
        return roles

    def configuration(self, roles: Iterable[Role]) -> Configuration:
        setup = self.setup()
        settings = Settings(
            exchange=ExchangeSettings(holidays=setup.holidays),
            clock=ClockSettings(start=format_time(self.start_ns), speed=0),
            fix=FixSettings(
                port=0, sessions=tuple(role.settings for role in roles if not role.added_at)
            ),
            journal=JournalSettings(fsync=False, snapshot_every=0),
        )
        parts = (setup.markets, setup.instruments, setup.actions)
        is_recorded = self._recorded is not None
        return Configuration(
            settings, Path(), *parts, is_recorded=is_recorded, indices=setup.indices
        )

    def setup(self) -> Setup:
        """Unless it was recorded, its holidays are only those beyond the public ones."""
        if self._recorded is not None:
            return self._recorded
        rows = list(self._instruments.values())
        day = date_of(self.start_ns)
        instruments = _read_rows(
            rows, lambda each: instruments_file.instruments_from(each, self._markets)
        )
        indices = tuple(index for _, index in self._indices.values())
        instruments = instruments or listed_at_openings(_samples(bool(indices)), self._markets, day)
        for index, fault in index_faults(indices, instruments):
            self._indices[index.name][0].fail(fault)
        actions = _read_rows(
            self._actions, lambda each: actions_file.actions_from(each, instruments)
        )
        markets = open_markets(self._markets, instruments, indices)
        setup = Setup(markets, instruments, actions, tuple(self._holidays), indices)
        lines: dict[object, Line] = {
            each: line for each in instruments if (line := self._rulebook_lines.get(each.market))
        }
        for instrument, (line, _) in zip(instruments, rows, strict=False):
            lines[instrument] = line
            rulebook = self._markets[instrument.market]
            if fault := market_fault(instrument, rulebook, day):
                line.fail(fault)
            if fault := missing_index_fault(instrument, self._indices):
                line.fail(fault.replace("under [[indices]]", "on an index line"))
            ticks = first_rules(instrument, rulebook, day).ticks
            if not instrument.future and (fault := reference_fault(instrument.reference, ticks)):
                line.fail(fault)
        lines |= {action: line for action, (line, _) in zip(actions, self._actions, strict=True)}
        whole = replace(setup, holidays=(*public_holidays(day.year), *setup.holidays))
        for subject, fault in setup_faults(whole, Exchange(), day):
            lines[subject].fail(fault)
        return setup

    def _rulebook(self, words: Words) -> None:
        name = words.take(f"a rulebook ({', '.join(shipped_names())}) or the path of your own")
        try:
            if name in shipped_names():
                rulebook, family = _shipped(name), name
            else:
                loaded = load_rulebook(name, words.line.path.parent)
                rulebook, family = loaded.rulebook, (name, *loaded.extends)[-1]
        except ConfigError as error:
            words.line.fail(str(error))
        self._market = next((m for m in _MARKETS if family.upper().startswith(m)), "HOSE")
        if words.skip("for"):
            self._market = words.choose("a market", tuple(_MARKETS))
        self._markets[self._market] = rulebook
        self._rulebook_lines[self._market] = words.line


def comp_id_of(party: str) -> str:
    """A is BROKER1, B is BROKER2, and so on. Any longer name is the CompID itself."""
    is_letter = len(party) == 1 and party in string.ascii_uppercase
    return f"BROKER{string.ascii_uppercase.index(party) + 1}" if is_letter else party


def _plain_role(line: Line, party: str, added: list[Operate]) -> Role:
    """Of a party with no `session` line: an ordinary session, or the one that a step adds."""
    for step in added:
        if step.values["comp_id"] == comp_id_of(party) and not step.refusal:
            with suppress(msgspec.ValidationError):  # the step itself will say what is wrong
                settings = msgspec.convert(step.values, SessionSettings, strict=False)
                account = default_account(settings.comp_id, settings.member)
                return Role(settings, account, added_at=step.line)
    return _role(line, party, False, {})


def _role(line: Line, party: str, manual: bool, options: dict[str, str]) -> Role:
    account = options.pop("account", "")
    options.setdefault("comp_id", comp_id_of(party))
    if not options.get("password", "").isprintable():
        line.fail("the password has a character that cannot be printed; choose another")
    if "version" in options:
        options["version"] = f"FIX.{options['version'].upper().removeprefix('FIX.')}"
    table = options | {"custom_tags": options.get("custom_tags", "").replace(",", " ").split()}
    try:
        settings = msgspec.convert(table, SessionSettings, strict=False)
    except msgspec.ValidationError as error:
        key = re.search(r"\$\.(\w+)", str(error))
        wrong = f"{key[1]}={options[key[1]]}" if key else str(error)
        line.fail(
            f"{party} cannot have {wrong}; write it like: session A comp_id=BROKER1 "
            "version=FIX.4.2 role=drop-copy member=001 rate_limit=10 cancel_on_disconnect=true"
        )
    return Role(settings, account or default_account(settings.comp_id, settings.member), manual)


def _index(words: Words) -> Index:
    table: dict[str, object] = {"name": words.take("an index's name")}
    options = words.options(IndexSettings.__struct_fields__[1:])
    table |= options | {"symbols": options.get("symbols", "").replace(",", " ").split()}
    try:
        return msgspec.convert(table, IndexSettings, strict=False).index
    except msgspec.ValidationError as error:
        cause = re.sub(r".* - at `\$\.(\w+).*", r"its \1 is not allowed", str(error))
        words.line.fail(f'{cause}. Write it like: index VN30 symbols="HPG VNM" base=1900 cap=60%')


def _checked(setup: Setup, start_ns: int, line: Line) -> Setup:
    """The core trusts a journal's set-up, but this one may have been edited."""
    with suppress(LookupError, ValueError, ArithmeticError, AssertionError, TypeError):
        exchange = model_exchange(setup, start_ns)
        if setup.instruments and len(exchange.securities) == len(setup.instruments):
            return setup
    line.fail("its markets and instruments do not fit together; record the scenario again")


def _read_rows(rows: _Rows, read: Callable[[NumberedCells], T]) -> T:
    try:
        return read((line.number, cells) for line, cells in rows)
    except RowError as error:
        blamed = next(line for line, _ in rows if line.number == error.number)
        blamed.fail(f"column {str(error).splitlines()[0]}")


@cache
def _shipped(name: str) -> Rulebook:
    return load_rulebook(name).rulebook


@cache
def _samples(weights: bool) -> tuple[Instrument, ...]:
    return instruments_file.read_instruments(SAMPLE_INSTRUMENTS, weights=weights)
