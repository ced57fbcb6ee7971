"""What `vnxsim serve` prints once it is listening: where to connect, and an order to try."""

import os
import shlex
import shutil
import sys
from inspect import isbuiltin
from pathlib import Path

from ..config.configuration import address_of
from ..config.settings import Settings
from ..core import orders
from ..rules.scale import outer_price
from ..rules.times import format_time
from ..server.runtime import Server

_MOST_SESSIONS_NAMED = 6


def banner(server: Server, http_port: int) -> str:
    settings, sequencer = server.configuration.settings, server.sequencer
    fix = settings.fix
    phases = ", ".join(f"{name} {m.phase}" for name, m in sequencer.exchange.markets.items())
    names = [session.comp_id for session in fix.sessions]
    if len(names) > _MOST_SESSIONS_NAMED:
        names[_MOST_SESSIONS_NAMED:] = [f"and {len(names) - _MOST_SESSIONS_NAMED} more"]
    tls = " over TLS" if fix.tls_certificate else ""
    lines = [
        f"vnxsim is running. The exchange's time is {format_time(sequencer.time_ns)}: {phases}.",
        "",
        f"  FIX      {address_of(_reachable(fix.host), server.fix_port)}{tls}",
        f"           TargetCompID {settings.exchange.comp_id}, SenderCompID {', '.join(names)}",
        f"  Console  http://{address_of(_reachable(settings.http.host), http_port)}/",
        f"  Journal  {server.data}",
        f"  Build    {build_name()}",
        "",
    ]
    if indices := sequencer.exchange.indices:
        values = ", ".join(f"{name} {level.value}" for name, level in indices.items())
        samples = "" if settings.exchange.instruments else " (illustrative: of the sample stocks)"
        lines.insert(-1, f"  Indices  {values}{samples}")
    if notes := server.configuration.notes:
        lines += [*notes, ""]
    if order := _first_order(server):
        lines += ["Try, in another terminal:", "", f"  {_program()} {shlex.join(order)}", ""]
    return "\n".join([*lines, "Ctrl-C stops it. The same command starts it where it left off."])


def build_name() -> str:
    return "compiled" if isbuiltin(orders.enter) else "interpreted"


def _first_order(server: Server) -> list[str] | None:
    settings = server.configuration.settings
    session = next((each for each in settings.fix.sessions if each.role == "trading"), None)
    securities = server.sequencer.exchange.securities.values()
    security = next((s for s in securities if s.rules.phases and s.standing == "listed"), None)
    if session is None or security is None:
        return None
    price = outer_price(security.within_limits(security.price), security.rules.scale)
    words = ["send", "buy", str(security.rules.lot), security.symbol, str(price)]
    defaults = Settings()
    for flag, value, usual in (
        ("--host", _reachable(settings.fix.host), defaults.fix.host),
        ("--port", server.fix_port, defaults.fix.port),
        ("--session", session.comp_id, defaults.fix.sessions[0].comp_id),
        ("--target", settings.exchange.comp_id, defaults.exchange.comp_id),
        ("--fix-version", session.version, defaults.fix.sessions[0].version),
        ("--account", session.member and f"{session.member}C000001", ""),
        ("--password", session.password and "PASSWORD", ""),
    ):
        if value != usual:
            words += [flag, str(value)]
    if certificate := settings.fix.tls_certificate:
        words += ["--tls-ca", str(server.configuration.folder / certificate)]
    return words


def _program() -> str:
    """How to name this command in a shell, where its environment may not be active."""
    script = Path(sys.argv[0])
    if script.stem != "vnxsim":
        return f"{_from_here(Path(sys.executable))} -m vnxsim"
    found = shutil.which("vnxsim")
    return "vnxsim" if found and Path(found).parent == script.parent else _from_here(script)


def _from_here(path: Path) -> str:
    here = Path.cwd()
    if path.is_relative_to(here) and path.parent != here:
        path = path.relative_to(here)
    return shlex.quote(str(path)) if os.name == "posix" else str(path)


def _reachable(host: str) -> str:
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
