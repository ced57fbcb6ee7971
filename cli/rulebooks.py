"""`vnxsim rulebooks` and `vnxsim limits`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from .exits import bad_input, fail

_KEY_WIDTH = 23

commands = typer.Typer()


class Unit(StrEnum):
    DONG = "dong"
    THOUSAND = "thousand"


@commands.command()
def rulebooks(
    name: Annotated[
        str | None, typer.Argument(help="A shipped rulebook, or the path of your own.")
    ] = None,
) -> None:
    """List the rulebooks, or show one with its sources and assumptions."""
    from ..config.errors import ConfigError
    from ..config.rulebook_readers.rulebook_description import describe
    from ..config.rulebook_readers.rulebook_files import load_rulebook, shipped_names
    from .audit.reading import say

    if name is None:
        for each in shipped_names():
            say(f"{each:18}{load_rulebook(each).title}")
        return
    with bad_input(ConfigError):
        loaded = load_rulebook(name)
    say(f"{loaded.rulebook.name}: {loaded.title}")
    if loaded.extends:
        say(f"Extends {', which extends '.join(loaded.extends)}")
    for heading, entries in describe(loaded, loaded.stages[0]):
        say()
        say(heading)
        for key, lines, sources in entries:
            for number, line in enumerate((*lines, *(f"  [{source}]" for source in sources))):
                say(f"  {'' if number else key:{_KEY_WIDTH}}{line}")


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
        Unit | None, typer.Option(help="Of the file's prices. The output is always in dong.")
    ] = None,
    repeats: Annotated[
        bool, typer.Option("--repeats", help="Let a symbol stand on many rows, as in a history.")
    ] = False,
) -> None:
    """Print each instrument's reference, ceiling and floor as CSV."""
    from ..audit.export import Columns, write_csv
    from ..config.day_limits import day_limits
    from ..config.errors import ConfigError
    from ..config.rulebook_readers.rulebook_files import load_rulebook
    from ..config.table_readers.instruments_file import read_instruments

    notes: list[str] = []
    with bad_input(ConfigError):
        names = _rulebook_names(rulebook or [])
        loaded = {name: load_rulebook(name).rulebook for name in dict.fromkeys(names.values())}
        markets = {market: loaded[name] for market, name in names.items()}
        instruments = read_instruments(
            file,
            price_unit=price_unit.value if price_unit else None,
            # Under one rulebook a row's market changes nothing, so the file need not give it.
            market=next(iter(markets)) if len(loaded) == 1 else None,
            repeats=repeats,
            rulebooks=markets,
            notes=notes,
        )
    typer.echo("\n".join(notes), err=True)
    columns: Columns = {
        "symbol": "text",
        "reference": "integer",
        "ceiling": "integer",
        "floor": "integer",
    }
    write_csv(columns, day_limits(instruments, markets), sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _rulebook_names(options: list[str]) -> dict[str, str]:
    """Each market's."""
    import msgspec

    from ..config.errors import shown, suggest
    from ..config.settings import MarketSettings

    defaults: dict[str, str] = msgspec.to_builtins(MarketSettings())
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
