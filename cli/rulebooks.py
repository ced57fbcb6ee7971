"""`vnxsim rulebooks` and `vnxsim limits`."""

import sys
import time
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from .exits import bad_input, fail

_KEY_WIDTH = 23
_On = Annotated[
    str | None, typer.Option(metavar="DATE", help="The day whose rules apply, like 2008-04-10.")
]

commands = typer.Typer()


class Unit(StrEnum):
    DONG = "dong"
    THOUSAND = "thousand"


@commands.command()
def rulebooks(
    name: Annotated[
        str | None, typer.Argument(help="A shipped rulebook, or the path of your own.")
    ] = None,
    on: _On = None,
) -> None:
    """List the rulebooks, or show one with its sources, assumptions and changes over the years."""
    from ..config.errors import ConfigError
    from ..config.public_holidays import public_holidays
    from ..config.rulebook_readers.rulebook_description import (
        describe,
        describe_calendar,
        describe_changes,
        marks,
    )
    from ..config.rulebook_readers.rulebook_files import load_rulebook, shipped_names
    from ..rules.market_checks import opening_fault
    from .audit.reading import say

    if name is None:
        if on is not None:
            fail("--on: needs a rulebook; write it like: vnxsim rulebooks hose --on 2008-04-10")
        for each in shipped_names():
            say(f"{each:18}{load_rulebook(each).title}")
        return
    with bad_input(ConfigError):
        loaded = load_rulebook(name)
    day = _day(on)
    if day and (fault := opening_fault(loaded.rulebook, day)):
        fail(f"--on: {fault}; give that day or a later one")
    stage = loaded.on(day or date.min)
    say(f"{loaded.rulebook.name}: {loaded.title}")
    sections = list(describe(loaded, stage))
    since = loaded.rulebook.opens if stage.start == date.min else stage.start
    if day:
        calendar = loaded.rulebook.calendar(public_holidays(day.year))
        closed = "" if calendar.is_open(day) else ", a day with no trading"
        say(f"On {day}{closed}" + (f", under the rules in force since {since}" if since else ""))
        for mark in marks(stage.source):
            say(f"  [{mark}]")
    else:
        if loaded.extends:
            say(f"Extends {', which extends '.join(loaded.extends)}")
        if loaded.rulebook.eras:
            say("Its first rules, and then each change. --on DATE shows one day's rules whole.")
        sections = [*describe_calendar(loaded), *sections, *describe_changes(loaded)]
    for heading, entries in sections:
        say()
        say(heading)
        width = max((_KEY_WIDTH, *(len(entry.key) + 2 for entry in entries)))
        for key, lines, sources in entries:
            for number, line in enumerate((*lines, *(f"  [{source}]" for source in sources))):
                say(f"  {'' if number else key:{width}}{line}")


@commands.command()
def limits(
    file: Annotated[Path, typer.Argument(help="An instruments file.")],
    rulebook: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="For every row, or as MARKET=NAME for one market. By default, today's rules.",
        ),
    ] = None,
    price_unit: Annotated[
        Unit | None, typer.Option(help="Of the file's prices. The output is in dong, or points.")
    ] = None,
    repeats: Annotated[
        bool, typer.Option("--repeats", help="Let a symbol stand on many rows, as in a history.")
    ] = False,
    on: _On = None,
) -> None:
    """Print each instrument's reference, ceiling and floor as CSV."""
    from ..audit.export import Columns, write_csv
    from ..config.day_limits import day_limits
    from ..config.errors import ConfigError
    from ..config.market_names import STOCK_MARKETS
    from ..config.rulebook_readers.rulebook_files import load_rulebook
    from ..config.table_readers.instruments_file import RowDays, read_instruments
    from ..rules.times import date_of

    notes: list[str] = []
    asked = _day(on)
    day = asked or date_of(time.time_ns())
    with bad_input(ConfigError):
        names = _rulebook_names(rulebook or [], dated=asked is not None)
        loaded = {name: load_rulebook(name).rulebook for name in dict.fromkeys(names.values())}
        markets = {market: loaded[name] for market, name in names.items()}
        is_dated = any(each.eras or each.opens for each in loaded.values())
        days = RowDays(asked, has_column=is_dated and (repeats or not asked))
        instruments = read_instruments(
            file,
            price_unit=price_unit.value if price_unit else None,
            # Under one rulebook a row's market changes nothing, so the file need not give it.
            market=next(iter(markets)) if len({names[m] for m in STOCK_MARKETS}) == 1 else None,
            repeats=repeats,
            rulebooks=markets,
            day=day,
            row_days=days,
            notes=notes,
        )
        rows = day_limits(instruments, markets, days.found)
    typer.echo("\n".join(notes), err=True)
    columns: Columns = {
        "symbol": "text",
        "reference": "price",
        "ceiling": "price",
        "floor": "price",
    }
    write_csv(columns, rows, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _day(written: str | None) -> date | None:
    from ..config.table_readers.table_values import day

    try:
        return None if written is None else day(written)
    except ValueError as error:
        fail(f"--on: {error}")


def _rulebook_names(options: list[str], *, dated: bool) -> dict[str, str]:
    """Each market's. If `dated`, its default is the one that follows the calendar."""
    import msgspec

    from ..config.errors import shown, suggest
    from ..config.rulebook_readers.rulebook_files import shipped_names
    from ..config.settings import MarketSettings

    defaults: dict[str, str] = msgspec.to_builtins(MarketSettings())
    if dated:
        defaults |= {m: m.lower() for m in defaults if m.lower() in shipped_names()}
    chosen: dict[str, str] = {}
    for option in options:
        market, _, name = option.partition("=")
        if "=" not in option or not market.isalpha():
            market, name = "", option
        market = market.upper()
        if market and market not in defaults:
            fail(f"--rulebook: {shown(market)} is not a market; {suggest(market, defaults)}")
        if market in chosen:
            fail(f"--rulebook: is given twice for {market or 'every row'}; keep one")
        chosen[market] = name
    return {market: chosen.get(market, chosen.get("", name)) for market, name in defaults.items()}
