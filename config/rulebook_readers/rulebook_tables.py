"""One day's rules: the keys that the files set, laid over each other and checked together."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any, get_args

from ...rules.instrument import Kind
from ...rules.rulebook import Rulebook, Rules
from ...rules.times import clock_face
from ...rules.timetable import Timetable
from ...rules.trading_days import WORKING_WEEK
from ..errors import ConfigError, shown, suggest
from . import rulebook_values as values
from .rulebook_format import Layer, RulesTable, Source, Weekday

KEYS = tuple(key for key in RulesTable.__struct_fields__ if key != "sources")
SECTIONS: tuple[str, ...] = ("", *get_args(Kind), "restricted")
_BANDS = ("band", "wide_band")


def _or_none(written: int | str) -> int | str | None:
    return None if written == "none" else written


def _pairs(written: dict[str, str]) -> tuple[tuple[str, str], ...]:
    return tuple(written.items())


def _weekday_numbers(written: list[Weekday]) -> tuple[int, ...]:
    return tuple(sorted({get_args(Weekday).index(day) for day in written}))


_CONVERTERS: dict[str, Callable[[Any], object]] = {
    "phases": values.phases,
    "negotiation": values.negotiation,
    "odd_lot_deals_from": values.second_of_day,
    "ticks": values.tiers,
    "scale": values.scale,
    "contract_codes": _pairs,
    "weekdays": _weekday_numbers,
    "band": values.band,
    "wide_band": values.wide_band,
    "max_quantity": _or_none,
    "idle_sessions": _or_none,
    "halted_sessions": _or_none,
}
DEFAULTS: dict[str, object] = {
    "negotiation": (),
    "max_quantity": None,
    "odd_lots": False,
    "odd_lots_in_auctions": True,
    "odd_lot_deals_from": "00:00",
    "scale": None,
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
    "deals_on_tick": False,
    "foreign_room": "on_execution",
    "settlement_days": 2,
    "margin": True,
    "days_before_maturity": 2,
    "settlement_closes": 5,
    "settlement_minutes": 30,
    "final_samples": 15,
    "final_dropped": 3,
    "contract_codes": (),
}
_DEFAULT_VALUES = DEFAULTS | {"odd_lot_deals_from": 0}


@dataclass(frozen=True)
class Written:
    """One key as a file in the chain sets it."""

    value: object  # as the engine reads it
    original: object  # as the file has it
    source: Source
    path: Path


# "" for the top level, a kind, or "restricted" -> key -> what the nearest file says
Tables = dict[str, dict[str, Written]]


def read_layer(layer: Layer, path: Path, place: str, source: Source) -> Tables:
    """`place` starts an error, and `source` is that of each key with none of its own."""
    tables = {section: getattr(layer, section) if section else layer for section in SECTIONS}
    return {
        section: _read_table(table, section, path, place, source)
        for section, table in tables.items()
        if table is not None
    }


def overlay(layers: Iterable[Tables]) -> Tables:
    tables: Tables = {"": {}}
    for layer in layers:
        for section, table in layer.items():
            tables.setdefault(section, {}).update(table)
    return tables


def marked_assumed(tables: Tables, text: str) -> Tables:
    """Whatever source each rule has, that it also held on other days is assumed."""
    source = Source(assumed=text)
    return {
        section: {key: replace(written, source=source) for key, written in table.items()}
        for section, table in tables.items()
    }


def by_name(tables: Tables) -> dict[str, Written]:
    """Each key with its section before it, like etf.lot."""
    return {
        f"{section}.{key}".lstrip("."): written
        for section, table in tables.items()
        for key, written in table.items()
    }


def values_of(tables: Tables, *sections: str) -> dict[str, Any]:
    """Each of `sections` overrides the top level, and those before it."""
    merged: dict[str, Any] = {"weekdays": WORKING_WEEK, **_DEFAULT_VALUES}
    for section in ("", *sections):
        merged |= {key: written.value for key, written in tables.get(section, {}).items()}
    return merged


def build(name: str, tables: Tables, kinds: tuple[Kind, ...], place: str) -> Rulebook:
    plain: dict[Kind, Rules] = {kind: _rules(tables, place, kind) for kind in kinds}
    restricted: dict[Kind, Rules] = {
        kind: _rules(tables, place, kind, "restricted") for kind in kinds if "restricted" in tables
    }
    assumed = tuple(key for key, written in by_name(tables).items() if written.source.assumed)
    return Rulebook(name, values_of(tables)["weekdays"], plain, restricted, assumed=assumed)


def _read_table(
    table: RulesTable, section: str, path: Path, place: str, source: Source
) -> dict[str, Written]:
    prefix = f"{place}{section}." if section else place
    keys = KEYS if section else (*KEYS, "weekdays")
    cited = keys if section else (*keys, "opens", "closed_days")
    for key in table.sources:
        if key not in cited:
            raise ConfigError(f"{prefix}sources: {shown(key)} is not a key; {suggest(key, cited)}")
    found: dict[str, Written] = {}
    for key in keys:
        if (original := getattr(table, key)) is not None:
            try:
                value = _CONVERTERS[key](original) if key in _CONVERTERS else original
            except ValueError as error:
                raise ConfigError(f"{prefix}{key}: {error}") from None
            found[key] = Written(value, original, table.sources.get(key, source), path)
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


def _rules(tables: Tables, place: str, *sections: str) -> Rules:
    merged = values_of(tables, *sections)
    del merged["weekdays"]

    def refusal(keys: tuple[str, ...], text: str) -> ConfigError:
        places = {key: f"{each}.{key}" for each in sections for key in tables.get(each, ())}
        return ConfigError(f"{place}{' and '.join(places.get(key, key) for key in keys)}: {text}")

    if missing := [key for key in KEYS if key not in merged]:
        raise ConfigError(
            f'{place}{", ".join(missing)}: missing; set each, or add extends = "hose-2025"'
        )
    if sections[0] == "future" and merged["scale"] is None:
        raise refusal(("scale",), "missing; a future's prices are points, so say what one is worth")
    if sections[0] != "future" and merged["scale"] is not None:
        raise refusal(("scale",), f"a {sections[0]}'s prices are dong; set it under [future]")
    try:
        merged["ticks"] = values.ticks(merged["ticks"], merged["scale"])
    except ValueError as error:
        raise refusal(("ticks",), str(error)) from None
    merged["odd_lot_deals_from_s"] = merged.pop("odd_lot_deals_from")
    if merged["wide_band"] == "unlimited":
        merged |= {"wide_band": None, "wide_is_unlimited": True}
    elif merged["band"] and merged["wide_band"]:
        # Whoever widens only the band does not mean a first day to be narrower than the rest.
        merged["wide_band"] = max(merged["band"], merged["wide_band"])
    rules = Rules(**merged)
    if contradiction := _contradiction(rules, " ".join(reversed(sections))):
        raise refusal(*contradiction)
    return rules


def _contradiction(rules: Rules, kind: str) -> tuple[tuple[str, str], str] | None:
    if not rules.phases and not rules.negotiation:
        return ("phases", "negotiation"), f"no {kind} could ever trade; give one of them hours"
    if rules.next_reference == "deals_average" and not rules.negotiation:
        return ("next_reference", "negotiation"), f'no {kind} has deals to average; use "close"'
    if rules.final_samples < 2 * rules.final_dropped:
        text = "more samples are dropped than are taken; drop at most half at each end"
        return ("final_dropped", "final_samples"), text
    if (start_s := rules.odd_lot_deals_from_s) and rules.odd_lots and rules.lot > 1:
        slot = Timetable(rules.phases, rules.negotiation).at(start_s)
        if slot.deals and slot.start_s != start_s:
            text = f"no {kind} phase starts at {clock_face(start_s)}; give the start of one"
            return ("odd_lot_deals_from", "phases"), text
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
