"""Loading a rulebook: a shipped one by name or the user's own, through its `extends`."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, get_args

from msgspec.structs import replace

from ...rules.instrument import Kind
from ...rules.rulebook import Rulebook, Rules
from ...rules.trading_days import WORKING_WEEK
from ..errors import ConfigError, shown, suggest
from ..toml_files import read_toml
from . import rulebook_values as values
from .rulebook_format import RulebookFile, RulesTable, Source, Weekday

SHIPPED = Path(__file__).parents[1] / "rulebooks"
KINDS: tuple[Kind, ...] = tuple(kind for kind in get_args(Kind) if kind != "future")
_KEYS = tuple(key for key in Rules.__struct_fields__ if key in RulesTable.__struct_fields__)
_BANDS = ("band", "wide_band")


def _or_none(written: int | str) -> int | str | None:
    return None if written == "none" else written


_CONVERTERS: dict[str, Callable[[Any], object]] = {
    "phases": values.phases,
    "negotiation": values.negotiation,
    "ticks": values.ticks,
    "band": values.band,
    "wide_band": values.band,
    "max_quantity": _or_none,
    "idle_sessions": _or_none,
    "halted_sessions": _or_none,
}
DEFAULTS: dict[str, object] = {
    "negotiation": (),
    "max_quantity": None,
    "odd_lots": False,
    "wide_band": None,
    "idle_sessions": None,
    "halted_sessions": None,
    "wide_day_waits": False,
    "wait_ends": "first_trade",
    "next_reference": "close",
    "auction_price": "all_ticks",
    "auction_anchor": "reference",
    "at_auction_orders": "first",
    "both_sides_in_auction": False,
    "amend": "none",
    "change_after_fill": True,
    "deal_minimum": 1,
    "deal_starter": "seller",
    "first_day_deals": True,
    "foreign_room": "on_execution",
    "settlement_days": 2,
    "margin": True,
    "days_before_maturity": 2,
    "settlement_closes": 5,
}


@dataclass(frozen=True)
class Written:
    """One key as a file in the chain sets it."""

    value: object  # as the engine reads it
    original: object  # as the file has it
    source: Source
    path: Path


@dataclass(frozen=True)
class LoadedRulebook:
    rulebook: Rulebook
    title: str
    extends: tuple[str, ...]  # nearest first
    # "" for the top level, a kind, or "restricted" -> key -> what the nearest file says
    tables: dict[str, dict[str, Written]]


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def load_rulebook(name: str, folder: Path = Path()) -> LoadedRulebook:
    """`name` is a shipped rulebook's, or a path from `folder`."""
    chain = _chain(name, folder)
    path, file = chain[0]
    tables: dict[str, dict[str, Written]] = {"": {}}
    for each_path, each in reversed(chain):
        tables[""] |= _read_table(each, "", each_path)
        for section in (*KINDS, "restricted"):
            if (table := getattr(each, section)) is not None:
                tables.setdefault(section, {}).update(_read_table(table, section, each_path))

    def rules(*sections: str) -> Rules:
        return _rules({section: tables.get(section, {}) for section in ("", *sections)}, path)

    kinds: dict[Kind, Rules] = {kind: rules(kind) for kind in KINDS}
    restricted: dict[Kind, Rules] = {
        kind: rules(kind, "restricted") for kind in KINDS if "restricted" in tables
    }
    weekdays = next((each.weekdays for _, each in chain if each.weekdays), None)
    numbers = sorted({get_args(Weekday).index(day) for day in weekdays or ()}) or WORKING_WEEK
    rulebook = Rulebook(path.stem, tuple(numbers), kinds, restricted)
    parents = tuple(each_path.stem for each_path, _ in chain[1:])
    return LoadedRulebook(rulebook, file.title or path.stem, parents, tables)


