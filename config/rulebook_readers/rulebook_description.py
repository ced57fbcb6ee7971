"""A rulebook in words: each rule, where it comes from, and how sure that is."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ...rules.rulebook import Rules
from .rulebook_files import DEFAULTS, SHIPPED, LoadedRulebook, Written
from .rulebook_format import PhaseTable, Source, TickTable


class Entry(NamedTuple):
    key: str
    lines: list[str]
    sources: list[str]


_HEADINGS = {
    "": "All instruments",
    "stock": "Stocks",
    "fund": "Funds",
    "etf": "ETFs",
    "bond": "Bonds",
    "warrant": "Covered warrants",
    "restricted": "Restricted securities",
}
_CHANGES = {"any": "", "carried": "; only earlier orders can change", "none": "; no changes"}
_AUCTION_KEYS = ("auction_price", "auction_anchor", "at_auction_orders", "both_sides_in_auction")
_WARRANT_KEYS = ("days_before_maturity", "settlement_closes")


def _phase(table: PhaseTable) -> str:
    text = f"{table.hours}  {table.name.replace('_', ' ')}: {', '.join(table.orders)}"
    if table.every_minutes:
        text += f"; every {table.every_minutes} minutes"
    if table.freeze_minutes:
        text += f"; no changes in the last {table.freeze_minutes} minutes"
    return text + _CHANGES[table.changes]


def _phases(tables: list[PhaseTable]) -> str:
    return "\n".join(map(_phase, tables)) or "no order book"


def _ticks(tables: list[TickTable]) -> str:
    return "; ".join(f"{t.tick:,}" + (f" from {t.start:,}" if t.start else "") for t in tables)


def _either(if_true: str, if_false: str) -> Callable[[bool], str]:
    return lambda value: if_true if value else if_false


def _unless_none(template: str, otherwise: str) -> Callable[[object], str]:
    return lambda value: otherwise if value in (None, "none") else template.format(value)


_WORDS: dict[str, Callable[[Any], str]] = {
    "weekdays": ", ".join,
    "phases": _phases,
    "negotiation": lambda hours: " and ".join(hours) or "none",
    "lot": "{:,}".format,
    "max_quantity": _unless_none("{:,} an order", "no largest order"),
    "odd_lots": _either("LO only, in a book of their own", "none"),
    "ticks": _ticks,
    "band": _unless_none("{} either side of the reference", "none of its own"),
    "wide_band": _unless_none("{} for a new or resumed security", "none"),
    "idle_sessions": _unless_none(
        "the wide band returns after more than {} sessions with no trade", "not counted"
    ),
    "halted_sessions": _unless_none(
        "the wide band returns after a halt of {} sessions or more", "not counted"
    ),
    "wide_day_waits": _either("on a wide-band day, odd lots and deals wait", "nothing waits"),
    "wait_ends": {
        "first_trade": "at the day's first round-lot trade",
        "close": "at the close that sets a reference, so they wait all that day",
    }.__getitem__,
    "next_reference": {
        "close": "the last round-lot trade",
        "average": "the volume-weighted mean of continuous round-lot trades",
    }.__getitem__,
    "auction_price": {
        "limit_prices": "of the limit prices: most volume, nearest the last price, highest",
        "all_ticks": "of all ticks in the book: most volume, nearest the last price, highest",
        "better_orders_fill": (
            "of all ticks in the book: most volume with every better order filled,\n"
            "orders at the price reached, nearest the last price, highest"
        ),
    }.__getitem__,
    "auction_anchor": {
        "reference": "before the day's first trade, the last price is the reference",
        "last_match": "the last price is the last match of any day, unadjusted",
    }.__getitem__,
    "at_auction_orders": {
        "first": "ATO and ATC go before every LO",
        "priced": "ATO and ATC are given a price, then rank by price and time",
    }.__getitem__,
    "both_sides_in_auction": _either("allowed", "one account enters one side of an auction"),
    "amend": {
        "none": "no amendment",
        "account": "the account only",
        "price_or_quantity": "price or quantity, not both; only a cut in quantity keeps priority",
        "price_and_quantity": "price, quantity or both; only a cut in quantity keeps priority",
    }.__getitem__,
    "change_after_fill": _either(
        "the unexecuted part can change", "no change once any of the order has executed"
    ),
    "deal_minimum": lambda least: f"{least:,}" if least > 1 else "any size",
    "deal_starter": {"seller": "the seller", "either": "either side"}.__getitem__,
    "first_day_deals": _either("allowed", "no negotiation on the first day"),
    "foreign_room": {
        "on_execution": "taken as a buy executes; at zero, foreign buys are cancelled",
        "on_entry": "taken as a buy is entered",
        "unlimited": "no limit",
    }.__getitem__,
    "settlement_days": "T+{}, when a foreign sale returns its room".format,
    "margin": _either("allowed", "refused"),
    "days_before_maturity": "the last trading day is {} trading days before maturity".format,
    "settlement_closes": "settles at the mean of the underlying's last {} closes".format,
}

# What the engine does whatever the rulebook says.
_COMMON = {
    "priority": ("price, then time; orders last for the day", Source()),
    "limits": (
        "the ceiling rounds down and the floor up, each to the tick of the result",
        Source(secondary="a limit on the reference moves one tick; a floor of 0 is the reference"),
    ),
    "ex-rights": (
        "(previous - cash + rights x price) / (1 + stock dividend + rights); a mean is not\n"
        "rounded first; foreign room grows with a split or stock dividend",
        Source(
            stated="Decision 131, Art. 18.5 and 18.6",
            secondary="the formula",
            assumed="rounded to the nearest tick; the room",
        ),
    ),
    "deals": (
        "any whole dong within the limits; they set no price",
        Source(secondary="between two foreigners, the room does not change"),
    ),
    "warrants": (
        "limits, first reference, terms and halts follow the underlying; paid in cash;\n"
        "the underlying's issuer is barred",
        Source(
            stated="HOSE covered warrant rules",
            secondary="the payout is divided by the ratio; adjusted terms; halts",
            assumed="the first reference is rounded to the nearest tick",
        ),
    ),
}


def describe(loaded: LoadedRulebook) -> Iterator[tuple[str, list[Entry]]]:
    """Headings with their entries. Under a kind stand only the rules in which it differs."""
    kinds = [*loaded.rulebook.kinds.values(), *loaded.rulebook.restricted.values()]
    has_auctions = any(phase.matching == "auction" for rules in kinds for phase in rules.phases)
    unused = _WARRANT_KEYS + (() if has_auctions else _AUCTION_KEYS)
    defaults = {"weekdays": ["Mon", "Tue", "Wed", "Thu", "Fri"], **DEFAULTS}
    for section, heading in _HEADINGS.items():
        table, entries = loaded.tables.get(section, {}), list[Entry]()
        for key in ("weekdays", *Rules.__struct_fields__):
            if key in table:
                entries.append(_entry(key, table[key].original, _origin(table[key])))
            elif not section and key in defaults and key not in unused:
                entries.append(_entry(key, defaults[key], ["default"]))
        if entries:
            yield heading, entries
    common = [
        Entry(key, text.split("\n"), _marks(source)) for key, (text, source) in _COMMON.items()
    ]
    yield "Under every rulebook", common


def _entry(key: str, value: object, sources: list[str]) -> Entry:
    return Entry(key, _WORDS[key](value).split("\n"), sources)


def _origin(written: Written) -> list[str]:
    own = [] if written.path.parent == SHIPPED else [f"set in {written.path}"]
    return own + _marks(written.source)


def _marks(source: Source) -> list[str]:
    return [
        f"{mark}: {text}" for mark in Source.__struct_fields__ if (text := getattr(source, mark))
    ]
