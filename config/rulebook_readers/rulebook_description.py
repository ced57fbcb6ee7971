"""A rulebook in words: each rule, where it comes from, and how sure that is."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from .rulebook_files import SHIPPED, LoadedRulebook, Stage
from .rulebook_format import Source
from .rulebook_tables import KEYS, Written, by_name
from .rulebook_words import WRITTEN_DEFAULTS, changes, in_words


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
    "future": "Futures",
    "restricted": "Restricted securities",
}
_AUCTION_KEYS = ("auction_price", "auction_anchor", "at_auction_orders", "both_sides_in_auction")
_WARRANT_KEYS = ("days_before_maturity", "settlement_closes")
_FUTURE_KEYS = ("scale", "settlement_minutes", "final_samples", "final_dropped", "contract_codes")
_ODD_LOT_KEYS = ("odd_lots_in_auctions", "odd_lot_deals_from")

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


def describe(loaded: LoadedRulebook, stage: Stage) -> Iterator[tuple[str, list[Entry]]]:
    """Headings with their entries. Under a kind stand only the rules in which it differs."""
    rulebook = loaded.rulebook.on(stage.start)
    kinds = [*rulebook.kinds.values(), *rulebook.restricted.values()]
    has_auctions = any(phase.matching == "auction" for rules in kinds for phase in rules.phases)
    unused = (*_WARRANT_KEYS, *_ODD_LOT_KEYS, "deals_on_tick")
    unused += () if has_auctions else _AUCTION_KEYS
    unused += () if "future" in rulebook.kinds else _FUTURE_KEYS
    for section, heading in _HEADINGS.items():
        table, entries = stage.tables.get(section, {}), list[Entry]()
        for key in ("weekdays", *KEYS):
            if key in table or (not section and key in WRITTEN_DEFAULTS and key not in unused):
                entries.append(_entry(key, table.get(key)))
        if entries:
            yield heading, entries
    if "stock" in rulebook.kinds:
        common = [
            Entry(k, text.split("\n"), marks(source)) for k, (text, source) in _COMMON.items()
        ]
        yield "Under every rulebook", common


def describe_calendar(loaded: LoadedRulebook) -> Iterator[tuple[str, list[Entry]]]:
    days = {"opens": [loaded.rulebook.opens], "closed_days": loaded.rulebook.closed_days}
    entries = [
        Entry(key, list(map(str, days[key])), marks(source))
        for key, source in loaded.calendar_sources.items()
    ]
    if entries:
        yield "Calendar", entries


def describe_changes(loaded: LoadedRulebook) -> Iterator[tuple[str, list[Entry]]]:
    """A heading for each date, with the rules that change on it and what it newly assumes."""
    for before, after in pairwise(loaded.stages):
        entries = [_entry(key, written) for key, written in changes(before.tables, after.tables)]
        changed = {entry.key for entry in entries}
        entries += [each for each in _new_assumptions(before, after) if each.key not in changed]
        own = marks(after.source)
        if own and not any(own == entry.sources[-len(own) :] for entry in entries):
            entries.insert(0, Entry("from", [str(after.start)], own))
        yield f"From {after.start}" + (f": {after.title}" if after.title else ""), entries


def _new_assumptions(before: Stage, after: Stage) -> Iterator[Entry]:
    """Those of single keys. One that covers the whole amendment is shown once, with its date."""
    earlier = by_name(before.tables)
    for key, written in by_name(after.tables).items():
        known = (after.source.assumed, earlier[key].source.assumed if key in earlier else "")
        if written.source.assumed and written.source.assumed not in known:
            yield _entry(key, written)


def _entry(key: str, written: Written | None) -> Entry:
    return Entry(key, in_words(key, written), _origin(written) if written else ["default"])


def _origin(written: Written) -> list[str]:
    own = [] if written.path.parent == SHIPPED else [f"set in {written.path}"]
    return own + marks(written.source)


def marks(source: Source) -> list[str]:
    return [
        f"{mark}: {text}" for mark in Source.__struct_fields__ if (text := getattr(source, mark))
    ]
