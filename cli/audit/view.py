"""`vnxsim view`."""

import sys
from typing import Annotated

import typer

from ..exits import fail, tell
from .commands import Data

commands = typer.Typer()


@commands.command()
def view(
    data: Data,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 0,
    token: Annotated[
        str, typer.Option(envvar="VNXSIM_TOKEN", show_default=False, help="The page asks for it.")
    ] = "",
) -> None:
    """Show a journal in the web console, read-only, at any moment."""
    from ...api.app import serving_journal
    from ...api.archive import Archive
    from ...api.remote import url_of
    from ...config.configuration import is_loopback
    from ...server.event_loop import interrupted, run
    from ...server.listening import PortError, listen
    from .reading import reading

    if not (token or is_loopback(host)):
        fail(f"--host: {host} is beyond this machine's loopback; give --token, or use 127.0.0.1")
    try:
        listener = listen(host, port, "http")
    except PortError as error:
        fail(str(error).replace("http.", "--", 1))

    async def show(archive: Archive) -> None:
        with interrupted() as stop:
            async with serving_journal(archive, token, listener):
                url = url_of(host, listener.getsockname()[1])
                tell(f"The journal is open at {url}/ (Ctrl-C stops)", sys.stdout)
                await stop.wait()

    with listener:
        with reading(data) as progress:
            archive = Archive(data, progress)
        run(show(archive))
