"""Each key of a rulebook in words, and what differs from one day's rules to another's."""

from collections.abc import Callable, Iterator
from typing import Any

from .rulebook_format import PhaseTable, TickTable
from .rulebook_tables import DEFAULTS, KEYS, SECTIONS, Tables, Written, values_of

WRITTEN_DEFAULTS = {"weekdays": ["Mon", "Tue", "Wed", "Thu", "Fri"], **DEFAULTS}
_CHANGES = {
    "any": "",
    "carried": "; only earlier orders can change",
    "none": "; no changes",
    "cancel": "; cancelling only",
}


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


def _wide_band(written: str | None) -> str:
    band = "no limits" if written == "unlimited" else written
    return "none" if band in (None, "none") else f"{band} for a new or resumed security"


def _contract_codes(written: dict[str, str]) -> str:
    codes = [f"{index} starts {prefix}" for index, prefix in dict(written).items()]
    return "; ".join(codes) or "the index, F, year and month"


WORDS: dict[str, Callable[[Any], str]] = {
    "weekdays": ", ".join,
    "phases": _phases,
    "negotiation": lambda hours: " and ".join(hours) or "none",
    "lot": "{:,}".format,
    "max_quantity": _unless_none("{:,} an order", "no largest order"),
    "odd_lots": _either("LO only, in a book of their own", "none"),
    "odd_lots_in_auctions": _either("odd lots also trade in auctions", "no odd lots in auctions"),
    "odd_lot_deals_from": "odd lots are negotiated from {}".format,
    "ticks": _ticks,
    "scale": _unless_none("points, to {0.decimals} decimals; one is {0.multiplier:,} dong", "dong"),
    "band": _unless_none("{} either side of the reference", "none of its own"),
    "wide_band": _wide_band,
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
        "deals_average": "the volume-weighted mean of negotiated deals",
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
        "price": "the price only",
        "price_or_quantity": "price or quantity, not both; only a cut in quantity keeps priority",
        "price_and_quantity": "price, quantity or both; only a cut in quantity keeps priority",
    }.__getitem__,
    "change_after_fill": _either(
        "the unexecuted part can change", "no change once any of the order has executed"
    ),
    "deal_minimum": lambda least: f"{least:,}" if least > 1 else "any size",
    "deal_starter": {"seller": "the seller", "either": "either side"}.__getitem__,
    "first_day_deals": _either("allowed", "no negotiation on the first day"),
    "deals_on_tick": _either("a deal's price is on the tick", "a deal's price needs no tick"),
    "foreign_room": {
        "on_execution": "taken as a buy executes; at zero, foreign buys are cancelled",
        "on_entry": "taken as a buy is entered",
        "unlimited": "no limit",
    }.__getitem__,
    "settlement_days": "T+{}, when a foreign sale returns its room".format,
    "margin": _either("allowed", "refused"),
    "days_before_maturity": "the last trading day is {} trading days before maturity".format,
    "settlement_closes": "settles at the mean of the underlying's last {} closes".format,
    "settlement_minutes": (
        "the day settles at the closing auction, or else at the mean of the last {} minutes"
    ).format,
    "final_samples": "the final price is the index's mean over its close and {} minutes".format,
    "final_dropped": "without the {0} highest and {0} lowest of those minutes".format,
    "contract_codes": _contract_codes,
}


def in_words(name: str, written: Written | None) -> list[str]:
    """The lines for a key, like lot or etf.lot. Where no file sets it, those of its default."""
    key = name.rpartition(".")[2]
    return WORDS[key](written.original if written else WRITTEN_DEFAULTS[key]).split("\n")


def changes(before: Tables, after: Tables) -> Iterator[tuple[str, Written | None]]:
    """Each changed key, and where it is set. A kind's, only where it is set apart."""
    for section in SECTIONS:
        if section not in before and section not in after:
            continue
        old, new = values_of(before, section), values_of(after, section)
        own = {**before.get(section, {}), **after.get(section, {})}
        for key in ("weekdays", *KEYS):
            if key in own and old[key] != new[key]:
                written = after.get(section, {}).get(key) or after[""].get(key)
                yield f"{section}.{key}".lstrip("."), written


def changes_in_words(before: Tables, after: Tables) -> str:
    sentences: list[str] = []
    for key, written in changes(before, after):
        name = key.replace("_", " ").replace(".", " ").capitalize().replace("Etf", "ETF")
        text = " / ".join(" ".join(line.split()) for line in in_words(key, written))
        sentences.append(f"{name}: {text.replace(', / ', ', ')}")
    return ". ".join(sentences)
