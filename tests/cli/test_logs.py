import json
import logging
import os
import subprocess
import sys
import threading

import pytest

from support.files import write_config
from support.process import VNXSIM, SocketClient, wait_for
from vnxsim.cli import logs


def python(source):
    done = subprocess.run(
        [sys.executable, "-c", source], capture_output=True, encoding="utf-8", timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done


def test_every_line_is_json_and_all_are_written_before_the_exit():
    done = python("""
import logging, warnings
from vnxsim.cli.logs import configure_logs
from vnxsim.log import log
configure_logs()
logging.getLogger("aiohttp.server").error("from %s", "afar", exc_info=KeyError("k"))
logging.getLogger("asyncio").warning("two\\nlines")
warnings.warn("old")
for n in range(2000):
    log.info("ours", n=n, text="100%s")
""")
    aiohttp, asyncio, warning, *ours = map(json.loads, done.stderr.splitlines())
    assert (aiohttp["event"], aiohttp["level"]) == ("from afar", "error")
    assert "KeyError" in aiohttp["exception"]
    assert (asyncio["event"], asyncio["logger"]) == ("two\nlines", "asyncio")
    assert "old" in warning["event"]
    assert [line["n"] for line in ours] == list(range(2000))
    assert set(ours[0]) == {"event", "level", "timestamp", "n", "text"}
    assert done.stdout == ""


@pytest.mark.parametrize("blocking", [True, False])
def test_lines_that_nobody_reads_are_dropped_and_counted(monkeypatch, blocking):
    monkeypatch.setattr(logs, "MOST_WAITING_BYTES", 20_000)
    reading, writing = os.pipe()
    os.set_blocking(writing, blocking)
    handler = logs.QueuedLines(writing)
    handler.setFormatter(logs.formatter(on_terminal=False))
    for _ in range(500):
        handler.handle(logging.makeLogRecord({"msg": "x" * 5000, "levelname": "INFO"}))
    closer = threading.Thread(target=lambda: (handler.flush(), os.close(writing)))
    monkeypatch.setattr(logs, "_PATIENCE_S", 60)
    closer.start()
    with os.fdopen(reading) as pipe:
        lines = [json.loads(line) for line in pipe]
    closer.join()
    kept = sum("dropped" not in line for line in lines)
    assert 0 < kept < 500
    assert kept + sum(line.get("dropped", 0) for line in lines) == 500


@pytest.mark.parametrize("pipe", ["closed", "full"])
def test_the_exchange_trades_and_stops_whatever_became_of_its_log(tmp_path, pipe):
    reading, writing = os.pipe()
    if pipe == "closed":
        os.close(reading)
    else:
        os.set_blocking(writing, False)
        os.write(writing, bytes(1 << 22))  # takes as much as there is room for
        os.set_blocking(writing, True)
    ready = tmp_path / "data" / "ready.json"
    command = [*VNXSIM, "serve", "--config", write_config(tmp_path), "--data", ready.parent]
    stdout = writing if pipe == "closed" else subprocess.DEVNULL
    process = subprocess.Popen(command, stdout=stdout, stderr=writing)
    try:
        wait_for(lambda: ready.exists() or process.poll() is not None, "the exchange to start")
        client = SocketClient("BROKER1")
        client.connect(json.loads(ready.read_text())["fix_port"])
        with client.socket:
            assert client.log_on()[0][35] == "A"
            assert client.order("buy", 100, "HPG", 25000)[0].has("150=0")
        process.terminate()
        assert process.wait(60) == 0
    finally:
        process.kill()
        for descriptor in [writing] if pipe == "closed" else [writing, reading]:
            os.close(descriptor)


def test_a_simulator_leaves_its_users_output_and_logging_alone():
    done = python("""
import logging, structlog
from vnxsim.conformance.simulator import Simulator
seen = []
ours = logging.getLogger("vnxsim")
ours.setLevel(logging.INFO)
ours.addFilter(lambda record: seen.append(record.getMessage()))
with Simulator() as simulator:
    simulator.client()
assert not structlog.is_configured() and not logging.getLogger().handlers
assert any("logged on" in line for line in seen), seen
""")
    assert done.stdout == ""
