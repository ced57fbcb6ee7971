"""`vnxsim certify`."""

from pathlib import Path
from typing import Annotated

import typer

from .exits import bad_input
from .fix_options import FixVersion, Password, Target, fix_version

commands = typer.Typer()


@commands.command()
def certify(
    rulebook: Annotated[
        str, typer.Option(metavar="NAME", help="A shipped rulebook, or the path of your own.")
    ] = "hose-2025",
    version: FixVersion = "4.4",
    comp_id: Annotated[str, typer.Option(help="The client's SenderCompID.")] = "BROKER1",
    target: Target = "VNXSIM",
    password: Password = "",
    member: Annotated[
        str, typer.Option(help="A code such as 001, which accounts must start with.")
    ] = "",
    host: Annotated[str, typer.Option(help="Beyond loopback, needs --password.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(help="0 picks a free one.")] = 9878,
    symbol: Annotated[str, typer.Option(help="The one stock that is listed.")] = "HPG",
    reference: Annotated[int, typer.Option(help="Its reference price, in dong.")] = 25_000,
    step_timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="The time allowed for each step.")
    ] = 300,
    attempts: Annotated[int, typer.Option(help="Tries allowed at each request.")] = 3,
    news: Annotated[bool, typer.Option(help="Also send each instruction as News (35=B).")] = True,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="STEP", help="Practise this step; repeat it for more. Never a pass."),
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For the journal; by default certification-DATE-TIME."),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default DIR/report.html.")
    ] = None,
    junit: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default DIR/junit.xml.")
    ] = None,
    list_steps: Annotated[bool, typer.Option("--list", help="Print the steps, and stop.")] = False,
) -> None:
    """Examine a broker's FIX client."""
    import time

    from ..config.errors import ConfigError
    from ..config.rulebook_readers.rulebook_files import load_rulebook
    from ..conformance.certification.options import Options
    from ..journal.layout import JournalError
    from .certify_until_marked import examine, print_checklist

    with bad_input(ConfigError, JournalError):
        options = Options(
            rulebook=load_rulebook(rulebook),
            version=fix_version(version),
            comp_id=comp_id,
            exchange_id=target,
            member=member,
            password=password,
            host=host,
            port=port,
            symbol=symbol,
            reference=reference,
            step_timeout_s=step_timeout,
            attempts=attempts,
            news=news,
            only=tuple(only or ()),
        )
        if list_steps:
            return print_checklist(options)
        data = data or Path(time.strftime("certification-%Y%m%d-%H%M%S"))
        return examine(options, data, report or data / "report.html", junit or data / "junit.xml")
