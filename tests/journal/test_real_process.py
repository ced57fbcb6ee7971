"""The same promises, of a real process on a real disk."""

import json
import os
import select
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from random import Random

import pytest

from support.clients.faithful_client import FaithfulClient, check_promises
from support.files import write_config
from support.journals import audit
from support.process import VNXSIM, Process

JOURNAL = "fsync = true\nsegment_bytes = 262144\nsnapshot_every = 400"
IN_FLIGHT = 60


class Load:
    """Two clients that keep orders in flight, across any number of processes."""

    def __init__(self):
        self.clients = [FaithfulClient(f"BROKER{number}", time.time_ns) for number in (1, 2)]
        self.random, self.links = Random(5), {}

    def connect(self, process, stack):
        self.links = {}
        for client in self.clients:
            link = socket.create_connection(("127.0.0.1", process.fix_port), timeout=60)
            self.links[stack.enter_context(link)] = client
            client.disconnected()
            client.start()

    def reports(self):
        return sum(len(client.messages) for client in self.clients)

    def carry_until(self, done, *, trading=False):
        """Raises `ConnectionError` if the exchange goes."""
        while not done():
            for link, client in self.links.items():
                if trading and client.logged_on and client.probe is None:
                    for _ in range(IN_FLIGHT // 2):
                        client.trade(self.random)
                    client.sound()
                    for _ in range(IN_FLIGHT // 2):
                        client.trade(self.random)
                link.sendall(client.unsent)
                client.unsent.clear()
            readable = select.select(list(self.links), [], [], 60)[0]
            assert readable, "the exchange has gone silent"
            for link in readable:
                if not (data := link.recv(1 << 20)):
                    raise ConnectionError
                self.links[link].take(data)

    def drain(self):
        for link, client in self.links.items():
            with suppress(ConnectionError):
                while data := link.recv(1 << 20):
                    client.take(data)

    def catch_up_and_check(self):
        self.carry_until(lambda: all(client.logged_on for client in self.clients))
        for last_round in (False, False, True):
            for client in self.clients:
                if last_round:
                    client.ask_for_everything()
                client.sound()
            self.carry_until(lambda: not any(client.probe for client in self.clients))
        check_promises(self.clients)


def test_twenty_kills_under_load_lose_and_repeat_nothing(serve):
    load = Load()
    for _ in range(20):
        process = serve(journal=JOURNAL)
        with ExitStack() as stack:
            load.connect(process, stack)
            goal = load.reports() + load.random.randint(100, 600)
            load.carry_until(lambda goal=goal: load.reports() >= goal, trading=True)
            time.sleep(load.random.random() / 200)  # so that the kill falls anywhere in a batch
            process.kill()
            load.drain()

    process = serve(journal=JOURNAL)
    with ExitStack() as stack:
        load.connect(process, stack)
        load.catch_up_and_check()
        # The audit commands work beside the running exchange.
        assert audit("verify", process.data).exit_code == 0
        assert audit("replay", process.data).exit_code == 0
        rows = audit("export", process.data, "trades", "--format", "jsonl").stdout.splitlines()
    seen = {int(m[527]) for client in load.clients for m in client.messages if 527 in m}
    assert [json.loads(row)["trade_id"] for row in rows] == sorted(seen) and len(seen) > 200


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a limit on the size of files")
def test_a_full_disk_stops_the_process_and_loses_nothing(serve, tmp_path):
    limited = (
        "import resource; from vnxsim.cli.main import main; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000)); main()"
    )
    config, load = write_config(tmp_path), Load()
    process = Process(config, tmp_path / "data", [sys.executable, "-B", "-c", limited])
    with ExitStack() as stack:
        stack.callback(process.kill)
        load.connect(process, stack)
        with pytest.raises(ConnectionError):
            load.carry_until(lambda: False, trading=True)
        load.drain()
        assert process.popen.wait(timeout=60) == 1
    log = process.log.read_text(encoding="utf-8")
    assert "the journal cannot be written" in log and "Traceback" not in log
    assert load.reports()

    with ExitStack() as stack:
        load.connect(serve(), stack)
        load.catch_up_and_check()


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
def test_progress_goes_to_a_terminal_and_results_to_standard_output(day):
    screen, terminal = os.openpty()
    options = {"stdout": subprocess.PIPE, "stderr": terminal, "env": os.environ | {"TERM": "xterm"}}
    with subprocess.Popen([*VNXSIM, "export", day.data, "trades"], **options) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while more := os.read(screen, 4096):
                shown += more
        os.close(screen)
        assert process.stdout.read() == audit("export", day.data, "trades").stdout_bytes
    assert b"Reading the journal" in shown


def test_a_reader_that_leaves_early_gets_no_traceback(day):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*VNXSIM, "export", day.data, "events"], **pipes) as process:
        process.stdout.close()
        assert b"Traceback" not in process.stderr.read()


def test_a_folder_resumes_with_no_configuration(serve, tmp_path):
    first = serve()
    first.client().order("buy", 100, "HPG", 25_000)
    assert first.stop() == 0
    again = Process(None, first.data)
    try:
        assert again.http("/api/books/HPG")[1]["bids"] == [[25_000, 100]]
    finally:
        again.kill()
    assert '"run_again": 0' in again.log.read_text(encoding="utf-8")
