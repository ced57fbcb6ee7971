"""`vnxsim scenario`."""

import re
import sys
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .exits import CHECK_FAILED, bad_input, fail
from .fix_options import Engine, FixVersion, Password, Target, Tls, TlsCa, fix_version, tls_context

if TYPE_CHECKING:
    from ..conformance.initiator import Login
    from ..conformance.junit import Case
    from ..conformance.script.steps import Scenario

commands = typer.Typer()
_scenario = typer.Typer(help="Run, list and record scenarios.", no_args_is_help=True)
commands.add_typer(_scenario, name="scenario")

_Files = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[FILE]...", help="Files or folders; with none, the shipped suite."),
]
_Match = Annotated[
    str,
    typer.Option("--match", "-k", metavar="TEXT", help="Only those with this in file or title."),
]
_Rulebooks = Annotated[
    list[str] | None,
    typer.Option("--rulebook", metavar="NAME", help="Only those under this rulebook; repeatable."),
]


@_scenario.command()
def run(
    files: _Files = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write JUnit XML.")] = None,
    match: _Match = "",
    rulebooks: _Rulebooks = None,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Show every verdict.")] = False,
    timeout: Annotated[
        float, typer.Option(min=0.1, max=86_400, metavar="SECONDS", help="To wait for a message.")
    ] = 10,
    engine: Annotated[
        Engine | None, typer.Option(help="The exchange's FIX engine; asyncio by default.")
    ] = None,
    connect: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Run at this venue, and start no exchange.")
    ] = "",
    sessions: Annotated[
        list[str] | None,
        typer.Option("--session", metavar="PARTY=COMPID", help="A party's CompID; repeatable."),
    ] = None,
    target: Target = "VNXSIM",
    version: FixVersion = "4.4",
    password: Password = "",
    tls: Tls = False,
    tls_ca: TlsCa = None,
) -> None:
    """Run scenarios over FIX, each on a fresh exchange."""
    import time

    from msgspec.structs import astuple

    from ..config.errors import ConfigError
    from ..config.settings import MarketSettings
    from ..conformance.initiator import Login
    from ..conformance.script.venues import run_here
    from .logs import log_only_errors

    started = time.monotonic()
    if connect and not files:
        rulebooks = rulebooks or list(astuple(MarketSettings()))
    scenarios = _choose(files, match, rulebooks)
    # Scenarios misbehave on purpose, so the exchange's warnings would bury the verdicts.
    log_only_errors()
    if connect and engine:
        fail("--engine is for the exchange that is started here; leave out --connect")
    if connect:
        host, port = _address(connect)
        context = tls_context(tls, tls_ca)
        login = Login(host, port, "", target, fix_version(version), password, context, 30, timeout)
        play = _other_venue(login, sessions or [])
    elif sessions or tls or tls_ca:
        fail("--session and --tls are for another venue; add --connect HOST:PORT")
    else:
        play = partial(run_here, timeout_s=timeout, engine=(engine or Engine.asyncio).value)
    _write_junit(junit, [])  # a path that cannot be written is found before the run
    with bad_input(ConfigError):  # the engine is not installed
        cases = [_show(play(scenario), verbose=verbose) for scenario in scenarios]
    _write_junit(junit, cases)
    counts = Counter(case.verdict for case in cases)
    failed = counts["failure"] + counts["error"]
    totals = f"{counts['passed']} passed, {failed} failed, {counts['skipped']} skipped"
    print(f"{totals} in {time.monotonic() - started:.1f} s")
    if failed:
        raise SystemExit(CHECK_FAILED)
    if not counts["passed"]:
        fail("no scenario suits this venue as it stands; --verbose says why", CHECK_FAILED)


@_scenario.command("list")
def list_scenarios(files: _Files = None, match: _Match = "", rulebooks: _Rulebooks = None) -> None:
    """Check scenarios without running them, and show what each cites."""
    from ..journal.text import printable

    for scenario in _choose(files, match, rulebooks):
        cites = f" [{scenario.cites}]" if scenario.cites else ""
        print(printable(f"{scenario.line}: {scenario.title}{cites}"))


@_scenario.command()
def record(
    data: Annotated[Path, typer.Argument(metavar="DIR", help="An exchange's data folder.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Else standard output.")
    ] = None,
) -> None:
    """Turn a journal into a scenario that expects the same reports."""
    from ..conformance.script.recording import recorded_lines
    from ..journal.layout import JournalError

    with bad_input(JournalError):
        text = "".join(f"{line}\n" for line in recorded_lines(data)).encode()
    if output is None:
        sys.stdout.buffer.write(text)
        return
    try:
        with output.open("xb") as file:
            file.write(text)
    except OSError as error:
        fail(
            f"{output}: cannot be made ({error.strerror}); name a new file in a folder that exists"
        )


def _choose(files: list[Path] | None, match: str, rulebooks: list[str] | None) -> "list[Scenario]":
    from ..config.errors import ConfigError
    from ..conformance.script.reading import SHIPPED, read_scenarios

    with bad_input(ConfigError):
        scenarios = read_scenarios(files or [SHIPPED])
    chosen = [
        scenario
        for scenario in scenarios
        if match.lower() in f"{scenario.line.path.name} {scenario.title}".lower()
        and (not rulebooks or scenario.rulebooks <= set(rulebooks))
    ]
    return chosen or fail("no scenario fits --match and --rulebook; see `vnxsim scenario list`")


def _address(written: str) -> tuple[str, int]:
    found = re.fullmatch(r"\[?(.+?)\]?:([0-9]{1,5})", written)
    if found is None or not 0 < int(found[2]) < 65536:
        fail(f"--connect: {written!r} is not an address; write it like 127.0.0.1:9878")
    return found[1], int(found[2])


def _other_venue(login: "Login", sessions: list[str]) -> "Callable[[Scenario], Case]":
    from ..conformance.link import ClientError, Link
    from ..conformance.script.venues import OtherVenue

    pairs = [session.partition("=") for session in sessions]
    if not all(party and comp_id for party, _, comp_id in pairs):
        fail("--session: write a party and its CompID, like --session A=MYBROKER")
    with bad_input(ClientError):
        Link(login.host, login.port, login.version, login.tls, login.timeout_s).close()
    return OtherVenue(login, {party: comp_id for party, _, comp_id in pairs}).run


def _show(case: "Case", *, verbose: bool) -> "Case":
    from ..journal.text import printable

    title = printable(f"{case.suite}: {case.name}")
    if case.verdict in ("failure", "error"):
        print(f"FAILED  {title}\n  {case.message}\n", flush=True)
    elif verbose:
        print(f"{case.verdict:7} {title}{f' ({case.message})' if case.message else ''}", flush=True)
    return case


def _write_junit(path: Path | None, cases: "list[Case]") -> None:
    from ..conformance.junit import write_junit

    try:
        if path is not None:
            write_junit(path, "vnxsim scenarios", cases)
    except OSError as error:
        fail(f"{path}: cannot be written ({error.strerror}); give --junit another path")
