"""`vnxsim clock`."""

import sys
from collections.abc import Generator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread
from typing import TYPE_CHECKING, Annotated

import typer

from .exits import bad_input, fail

if TYPE_CHECKING:
    from ..api.remote import Remote

commands = typer.Typer()
_POLL_S = 0.25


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
        with _showing_progress(remote, " ".join(time or ())):
            status = remote.clock(setting) if is_move else remote.status()
    pace = f"speed {status.speed:.10g}" if status.speed else "standing"
    phases = ", ".join(f"{name} {market.phase}" for name, market in status.markets.items())
    print(f"{status.time} ({pace}): {phases}")


@contextmanager
def _showing_progress(remote: "Remote", to: str) -> Generator[None]:
    if not to or not sys.stderr.isatty():
        yield
        return
    arrived = Event()
    watcher = Thread(target=_watch, args=(remote, remote.status().time, to, arrived), daemon=True)
    watcher.start()
    try:
        yield
    finally:
        arrived.set()
        watcher.join(2)


def _watch(remote: "Remote", start: str, to: str, arrived: Event) -> None:
    """The move itself reports any fault."""
    if arrived.wait(_POLL_S):
        return
    from rich.console import Console
    from rich.progress import Progress

    from ..api.remote import RemoteError
    from ..rules.times import parse_time

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    with suppress(RemoteError, ValueError), bar:
        start_ns = parse_time(start)
        task = bar.add_task(start[:16], total=parse_time(to, start_ns) - start_ns)
        while not arrived.wait(_POLL_S):
            now = remote.status().time
            bar.update(task, description=now[:16], completed=parse_time(now) - start_ns)