def _chain(name: str, folder: Path) -> list[tuple[Path, RulebookFile]]:
    chain: list[tuple[Path, RulebookFile]] = []
    while True:
        asker = f"{chain[-1][0]}: extends: " if chain else ""
        path = _find(name, folder)
        if path is None:
            raise ConfigError(
                f"{asker}there is no rulebook {shown(name)}, shipped or in {folder.resolve()}; "
                f"{suggest(name, shipped_names())}"
            )
        if any(path.samefile(seen) for seen, _ in chain):
            cycle = " -> ".join(each.name for each in (*(seen for seen, _ in chain), path))
            raise ConfigError(f"{asker}{cycle} is a cycle; extend a shipped rulebook, or none")
        file = read_toml(path, RulebookFile)
        chain.append((path, file))
        if not file.extends:
            return chain
        name, folder = file.extends, path.parent


def _find(name: str, folder: Path) -> Path | None:
    if name in shipped_names():
        return SHIPPED / f"{name}.toml"
    try:
        return next((p for p in (folder / name, folder / f"{name}.toml") if p.is_file()), None)
    except OSError:
        return None


def _read_table(table: RulesTable, section: str, path: Path) -> dict[str, Written]:
    prefix = f"{path}: {section}." if section else f"{path}: "
    keys = _KEYS if section else (*_KEYS, "weekdays")
    for key in table.sources:
        if key not in keys:
            raise ConfigError(f"{prefix}sources: {shown(key)} is not a key; {suggest(key, keys)}")
    found: dict[str, Written] = {}
    for key in keys:
        if (original := getattr(table, key)) is not None:
            try:
                value = _CONVERTERS[key](original) if key in _CONVERTERS else original
            except ValueError as error:
                raise ConfigError(f"{prefix}{key}: {error}") from None
            found[key] = Written(value, original, table.sources.get(key, Source()), path)
    band, wide_band = (found[key].value if key in found else None for key in _BANDS)
    if section == "warrant" and (band or wide_band):
        raise ConfigError(
            f"{prefix}{'band' if band else 'wide_band'}: a warrant's limits follow its "
            'underlying\'s; write "none", or set the band of stocks'
        )
    if isinstance(band, Decimal) and isinstance(wide_band, Decimal) and wide_band < band:
        raise ConfigError(
            f'{prefix}wide_band: is below the band of {band}%; raise it or use "none"'
        )
    return found


def _rules(tables: dict[str, dict[str, Written]], path: Path) -> Rules:
    """Each of `tables` overrides the ones before it."""
    merged: dict[str, Any] = dict(DEFAULTS)
    places: dict[str, str] = {}
    for section, table in tables.items():
        for key in table.keys() & _KEYS:
            merged[key], places[key] = table[key].value, f"{section}.{key}".lstrip(".")
    if missing := [key for key in _KEYS if key not in merged]:
        raise ConfigError(
            f'{path}: {", ".join(missing)}: missing; set each, or add extends = "hose-2025"'
        )
    rules = Rules(**merged)
    if contradiction := _contradiction(rules, " ".join(reversed(tables)).strip()):
        keys, text = contradiction
        raise ConfigError(f"{path}: {' and '.join(places.get(key, key) for key in keys)}: {text}")
    if rules.band and rules.wide_band:
        # Whoever widens only the band does not mean a first day to be narrower than the rest.
        return replace(rules, wide_band=max(rules.band, rules.wide_band))
    return rules


def _contradiction(rules: Rules, kind: str) -> tuple[tuple[str, str], str] | None:
    if not rules.phases and not rules.negotiation:
        return ("phases", "negotiation"), f"no {kind} could ever trade; give one of them hours"
    if not rules.phases:
        return None
    if rules.max_quantity is not None and rules.max_quantity < rules.lot:
        text = f"the largest {kind} order is below its lot of {rules.lot}; raise it to a lot"
        return ("max_quantity", "lot"), text
    if rules.next_reference == "average" and all(
        phase.matching == "auction" or "PLO" in phase.orders for phase in rules.phases
    ):
        text = f'the average is of continuous trades, which no {kind} has; use "close"'
        return ("next_reference", "phases"), text
    return None
