"""`vnxsim certify`."""

from contextlib import suppress
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated

import typer

from .exits import bad_input, fail
from .fix_options import Engine, FixVersion, Password, Target, fix_version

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
    engine: Annotated[Engine, typer.Option(help="The exchange's FIX engine.")] = Engine.asyncio,
    tls_certificate: Annotated[
        str, typer.Option(metavar="FILE", help="Serve FIX over TLS, with this PEM certificate.")
    ] = "",
    tls_key: Annotated[
        str, typer.Option(metavar="FILE", help="Its private key, unless that is in the same file.")
    ] = "",
    symbol: Annotated[
        str | None, typer.Option(help="The one instrument: HPG, or the front month's future.")
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(metavar="PRICE", help="Its reference: 25000 dong, or a future's 1900 points."),
    ] = None,
    operator_steps: Annotated[
        bool,
        typer.Option("--operator-steps", help="Add a bust, a correction and an unasked cancel."),
    ] = False,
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
            engine=engine.value,
            tls_certificate=tls_certificate,
            tls_key=tls_key,
            chosen_symbol=symbol,
            chosen_reference=None if reference is None else _price(reference),
            operator_steps=operator_steps,
            step_timeout_s=step_timeout,
            attempts=attempts,
            news=news,
            only=tuple(only or ()),
        )
        if list_steps:
            return print_checklist(options)
        data = data or Path(time.strftime("certification-%Y%m%d-%H%M%S"))
        return examine(options, data, report or data / "report.html", junit or data / "junit.xml")


def _price(written: str) -> Decimal:
    with suppress(InvalidOperation):
        if (price := Decimal(written)).is_finite():
            return price
    fail(f"--reference: {written!r} is not a price; give one such as 25000, or 1921.7 in points")
