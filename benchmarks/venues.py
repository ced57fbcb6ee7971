"""The venues under test, each a process of its own on a new folder."""

import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Generator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from flows import REFERENCE, SYMBOLS, comp_id
from load import Load

VNXSIM = [sys.executable, "-m", "vnxsim"]
# Not the system's temporary folder, which may be in memory, where a sync costs nothing.
BUILD = Path(__file__).resolve().parents[1] / "build" / "bench"
# The folder of a compiled build, to measure beside the interpreted one.
COMPILED = os.environ.get("VNXSIM_BENCH_COMPILED", "")
CONTINUOUS, OPENING_AUCTION = "2026-03-02T10:00:00", "2026-03-02T09:05:00"
TRADING_DAYS = (2, 3, 4, 5, 6, 9, 10, 11, 12, 13)  # of March 2026


@dataclass(frozen=True)
class Venue:
    load: Load
    pid: int
    data: Path
    http_port: int = 0
    matches: bool = True

    def move_clock(self, to: str) -> None:
        self.call("/api/clock", {"to": to})

    def call(self, route: str, body: object = None) -> Any:
        """A POST if it has a body."""
        method, text = ("GET", None) if body is None else ("POST", json.dumps(body))
        with closing(HTTPConnection("127.0.0.1", self.http_port)) as connection:
            connection.request(method, route, text, {"Content-Type": "application/json"})
            if (response := connection.getresponse()).status != 200:
                raise RuntimeError(f"{route} was refused: {response.read()!r}")
            return json.load(response)

    def memory_bytes(self, measure: str = "VmRSS") -> int:
        """Resident now, or with `VmHWM` at its peak."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.split(f"{measure}:")[1].split()[0]) * 1024


def command_s(*arguments: str) -> float:
    started = time.perf_counter()
    subprocess.run([*VNXSIM, *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


@contextmanager
def scratch_folder() -> Generator[Path]:
    BUILD.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=BUILD) as name:
        yield Path(name)


def write_config(
    folder: Path,
    *,
    sessions: int = 10,
    fsync: bool = False,
    engine: str = "asyncio",
    start: str = CONTINUOUS,
) -> Path:
    rows = "".join(f"{symbol},HOSE,{REFERENCE}\n" for symbol in SYMBOLS)
    (folder / "instruments.csv").write_text(f"symbol,market,reference\n{rows}")
    tables = "".join(
        f'[[fix.sessions]]\ncomp_id = "{comp_id(number)}"\nmember = "{number:03}"\n'
        for number in range(sessions)
    )
    path = folder / "vnxsim.toml"
    path.write_text(
        f'[exchange]\ninstruments = "instruments.csv"\n[clock]\nstart = "{start}"\nspeed = 1\n'
        f"[http]\nport = 0\n[journal]\nfsync = {json.dumps(fsync)}\n"
        f'[fix]\nport = 0\nengine = "{engine}"\n{tables}'
    )
    return path


@contextmanager
def vnxsim(
    *,
    sessions: int = 10,
    fsync: bool = False,
    engine: str = "asyncio",
    start: str = CONTINUOUS,
    edit: Callable[[str], str] = str,
    compiled: bool = False,
) -> Generator[Venue]:
    if compiled and not any(Path(COMPILED).glob("vnxsim/*__mypyc.*")):
        sys.exit(f"{COMPILED} holds no compiled build; run `make compiled`")
    environment = os.environ | {"PYTHONPATH": COMPILED} if compiled else None
    with scratch_folder() as folder, (folder / "log").open("wb") as log:
        config = write_config(folder, sessions=sessions, fsync=fsync, engine=engine, start=start)
        config.write_text(edit(config.read_text()))
        data, ready = folder / "data", folder / "data" / "ready.json"
        command = [*VNXSIM, "serve", "--config", config, "--data", data]
        with _killed(subprocess.Popen(command, stdout=log, stderr=log, env=environment)) as process:
            while not ready.exists():
                if process.poll() is not None:
                    raise RuntimeError((folder / "log").read_text())
                time.sleep(0.01)
            ports = json.loads(ready.read_text())
            with closing(Load(ports["fix_port"], sessions)) as load:
                yield Venue(load, process.pid, data, ports["http_port"])


@contextmanager
def baseline(*, sessions: int = 10, in_python: bool = False) -> Generator[Venue]:
    script = Path(__file__).with_name("bare_binding.py")
    program = [sys.executable, script] if in_python else [compiled_baseline()]
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    dictionary = Path(sys.prefix, "share", "quickfix", "FIX44.xml")
    with scratch_folder() as folder:
        settings = folder / "baseline.cfg"
        settings.write_text(
            "[DEFAULT]\nConnectionType=acceptor\nBeginString=FIX.4.4\nSenderCompID=VNXSIM\n"
            f"SocketAcceptPort={port}\nSocketNodelay=Y\nStartTime=00:00:00\nEndTime=00:00:00\n"
            f"FileStorePath={folder}\nUseDataDictionary=Y\nDataDictionary={dictionary}\n"
            + "".join(f"[SESSION]\nTargetCompID={comp_id(n)}\n" for n in range(sessions))
        )
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with _killed(subprocess.Popen([*program, settings], **pipes)) as process:
            process.stdout.readline()
            with closing(Load(port, sessions)) as load:
                yield Venue(load, process.pid, folder, matches=False)


@cache
def compiled_baseline() -> Path:
    BUILD.mkdir(parents=True, exist_ok=True)
    source, program = Path(__file__).with_name("baseline.cpp"), BUILD / "baseline"
    command = ["g++", "-O2", "-std=c++14", "-w", source, "-o", program, "-lquickfix", "-pthread"]
    try:
        subprocess.run(command, check=True)
    except (OSError, subprocess.CalledProcessError):
        sys.exit("the baseline needs g++ and QuickFIX's headers: apt install g++ libquickfix-dev")
    return program


@contextmanager
def _killed(process: subprocess.Popen[bytes]) -> Generator[subprocess.Popen[bytes]]:
    with process:
        try:
            yield process
        finally:
            process.kill()
