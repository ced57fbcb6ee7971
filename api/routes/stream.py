"""The WebSocket. A browser gets one frame for each message of its own, so nothing queues up."""

import asyncio
import time
from contextlib import suppress

from aiohttp import WSCloseCode, WSMsgType, web

from ...journal.layout import JournalError
from ...log import log
from ..exchange_view import SOURCE, Source
from ..frames import Frames, Watch
from ..json_api import UNEXPECTED, ApiError, encode, error_body, read_json

_PROTOCOL = "vnxsim"
_PACE_S = 0.2  # between frames, unless the browser turns to something else
_SHARE_OF_LOOP = 0.05  # that all the browsers together may take
_LONGEST_WAIT_S = 5.0
_LARGEST_WATCH = 64 * 1024


class _Browser:
    def __init__(self) -> None:
        self.frames = Frames()
        self.watch: str | bytes = "{}"
        self.ready = asyncio.Event()
        self.turned = asyncio.Event()

    def asks(self, watch: str | bytes) -> None:
        self.ready.set()
        if watch != self.watch:
            self.watch = watch
            self.turned.set()


def _is_handshake(socket: web.WebSocketResponse, request: web.Request) -> bool:
    try:
        return socket.can_prepare(request).ok
    except ValueError:  # aiohttp can neither decode nor quote a header that is not UTF-8
        return False


class Stream:
    def __init__(self) -> None:
        self._sockets: set[web.WebSocketResponse] = set()
        self._turn = asyncio.Lock()
        self._free_at_s = 0.0

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(
            protocols=[_PROTOCOL], compress=False, heartbeat=30, max_msg_size=_LARGEST_WATCH
        )
        if not _is_handshake(socket, request):
            raise ApiError(400, "this route is a WebSocket; connect to it with ws://")
        await socket.prepare(request)
        browser = _Browser()
        sender = asyncio.create_task(self._send(socket, browser, request.app[SOURCE]))
        self._sockets.add(socket)
        try:
            async for message in socket:
                if message.type in (WSMsgType.TEXT, WSMsgType.BINARY):
                    browser.asks(message.data)
        finally:
            self._sockets.discard(socket)
            sender.cancel()
        return socket

    async def close(self, _: web.Application) -> None:
        closing = [socket.close(code=WSCloseCode.GOING_AWAY) for socket in self._sockets]
        with suppress(TimeoutError):
            await asyncio.wait_for(asyncio.gather(*closing), 0.5)

    async def _send(self, socket: web.WebSocketResponse, browser: _Browser, source: Source) -> None:
        with suppress(ConnectionError):
            while True:
                browser.ready.clear()
                browser.turned.clear()
                try:
                    frame = await self._frame(browser, source)
                except (ApiError, JournalError) as error:
                    frame = error_body(str(error))
                except Exception:
                    log.exception("a frame of the stream could not be made")
                    frame = error_body(UNEXPECTED)
                await socket.send_str(frame.decode())
                with suppress(TimeoutError):
                    async with asyncio.timeout(_PACE_S):
                        await browser.turned.wait()
                await browser.ready.wait()

    async def _frame(self, browser: _Browser, source: Source) -> bytes:
        async with self._turn:
            await asyncio.sleep(max(self._free_at_s - time.monotonic(), 0))
            watch = read_json(browser.watch, Watch)
            view = await source.view(watch)
            started_s = time.thread_time()
            frame = browser.frames.next(view, watch, has_history=source.want_history())
            encoded = encode(frame)
            wait_s = (time.thread_time() - started_s) * (1 / _SHARE_OF_LOOP - 1)
            self._free_at_s = time.monotonic() + min(wait_s, _LONGEST_WAIT_S)
            return encoded
