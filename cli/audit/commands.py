"""`vnxsim verify`, `replay`, `trace` and `export`. They only read the journal."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..exits import fail

commands = typer.Typer()

Data = Annotated[Path, typer.Argument(metavar="DIR", help="The folder that `serve --data` used.")]


class TableName(StrEnum):
    trades = "trades"
    orders = "orders"
    daily = "daily"
    events = "events"
    messages = "messages"


class Format(StrEnum):
    csv = "csv"
    jsonl = "jsonl"
    parquet = "parquet"
    fix = "fix"


@commands.command()
def verify(
    data: Data,
    head: Annotated[
        str | None,
        typer.Option(metavar="HASH", help="A head noted earlier, which the journal must hold."),
    ] = None,
) -> None:
    """Check a journal's hash chain, and print its head."""
    from .reports import report_verify

    report_verify(data, head)


@commands.command()
def replay(
    data: Data,
    until: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Print the books at 10:30, or 2026-12-21T10:30:00."),
    ] = None,
    rulebook: Annotated[
        list[str] | None,
        typer.Option(metavar="MARKET=NAME", help="Show what other rules would have changed."),
    ] = None,
) -> None:
    """Run a journal's commands again, and compare every event."""
    from .reports import report_replay

    report_replay(data, until, rulebook or [])


@commands.command()
def trace(
    data: Data,
    order: Annotated[
        str, typer.Argument(metavar="ID", help="A ClOrdID, an OrderID, or a deal's id.")
    ],
    session: Annotated[
        str | None, typer.Option(metavar="COMP_ID", help="Only this session's orders.")
    ] = None,
) -> None:
    """Show one order's life: FIX in, what the exchange did, FIX out."""
    from .reports import report_trace

    report_trace(data, order, session)


@commands.command()
def export(
    data: Data,
    table: Annotated[TableName, typer.Argument(help="The table to write.")],
    form: Annotated[
        Format | None, typer.Option("--format", help="Else the output's extension, else csv.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Else standard output.")
    ] = None,
    bom: Annotated[
        bool, typer.Option("--bom", help="Mark a CSV file as UTF-8, which Excel needs.")
    ] = False,
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="Only rows from this time on.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="TIME", help="Only rows before this time.")
    ] = None,
    symbol: Annotated[list[str] | None, typer.Option(metavar="S", help="Only this symbol.")] = None,
    session: Annotated[
        list[str] | None, typer.Option(metavar="COMP_ID", help="Only this session.")
    ] = None,
    account: Annotated[
        list[str] | None, typer.Option(metavar="A", help="Only this account.")
    ] = None,
    by_day: Annotated[
        bool, typer.Option("--by-day", help="Parquet, in date=… folders under --output.")
    ] = False,
) -> None:
    """Write an audit table from a journal."""
    from .export import export_days, export_table, read_filter

    where = read_filter(data, start, end, symbol or [], session or [], account or [])
    if by_day:
        if output is None or form not in (None, Format.parquet) or bom:
            fail("--by-day: it writes Parquet partitions; give --format parquet --output FOLDER")
        export_days(data, table.value, where, output)
        return
    suffix = output.suffix[1:].lower() if output else ""
    if form is None and suffix in ("xlsx", "xls"):
        fail(f"--output: {output} would be no workbook; for Excel, write a .csv file with --bom")
    chosen = form or Format.__members__.get(suffix, Format.csv)
    export_table(data, table.value, where, chosen.value, output, bom=bom)
