import asyncio

import aiohttp
import pytest


@pytest.fixture
async def connect():
    async with aiohttp.ClientSession() as session:
        yield lambda api: session.ws_connect(f"http://127.0.0.1:{api.port}/api/stream")


async def frame_with(part, socket, watch):
    async with asyncio.timeout(60):
        while True:
            await socket.send_json(watch)
            if part in (frame := await socket.receive_json()):
                return frame


async def test_a_frame_holds_only_what_is_watched_and_has_changed(exchange, connect):
    api = exchange()
    socket = await connect(api)
    first = await socket.receive_json()
    assert (first["status"], first["listing"][0][0]) == (api.get("/api/status"), "HPG")
    watch = {"symbols": ["HPG", "FPT", "XYZ"]}
    frame = await frame_with("quotes", socket, watch)
    assert [quote["symbol"] for quote in frame["quotes"]] == ["HPG", "FPT"]
    api.order("buy", 100, "SHS", 15000)
    api.order("buy", 100, "FPT", 98000)
    frame = await frame_with("quotes", socket, watch)
    assert [(quote["symbol"], quote["bids"]) for quote in frame["quotes"]] == [
        ("FPT", [[98000, 100]])
    ]
    assert "listing" not in frame


async def test_a_slow_browser_gets_one_frame_for_all_that_it_missed(exchange, connect):
    api = exchange()
    slow, quick = await connect(api), await connect(api)
    await asyncio.gather(slow.receive_json(), quick.receive_json())
    watch = {"symbols": ["HPG"]}
    await frame_with("quotes", slow, watch)
    for _ in range(3):
        api.order("buy", 100, "HPG", 25000)
        await frame_with("quotes", quick, watch)
    assert (await frame_with("quotes", slow, watch))["quotes"][0]["bids"] == [[25000, 300]]


async def test_the_log_comes_once_and_then_only_its_new_lines(exchange, connect):
    api = exchange()
    client, socket = api.client(), await connect(api)
    await socket.receive_json()
    client.order("buy", 100, "HPG", 25000)
    watch = {"messages": {"type": "D"}}
    first = (await frame_with("messages", socket, watch))["messages"]
    client.order("buy", 100, "FPT", 98000)
    second = (await frame_with("messages", socket, watch))["messages"]
    assert (first["replace"], second["replace"]) == (True, False)
    assert first["lines"] + second["lines"] == api.get("/api/messages?type=D")[::-1]


async def test_an_unknown_filter_is_named_beside_the_filters_own_keys(exchange, connect):
    socket = await connect(exchange())
    await socket.receive_json()
    frame = await frame_with("error", socket, {"messages": {"sesion": "BROKER1"}})
    assert frame["error"] == "unknown key 'sesion'; did you mean session?"


async def test_a_watch_may_come_as_a_binary_message(exchange, connect):
    socket = await connect(exchange())
    await socket.receive_json()
    await socket.send_bytes(b'{"symbol": "HPG"}')
    assert (await socket.receive_json(timeout=60))["instrument"]["symbol"] == "HPG"


async def test_a_bad_watch_is_answered_and_a_stop_closes_the_socket(exchange, connect):
    api = exchange()
    socket = await connect(api)
    await socket.receive_json()
    assert "did you mean symbols?" in (await frame_with("error", socket, {"symbolss": []}))["error"]
    await frame_with("instrument", socket, {"symbol": "HPG"})
    _, closing = await asyncio.gather(asyncio.to_thread(api.stop), socket.receive())
    assert closing.data == aiohttp.WSCloseCode.GOING_AWAY
