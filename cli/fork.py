"""`vnxsim fork`."""

from pathlib import Path
from typing import Annotated

import typer

from .audit.commands import Data
from .exits import fail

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
    from ..rules.times import format_time, parse_time
    from ..server import forking
    from .audit.reading import reading
    from .audit.reports import moment_in

    with reading(data) as progress:
        first_ns, last_ns = time_span(data)
        until_ns = last_ns if until is None else max(moment_in(data, until), first_ns)
        if until is not None and until_ns == last_ns < parse_time(until, last_ns):
            fail(
                f"--until: the journal ends at {format_time(last_ns)}; give an earlier time, or "
                "leave --until out to fork at the end"
            )
        forking.fork(data, new, until_ns, Disk(), progress)
    print(f"Forked at {format_time(until_ns)}. The clock stands there.")
    print(f"To go on: vnxsim serve --data {new}")
