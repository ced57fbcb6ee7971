"""`vnxsim send`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .exits import CHECK_FAILED, bad_input, fail
from .fix_options import FixVersion, Password, Target, Tls, TlsCa, fix_version, tls_context

if TYPE_CHECKING:
    from ..conformance.report import Report

commands = typer.Typer()


@commands.command()
def send(
    side: Annotated[str, typer.Argument(metavar="buy|sell")],
    quantity: Annotated[str, typer.Argument(metavar="QUANTITY")],
    symbol: Annotated[str, typer.Argument(metavar="SYMBOL")],
    price: Annotated[
        str,
        typer.Argument(
            metavar="PRICE", help="Dong or a future's points, or ATO, ATC, MTL, MOK, MAK or PLO."
        ),
    ],
    host: Annotated[str, typer.Option(help="The exchange's address.")] = "127.0.0.1",
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="The FIX port.  [default: 9878]")
    ] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Find the port in DIR/ready.json.")
    ] = None,
    session: Annotated[str, typer.Option(help="Your SenderCompID.")] = "BROKER1",
    account: Annotated[str, typer.Option(help="[default: 001C000001 for BROKER1]")] = "",
    password: Password = "",
    version: FixVersion = "4.4",
    target: Target = "VNXSIM",
    tls: Tls = False,
    tls_ca: TlsCa = None,
    wait: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="Stay this long for a fill.")
    ] = 0,
) -> None:
    """Send one order over FIX and print the reports."""
    import time

    from ..config.settings import FixSettings
    from ..conformance.client import Client
    from ..conformance.link import ClientError
    from ..conformance.requests import read_number, read_price
    from .ready import announced_port

    if side.lower() not in ("buy", "sell"):
        fail(f"{side!r} is not a side; write buy or sell, as in: vnxsim send buy 100 HPG 25000")
    shares, price = read_number(_without_dots(quantity)) or "", _without_dots(price)
    if not shares.isdigit():
        fail(f"{quantity!r} is not a quantity; write a whole number of shares, like 100")
    with bad_input(ValueError):
        read_price(price)
    with (
        bad_input(ClientError),
        Client(
            port or (announced_port(data, "fix_port") if data else FixSettings().port),
            session,
            host=host,
            target=target,
            version=fix_version(version),
            account=account,
            password=password,
            tls=tls_context(tls, tls_ca),
            heartbeat_s=30,
        ) as client,
    ):
        _show([*client.session.undelivered(), *client.reports()])
        enter = client.buy if side.lower() == "buy" else client.sell
        order = enter(int(shares), symbol.upper(), price)
        deadline = time.monotonic() + wait
        _show(client.reports(), order.cl_ord_id)
        while (left_s := deadline - time.monotonic()) > 0 and order.leaves and client.is_connected:
            _show(client.reports(left_s), order.cl_ord_id)
    _show(client.reports(), order.cl_ord_id)
    if order.status == "sent":
        fail("the connection closed before the order was answered; the next send shows its fate")
    if order.status == "refused":
        raise SystemExit(CHECK_FAILED)


def _without_dots(number: str) -> str:
    """25.000 is how Vietnam writes 25000."""
    return number.replace(".", "") if re.fullmatch(r"[0-9]{1,3}(\.[0-9]{3})+", number) else number


def _show(reports: "list[Report]", own_id: str = "") -> None:
    from ..journal.text import printable

    for report in reports:
        line = report.summary
        if report.cl_ord_id and report.side:
            limit = f" at {report.price}" if report.price else ""
            terms = f"{report.side} {report.quantity} {report.symbol}{limit}"
            left = f", {report.leaves} open" if report.leaves and report.filled else ""
            line = f"order {report.order_id} ({report.cl_ord_id}) {terms}: {line}{left}"
        is_own = own_id and report.cl_ord_id in (own_id, "")
        print(printable(line if is_own else f"earlier: {line}"), flush=True)
