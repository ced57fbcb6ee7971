import socket

import pytest
from aiohttp import web
from aiohttp.test_utils import make_mocked_request

from support.web import ask
from vnxsim.api.guards import guard
from vnxsim.api.json_api import ApiError

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}
DOORS = [
    ("GET", "/api/status", {}, 200),
    ("GET", "/metrics", {}, 200),
    ("POST", "/api/instruments/HPG/resume", {}, 200),
    ("GET", "/api/stream", UPGRADE, 101),
    ("GET", "/api/nothing", {}, 404),
]
OPEN = [status for *_, status in DOORS]


def statuses(api, headers):
    answers = [ask(api.port, method, path, None, own | headers) for method, path, own, _ in DOORS]
    assert all(answer.body["error"] for answer in answers if answer.status >= 400)
    return [answer.status for answer in answers]


def test_a_foreign_host_or_origin_is_403_on_every_route(exchange):
    api = exchange()
    foreign = [
        {"Host": "other.example"},
        {"Host": f"other.example:{api.port}", "Origin": f"http://other.example:{api.port}"},
        {"Host": "127.0.0.1.other.example"},
        {"Host": "localhost.other.example"},
        {"Host": "other.example@localhost"},
        {"Host": "localhost/other.example"},
        {"Host": "localhost:port"},
        {"Host": "\xff"},
        {"Origin": "http://other.example"},
        {"Origin": f"http://other.example:{api.port}"},
        {"Origin": f"http://127.0.0.1:{api.port + 1}"},
        {"Origin": "http://localhost"},
        {"Origin": "null"},
        {"Origin": ""},
    ]
    for headers in foreign:
        assert set(statuses(api, headers)) == {403}, headers
        assert ask(api.port, "GET", "/", None, headers).status == 403


def test_every_name_of_loopback_is_at_home(exchange):
    api = exchange()
    for name in ("127.0.0.1", "localhost", "LOCALHOST", "[::1]"):
        address = f"{name}:{api.port}"
        assert statuses(api, {"Host": address, "Origin": f"http://{address}"}) == OPEN
        assert statuses(api, {"Origin": f"http://{address}"}) == OPEN


def test_a_configured_token_is_required_even_on_loopback(exchange):
    api = exchange(token="mật-khẩu")
    right = "mật-khẩu".encode()
    for wrong in (b"", b"Bearer", b"Bearer " + right[:-1], b"Bearer " + right + b"x", right):
        assert set(statuses(api, {"Authorization": wrong} if wrong else {})) == {401}
    assert set(statuses(api, {"Sec-WebSocket-Protocol": "vnxsim, bearer.zz"})) == {401}
    assert statuses(api, {"Authorization": b"Bearer " + right}) == OPEN
    assert statuses(api, {"Sec-WebSocket-Protocol": f"vnxsim, bearer.{right.hex()}"}) == OPEN
    foreign = {"Authorization": b"Bearer " + right, "Origin": "http://other.example"}
    assert set(statuses(api, foreign)) == {403}


def test_the_page_loads_without_the_token_under_a_strict_policy(exchange):
    api = exchange(token="secret")
    page, script = ask(api.port, "GET", "/"), ask(api.port, "GET", "/static/main.js")
    assert (page.status, script.headers.get_content_type()) == (200, "text/javascript")
    policy = page.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    assert ask(api.port, "GET", "/static/../app.py").status == 401


async def test_beyond_loopback_any_host_will_do_but_the_origin_must_be_that_host():
    check = guard("secret", on_loopback=False, public=frozenset())

    async def status(**headers):
        async def handler(_):
            return web.Response()

        headers = {"Host": "sim.example:8080", "Authorization": "Bearer secret", **headers}
        try:
            return (await check(make_mocked_request("GET", "/api/status", headers), handler)).status
        except ApiError as error:
            return error.status

    assert await status() == await status(Origin="https://sim.example:8080") == 200
    assert await status(Origin="http://localhost:8080") == 403
    assert await status(Authorization="Bearer other") == 401


@pytest.mark.parametrize("path", ["/api/clock", "/api/instruments/HPG/halt"])
def test_a_chunked_body_over_the_limit_is_413_too(exchange, path):
    api = exchange()
    with socket.create_connection(("127.0.0.1", api.port), timeout=60) as client:
        head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n"
        client.sendall(
            head.encode() + (b"10000\r\n" + b" " * 0x10000 + b"\r\n") * 17 + b"0\r\n\r\n"
        )
        assert client.recv(100).startswith(b"HTTP/1.1 413")


def test_a_websocket_handshake_that_is_not_text_is_400(exchange):
    api = exchange()
    for name in UPGRADE:
        assert ask(api.port, "GET", "/api/stream", None, UPGRADE | {name: b"\xff"}).status == 400


def test_malformed_http_is_400_and_logs_no_traceback(exchange, caplog):
    api = exchange()
    assert ask(api.port, "GET", "/", None, {"Cookie": "a" * 9000}).status == 400
    assert ask(api.port, "POST", "/api/clock", b"abcd", {"Content-Encoding": "gzip"}).status == 400
    assert ask(api.port, "POST", "/api/clock", b"{}", {"Content-Length": "2000000"}).status == 413
    api.stop()
    assert not [record for record in caplog.records if record.exc_info]
