"""Time and memory of the audit commands and of a restart, as the journal grows.

    python benchmarks/audit.py [ORDERS ...]

Each journal is written by the real sessions, core and journal, with no socket, 100 orders to a
batch. In the "crossing" flow every second order trades; in the "resting" flow none does. Every
command is then timed as a whole process, start-up included. It needs a POSIX system.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

VNXSIM = [sys.executable, "-m", "vnxsim"]
BATCH = 100
QUERY = "SELECT account, sum(value) FROM orders GROUP BY account ORDER BY 2 DESC LIMIT 10"
CONFIGURATION = """
[exchange]
instruments = "instruments.csv"
[clock]
start = "2026-12-21T10:00:00"
[fix]
port = 0
[http]
port = 0
[journal]
fsync = false
"""


class Nowhere:
    """A client that reads everything at once, and keeps it for its log."""

    def __init__(self) -> None:
        self.unlogged: list[bytes] = []

    def write(self, data: bytes) -> None:
        self.unlogged.append(data)

    def get_write_buffer_size(self) -> int:
        return 0

    def close(self) -> None:
        raise RuntimeError("the exchange closed the connection")

    abort = close


def write_journal(folder: Path, orders: int, flow: str) -> tuple[float, float]:
    """Ends as a crash would. Returns the seconds that the exchange took, and its longest batch."""
    import structlog

    from vnxsim.config.configuration import load_configuration
    from vnxsim.gateway.wire.message import frame, timestamp
    from vnxsim.journal.disk import Disk
    from vnxsim.server.startup import assemble, built_in_acceptor

    structlog.configure(logger_factory=structlog.ReturnLoggerFactory())
    (folder / "vnxsim.toml").write_text(CONFIGURATION, encoding="utf-8")
    (folder / "instruments.csv").write_text("symbol,market,reference\nHPG,HOSE,25000\n", "utf-8")
    now_ns = time.time_ns()
    stamp, configuration = timestamp(now_ns), load_configuration(folder / "vnxsim.toml")
    sequencer, acceptor = assemble(
        configuration, folder / "data", Disk(), lambda: now_ns, built_in_acceptor
    )
    client, log = Nowhere(), (folder / "fix.log").open("wb")
    connection = acceptor.connect(client, "127.0.0.1:1")

    def message(msg_type: str, number: int, fields: str) -> bytes:
        header = f"35={msg_type}|34={number}|49=BROKER1|52={stamp}|56=VNXSIM|"
        return frame("FIX.4.4", (header + fields).replace("|", "\x01"))

    def order(index: int) -> bytes:
        sells = index % 2
        away = 0 if flow == "crossing" else 50 * (1 + index // 2 % 30)
        terms = f"54={1 + sells}|38=100|40=2|44={25_000 + (away if sells else -away)}"
        names = f"11=order-{index}|1=001C{index % 50_000:06}"
        return message("D", index + 2, f"{names}|55=HPG|{terms}|60={stamp}|")

    connection.receive(message("A", 1, "98=0|108=0|"))
    total_s = longest_s = 0.0
    for first in range(0, orders, BATCH):
        data = b"".join(map(order, range(first, min(first + BATCH, orders))))
        started = time.perf_counter()
        sequencer.begin()
        connection.receive(data)
        sequencer.commit()
        taken_s = time.perf_counter() - started
        total_s, longest_s = total_s + taken_s, max(longest_s, taken_s)
        log.write(b"".join([data, *client.unlogged]).replace(b"\x018=FIX", b"\x01\n8=FIX") + b"\n")
        client.unlogged.clear()
    log.close()
    sequencer.journal.close()
    exchange = sequencer.exchange
    resting = sum(bool(each.leaves) for each in exchange.blotter.orders)
    if resting + 2 * exchange.last_trade_id != orders:
        raise RuntimeError("some orders were refused")
    return total_s, longest_s


def peak_mb(process: subprocess.Popen[bytes]) -> float:
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"{process.args} failed")
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def run(*arguments: str | Path) -> tuple[float, float]:
    started = time.perf_counter()
    megabytes = peak_mb(subprocess.Popen([*VNXSIM, *arguments], stdout=subprocess.DEVNULL))
    return time.perf_counter() - started, megabytes


def restart(folder: Path) -> tuple[float, float]:
    """Until it listens. It is then stopped cleanly, which leaves a snapshot at the end."""
    data, started = folder / "data", time.perf_counter()
    command = [*VNXSIM, "serve", "--config", folder / "vnxsim.toml", "--data", data]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while not (data / "ready.json").exists():
        if process.poll() is not None:
            raise RuntimeError("the exchange did not start")
        time.sleep(0.01)
    taken_s = time.perf_counter() - started
    process.send_signal(signal.SIGINT)
    return taken_s, peak_mb(process)


def measure(orders: int, flow: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, data = Path(name), Path(name) / "data"
        # In a process of its own, as a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            live_s, longest_s = pool.submit(write_journal, folder, orders, flow).result()
        size_mb = sum(path.stat().st_size for path in data.glob("journal/*")) / 1e6
        print(f"\n{orders:,} orders, {flow}: a journal of {size_mb:,.0f} MB")
        print(f"  {'trading':<24}{live_s:7.2f} s   longest batch {longest_s * 1000:.0f} ms")
        for label, job in (
            ("verify", lambda: run("verify", data)),
            ("export trades", lambda: run("export", data, "trades")),
            ("trace", lambda: run("trace", data, f"order-{orders // 2}")),
            ("reconcile", lambda: run("reconcile", data, folder / "fix.log")),
            ("query", lambda: run("query", data, QUERY)),
            ("alerts", lambda: run("alerts", data)),
            ("report", lambda: run("report", data, "--output", folder / "day.html")),
            ("replay", lambda: run("replay", data)),
            ("restart after a crash", lambda: restart(folder)),
            ("restart after a stop", lambda: restart(folder)),
        ):
            seconds, megabytes = job()
            print(f"  {label:<24}{seconds:7.2f} s {megabytes:7.0f} MB", flush=True)


if __name__ == "__main__":
    for count in map(int, sys.argv[1:] or ("100000", "1000000")):
        for each_flow in ("crossing", "resting"):
            measure(count, each_flow)
