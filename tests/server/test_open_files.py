import socket
import sys
from contextlib import ExitStack

import pytest

from support.files import write_config
from support.process import Process

pytest.importorskip("resource")

FEW_FILES = (
    "import resource; from vnxsim.cli.main import main; "
    "resource.setrlimit(resource.RLIMIT_NOFILE, (128, 128)); main()"
)


def test_idle_connections_leave_files_for_logons_resends_and_the_operator(tmp_path):
    exchange = Process(write_config(tmp_path), tmp_path / "data", [sys.executable, "-c", FEW_FILES])
    with ExitStack() as stack:
        stack.callback(exchange.kill)

        def crowd(port):
            for _ in range(200):
                last = stack.enter_context(socket.create_connection(("127.0.0.1", port), 60))
            return last

        crowd(exchange.http_port)
        assert exchange.http("/api/status")[0] == 200
        client = exchange.client()
        stack.enter_context(client.socket)
        client.order("buy", 100, "HPG", 25000)
        assert crowd(exchange.fix_port).recv(1) == b""
        client.write(client.message("2", "7=1|16=0"))
        assert any(message.has("35=8|43=Y") for message in client.read())
        exchange.move_clock("15:00")
    assert "at its limit of connections" in exchange.log.read_text()
