"""`vnxsim init`."""

import json
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING, Annotated

import typer

from .exits import bad_input, fail

if TYPE_CHECKING:
    from ..config.initiator_import import Imported

_TEMPLATES = Path(__file__).parents[1] / "config" / "templates"
_NO_DICTIONARY = """\
# Orders need no dictionary, but market data does: set Y, and give the path of QuickFIX's FIX44.xml.
UseDataDictionary=N
# DataDictionary=FIX44.xml"""
_COUNTERPARTY = "BROKER2"
_TWO_CLOCKS = (
    "StartTime, EndTime: your client resets its numbers by the real clock, and the exchange by its "
    "own, which skips closed hours. To run for more than one trading day, use --real-time"
)

commands = typer.Typer()


@commands.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is made if it is not there.")],
    source: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="FILE", help="Your QuickFIX initiator's settings, to match."
        ),
    ] = None,
    real_time: Annotated[
        bool, typer.Option("--real-time", help="Follow the wall clock, closed hours included.")
    ] = False,
) -> None:
    """Write a configuration to edit, instruments, and settings for a QuickFIX client."""
    from datetime import UTC, datetime

    from ..config.errors import ConfigError
    from ..config.initiator_import import import_initiator
    from ..journal.text import printable

    with bad_input(ConfigError):
        theirs = import_initiator(source, datetime.now(UTC)) if source else None
    contents = {folder / name: text for name, text in _contents(theirs, real_time).items()}
    written: list[Path] = []
    try:
        if present := [path.name for path in contents if path.exists() or path.is_symlink()]:
            fail(f"{folder}: it already has {', '.join(present)}; choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            with path.open("xb") as file:
                written.append(path)
                file.write(content)
    except OSError as error:
        for path in written:
            path.unlink(missing_ok=True)
        fail(f"{folder}: it cannot be written in ({error.strerror}); choose another folder")
    print("\n".join(f"Wrote {path}" for path in written))
    if theirs:
        print(f"\nSessions: {', '.join(each.comp_id for each in theirs.sessions)}", end="")
        print(f", to {theirs.comp_id} at 127.0.0.1:{theirs.port}")
        can_drift = any(each.reset_daily and not each.reset_on_logon for each in theirs.sessions)
        if notes := theirs.notes + [_TWO_CLOCKS] * (can_drift and not real_time):
            print("Not carried over:", *map(printable, notes), sep="\n  - ")
    data = folder / "data"
    print(f'\nStart the exchange:  vnxsim serve --config "{written[0]}" --data "{data}"')
    print("Then start your client" if theirs else f"Then give a QuickFIX initiator {written[-1]}")


def _contents(theirs: "Imported | None", real_time: bool) -> dict[str, bytes]:
    import time

    from ..config.configuration import SAMPLE_INSTRUMENTS, demonstration
    from ..gateway.quickfix.dictionaries import stock_dictionaries

    def filled(name: str, **values: object) -> str:
        return Template((_TEMPLATES / name).read_text(encoding="utf-8")).substitute(values)

    usual = demonstration(time.time_ns()).settings
    port = theirs.port if theirs else usual.fix.port
    config = filled(
        "vnxsim.toml",
        comp_id=json.dumps(theirs.comp_id if theirs else usual.exchange.comp_id),
        start="now" if real_time else usual.clock.start_text,
        skip_closed=json.dumps(not real_time),
        port=port,
        http_port=usual.http.port + (port == usual.http.port),
    )
    if theirs:
        first, after = config.index("\n[[fix.sessions]]"), config.index("\n[http]")
        config = config[:first] + _session_tables(theirs) + config[after:]
    files = {"vnxsim.toml": config.encode(), "instruments.csv": SAMPLE_INSTRUMENTS.read_bytes()}
    if not theirs:
        stock = stock_dictionaries()
        checked = f"UseDataDictionary=Y\nDataDictionary={stock / 'FIX44.xml'}" if stock else None
        initiator = filled("quickfix.cfg", dictionary=checked or _NO_DICTIONARY)
        files["quickfix.cfg"] = initiator.encode(errors="surrogateescape")
    return files


def _session_tables(theirs: "Imported") -> str:
    text = ""
    for session in theirs.sessions:
        text += "\n[[fix.sessions]]\n"
        for key in ("comp_id", "version", "reset_on_logon", "reset_daily", "logon_hours"):
            if value := getattr(session, key):
                text += f"{key} = {json.dumps(value)}\n"
    if all(session.comp_id != _COUNTERPARTY for session in theirs.sessions):
        text += (
            f'\n[[fix.sessions]]                 # to trade against\ncomp_id = "{_COUNTERPARTY}"\n'
        )
    return text
