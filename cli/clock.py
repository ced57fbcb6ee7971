"""`vnxsim clock`."""

from pathlib import Path
from typing import Annotated

import typer

from .exits import bad_input, fail

commands = typer.Typer()


@commands.command()
def clock(
    time: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[TIME]", help="Such as 14:45 or 2026-12-22T09:15. With none, shows the time."
        ),
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(min=0, max=1_000_000, help="0 stands still; 60 is a minute a second."),
    ] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Finds the port in DIR/ready.json.")
    ] = None,
    host: Annotated[str, typer.Option(help="Of the exchange's HTTP server.")] = "127.0.0.1",
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Of its HTTP server.  [default: 8080]")
    ] = None,
    token: Annotated[
        str, typer.Option(envvar="VNXSIM_TOKEN", show_default=False, help="Its http.token.")
    ] = "",
) -> None:
    """Move a running exchange's clock, or show it."""
    from ..api.remote import Remote, RemoteError
    from ..config.settings import HttpSettings
    from .ready import announced_port

    if data is not None and port is not None:
        fail("--data and --port both say where the exchange is; give one of them")
    if port is None:
        port = HttpSettings().port if data is None else announced_port(data, "http_port")
    setting = {"to": " ".join(time) if time else None, "speed": speed}
    with bad_input(RemoteError):
        remote = Remote(host, port, token)
        is_move = time or speed is not None
        status = remote.clock(setting) if is_move else remote.status()
    pace = f"speed {status.speed:.10g}" if status.speed else "standing"
    phases = ", ".join(f"{name} {market.phase}" for name, market in status.markets.items())
    print(f"{status.time} ({pace}): {phases}")
