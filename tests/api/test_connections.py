import http.client
import json
import socket
from contextlib import ExitStack

import pytest

from support.process import wait_for
from support.web import ask

HOST = b"Host: localhost\r\n"
STATUS = b"GET /api/status HTTP/1.1\r\n" + HOST
HALF_A_POST = b"POST /api/clock HTTP/1.1\r\n" + HOST + b"Content-Length: 9\r\n"
WEBSOCKET = (
    b"GET /api/stream HTTP/1.1\r\n" + HOST + b"Upgrade: websocket\r\nConnection: Upgrade\r\n"
    b"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
)


@pytest.fixture
def connect():
    with ExitStack() as stack:

        def open_(venue, data=b""):
            link = stack.enter_context(socket.create_connection(("127.0.0.1", venue.port), 60))
            link.sendall(data)
            return link

        yield open_


def error_of(link):
    with http.client.HTTPResponse(link) as response:
        response.begin()
        assert response.headers.get_content_type() == "application/json"
        return response.status, json.loads(response.read())["error"]


@pytest.mark.parametrize(
    ("data", "status", "words"),
    [
        (STATUS + b"Expect: \xff\xfe\r\n\r\n", 417, "100-continue"),
        (STATUS + b"Expect: more\r\n\r\n", 417, "'more'"),
        (b"GET /nowhere HTTP/1.1\r\n" + HOST + b"Expect: more\r\n\r\n", 417, "'more'"),
        (STATUS + b"Origin: \xff\r\n\r\n", 403, "foreign"),
        (b"OPTIONS * HTTP/1.1\r\n" + HOST + b"\r\n", 404, "no route"),
        (b"GET http://[::1 HTTP/1.1\r\n" + HOST + b"\r\n", 400, "not valid HTTP"),
        (b"GET http://localhost:x/ HTTP/1.1\r\n" + HOST + b"\r\n", 400, "not valid HTTP"),
        (b"8=FIX.4.4\x019=5\x01\r\n\r\n", 400, "not valid HTTP"),
        (STATUS + b"Long: " + b"x" * 9000 + b"\r\n\r\n", 400, "8190"),
        (STATUS + b"Content-Length: -1\r\n\r\n", 400, "not valid HTTP"),
    ],
    ids=range(10),
)
def test_what_reaches_no_route_is_answered_in_json(exchange, connect, caplog, data, status, words):
    answer = error_of(connect(exchange(), data))
    assert answer[0] == status and words in answer[1]
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


@pytest.mark.parametrize("error", [KeyError("private"), TimeoutError("private")])
def test_an_unexpected_error_in_a_route_is_json_and_is_logged(exchange, monkeypatch, caplog, error):
    def broken(*_):
        raise error

    venue = exchange()
    monkeypatch.setattr(venue.server, "set_speed", broken)
    answer = ask(venue.port, "POST", "/api/clock", {"speed": 0}, {"Accept": "text/html"})
    assert answer.status == 500
    assert answer.body == {"error": "an unexpected error in vnxsim; its log has the cause"}
    assert answer.headers["X-Content-Type-Options"] == "nosniff"
    assert [record.exc_info[1] for record in caplog.records if record.exc_info] == [error]
    venue.get("/api/status")


@pytest.mark.parametrize("data", [b"", STATUS, STATUS + b"\r\n"], ids=["mute", "half", "served"])
def test_an_idle_connection_is_closed(exchange, connect, monkeypatch, data):
    monkeypatch.setattr("vnxsim.api.connections.KEEP_ALIVE_S", 0.3)
    with connect(exchange(), data).makefile("rb") as file:
        assert file.read().startswith(b"HTTP/1.1 200") == data.endswith(b"\r\n\r\n")


def test_a_body_that_never_comes_is_not_waited_for(exchange, connect, monkeypatch):
    monkeypatch.setattr("vnxsim.api.json_api.BODY_WAIT_S", 0.05)
    assert error_of(connect(exchange(), HALF_A_POST + b"\r\n{"))[0] == 408


@pytest.fixture
def small(exchange, monkeypatch):
    monkeypatch.setattr("vnxsim.server.listening.MOST_HTTP_CONNECTIONS", 4)
    monkeypatch.setattr("vnxsim.api.connections.KEEP_ALIVE_S", 3600)
    monkeypatch.setattr("vnxsim.api.json_api.BODY_WAIT_S", 3600)
    return exchange()


def test_at_the_limit_the_longest_idle_connection_gives_way(small, connect):
    oldest, *others = (connect(small) for _ in range(4))
    small.get("/api/status")
    assert oldest.recv(1) == b""
    for link in others:
        link.sendall(STATUS + b"\r\n")
        assert link.recv(12) == b"HTTP/1.1 200"


def test_a_request_under_way_is_never_dropped_for_a_new_one(small, connect):
    busy = [connect(small, HALF_A_POST + b"Expect: 100-continue\r\n\r\n") for _ in range(4)]
    for link in busy:
        assert link.recv(99) == b"HTTP/1.1 100 Continue\r\n\r\n"
    assert error_of(connect(small)) == (503, "all 4 HTTP connections are busy; try again")
    for link in busy:
        link.sendall(b'{"x": 10}')
        assert error_of(link)[0] == 400
    small.get("/api/status")


def test_websockets_take_at_most_half_of_the_connections(small, connect):
    streams = [connect(small, WEBSOCKET) for _ in range(2)]
    assert [link.recv(12) for link in streams] == [b"HTTP/1.1 101"] * 2
    assert error_of(connect(small, WEBSOCKET)) == (503, "the limit of 2 WebSockets is reached")
    small.get("/api/status")
    streams[0].close()
    wait_for(lambda: connect(small, WEBSOCKET).recv(12) == b"HTTP/1.1 101", "the freed place")
