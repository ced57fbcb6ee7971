"""`vnxsim query`, `alerts` and `report`. They only read the journal."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from .commands import Data

commands = typer.Typer()


class Format(StrEnum):
    table = "table"
    csv = "csv"
    jsonl = "jsonl"


class Language(StrEnum):
    en = "en"
    vi = "vi"


_Form = Annotated[Format, typer.Option("--format", help="A table is for people to read.")]
_From = Annotated[
    str | None, typer.Option("--from", metavar="TIME", help="Only from this time on.")
]
_To = Annotated[str | None, typer.Option("--to", metavar="TIME", help="Only before this time.")]
_Own = Annotated[
    list[Path] | None,
    typer.Option("--sql", metavar="PATH", help="Your own alerts: a .sql file, or a folder."),
]


@commands.command()
def query(
    data: Data,
    sql: Annotated[str, typer.Argument(metavar="SQL", help="A SELECT, or - for standard input.")],
    form: _Form = Format.table,
    start: _From = None,
    end: _To = None,
) -> None:
    """Run SQL over a journal's tables: trades, orders, daily, events, messages and more."""
    from .desk_output import print_query

    print_query(data, sql, form.value, start, end)


@commands.command()
def alerts(
    data: Data,
    form: _Form = Format.table,
    start: _From = None,
    end: _To = None,
    own: _Own = None,
    copy_to: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="First copy the shipped .sql files there, to edit."),
    ] = None,
) -> None:
    """List trading that may be abuse. An alert is a reason to look, not a finding."""
    from .desk_output import copy_definitions, print_alerts

    if copy_to:
        copy_definitions(copy_to)
    print_alerts(data, form.value, start, end, own or [])


@commands.command()
def report(
    data: Data,
    output: Annotated[Path, typer.Option(metavar="FILE", help="The HTML file to write.")],
    day: Annotated[
        str | None, typer.Option(metavar="DATE", help="Else the last day that has an order.")
    ] = None,
    language: Annotated[Language, typer.Option("--language", "--lang")] = Language.en,
    own: _Own = None,
) -> None:
    """Write one day's printable report: figures, members, interventions and alerts."""
    from .desk_output import write_report

    write_report(data, day, language.value, own or [], output)
