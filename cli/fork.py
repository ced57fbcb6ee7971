"""`vnxsim fork`."""

from pathlib import Path
from typing import Annotated

import typer

from .audit.commands import Data

commands = typer.Typer()


@commands.command()
def fork(
    data: Data,
    new: Annotated[Path, typer.Argument(metavar="NEW", help="A folder that is new or empty.")],
    until: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Like 14:29 or 2026-12-21T14:29. By default, the end."),
    ] = None,
) -> None:
    """Copy a journal up to a moment, for `serve --data NEW` to go on from there."""
    from ..journal.disk import Disk
    from ..journal.reader import time_span
    from ..rules.times import format_time
    from ..server import forking
    from .audit.reading import reading
    from .audit.reports import _moment as moment_in

    with reading(data) as progress:
        first_ns, last_ns = time_span(data)
        until_ns = last_ns if until is None else max(moment_in(data, until), first_ns)
        forking.fork(data, new, until_ns, Disk(), progress)
    end = ", where the journal ends" if until_ns == last_ns else ""
    print(f"Forked at {format_time(until_ns)}{end}. The clock stands there.")
    print(f"To go on: vnxsim serve --data {new}")
