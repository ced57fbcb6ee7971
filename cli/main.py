"""The `vnxsim` command. Each command imports what it needs as it runs, so help comes at once."""

import io
import sys
from typing import Annotated

import typer

from . import certify, clock, compact, fork, init, rulebooks, scenario, send, serve
from .audit import commands as audit
from .audit import desk, reconcile, view

app = typer.Typer(
    help="A simulator of Vietnam's stock exchanges (HOSE, HNX, UPCoM) with a FIX gateway.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_AUDITING = (audit, desk, reconcile, view)
for module in (serve, init, send, clock, rulebooks, *_AUDITING, compact, fork, scenario, certify):
    app.add_typer(module.commands)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"vnxsim {version('vnxsim')}")
        raise typer.Exit


@app.callback()
def _start(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    from .logs import configure_logs

    configure_logs()


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A pipe on Windows would get a code page that has no Vietnamese.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    app(prog_name="vnxsim")
