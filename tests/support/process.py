"""A real `vnxsim serve` process, and a client that reaches it over a socket."""

import json
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request

import pytest

from . import fix

VNXSIM = [sys.executable, "-m", "vnxsim"]
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def vnxsim(*arguments, program=VNXSIM, **options):
    command = [*program, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, **options)


def openssl(folder, arguments):
    if not shutil.which("openssl"):
        pytest.skip("openssl is needed to make a certificate")
    subprocess.run(["openssl", *arguments.split()], cwd=folder, check=True, capture_output=True)


def wait_for(condition, what, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.01)
    return result


class Process:
    def __init__(self, config, data, command=VNXSIM, options=()):
        self.data, self.log = data, data.parent / f"{data.name}.log"
        ready = data / "ready.json"
        ready.unlink(missing_ok=True)
        arguments = ["serve", "--data", data, *options, *(["--config", config] if config else [])]
        with self.log.open("ab") as log:
            self.popen = subprocess.Popen([*command, *arguments], stdout=log, stderr=log)
        wait_for(lambda: ready.exists() or self.popen.poll() is not None, "the exchange to start")
        assert ready.exists(), self.log.read_text()
        ports = json.loads(ready.read_text())
        self.fix_port, self.http_port = ports["fix_port"], ports["http_port"]

    def http(self, path, body=None, headers=None):
        """Returns the status and the decoded answer. With a body, it is a POST."""
        data = None if body is None else json.dumps(body).encode()
        headers = {"Content-Type": "application/json", **(headers or {})}
        request = urllib.request.Request(f"http://127.0.0.1:{self.http_port}{path}", data, headers)
        try:
            with _DIRECT.open(request, timeout=60) as response:
                return response.status, json.load(response)
        except urllib.error.HTTPError as error:
            return error.code, json.load(error)

    def move_clock(self, to):
        status, answer = self.http("/api/clock", {"to": to})
        assert status == 200, answer

    def client(self, comp_id="BROKER1", version="FIX.4.4", *, log_on=True):
        client = SocketClient(comp_id, version)
        client.connect(self.fix_port)
        if log_on:
            assert client.log_on()[0][35] == "A"
        return client

    def stop(self):
        if self.popen.poll() is None:
            self.popen.send_signal(signal.SIGINT)
        return self.popen.wait(timeout=60)

    def kill(self):
        self.popen.kill()
        self.popen.wait(timeout=60)


class SocketClient(fix.Client):
    def connect(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=60)
        self.unread, self.closed = b"", False

    def now(self):
        return fix.utc(time.time_ns())

    def write(self, data):
        self.socket.sendall(data)

    def receive(self):
        """The next messages to arrive; none once the exchange has closed the connection."""
        messages = []
        while not messages and not self.closed:
            try:
                data = self.socket.recv(1 << 20)
            except ConnectionResetError:
                data = b""
            self.closed = not data
            messages, self.unread = fix.split(self.unread + data)
        return messages

    def log_on(self, fields="", heartbeat_s=30):
        fixt = "1137=9|" if self.version == "FIX.5.0SP2" else ""
        self.write(self.message("A", f"98=0|108={heartbeat_s}|{fixt}{fields}"))
        return self.receive()

    def read(self):
        """All that the exchange has to say so far: a TestRequest is answered after it."""
        mark, messages = f"mark{self.next_out}", []
        self.write(self.message("1", f"112={mark}"))
        while not self.closed and not any(message.get(112) == mark for message in messages):
            messages += self.receive()
        return [message for message in messages if message.get(112) != mark]
