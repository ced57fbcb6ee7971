"""`vnxsim serve`."""

from pathlib import Path
from typing import Annotated

import typer

from .exits import CHECK_FAILED, bad_input, fail

DEFAULT_DATA = Path("vnxsim-data")

commands = typer.Typer()

Port = Annotated[
    int | None,
    typer.Option(min=0, max=65535, metavar="PORT", help="In place of the setting; 0 is any free."),
]


@commands.command()
def serve(
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="With none: the journal's own, or a demonstration."),
    ] = None,
    data: Annotated[
        Path, typer.Option(metavar="DIR", help="Holds the journal, and is resumed if it has one.")
    ] = DEFAULT_DATA,
    fix_port: Port = None,
    http_port: Port = None,
) -> None:
    """Run the exchange."""
    import time

    from ..config.errors import ConfigError
    from ..journal.layout import JournalError
    from ..journal.writer import WriteError
    from ..log import log
    from ..server.event_loop import run
    from ..server.journalled_settings import configuration_for
    from ..server.listening import PortError
    from .serve_until_stopped import serve_until_stopped

    if config is None and Path("vnxsim.toml").is_file():
        log.warning("vnxsim.toml is not read; to use it, give --config vnxsim.toml")
    with bad_input(ConfigError, JournalError):
        configuration = configuration_for(config, data, time.time_ns()).on_ports(
            fix_port, http_port
        )
        try:
            run(serve_until_stopped(configuration, data))
        except PortError as error:
            fail(f"{error}. The options --fix-port and --http-port override the settings")
        except WriteError as error:
            fail(error, CHECK_FAILED)
