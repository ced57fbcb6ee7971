"""HTTP connections: how many there may be, for how long, and the answers that no route gives."""

import asyncio
import logging
import socket
import sys
from contextlib import suppress

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError

from ..rules.refusal import quoted
from ..server.listening import Listener, most_http_connections
from .guards import SECURITY_HEADERS
from .json_api import UNEXPECTED, error_answer, error_body

KEEP_ALIVE_S = 10.0


def _is_our_fault(record: logging.LogRecord) -> bool:
    """aiohttp answers malformed HTTP with a 400, and would also log a traceback for it."""
    error = record.exc_info and record.exc_info[1]
    return not isinstance(error, HttpProcessingError | web.RequestPayloadError)


_logger = logging.getLogger("vnxsim.http")
_logger.addFilter(_is_our_fault)


def _last_answer(status: int, text: str) -> web.Response:
    response = error_answer(status, text)
    response.headers.update(SECURITY_HEADERS)
    response.force_close()
    return response


class _Connection(web.RequestHandler):
    def __init__(self, server: web.Server, idle: dict["_Connection", None]) -> None:
        loop = asyncio.get_running_loop()
        super().__init__(
            server,
            loop=loop,
            keepalive_timeout=KEEP_ALIVE_S,
            logger=_logger,
            access_log=None,  # pyright: ignore[reportArgumentType]
        )
        self._idle = idle
        self._link: asyncio.Transport | None = None  # aiohttp forgets it before it has closed

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self._link = self.transport
        self.rest()

    def connection_lost(self, exc: BaseException | None) -> None:
        self._idle.pop(self, None)
        self._link = None
        super().connection_lost(exc)

    def rest(self) -> None:
        if self._link is not None:
            self._idle[self] = None

    def work(self) -> None:
        self._idle.pop(self, None)

    def drop(self) -> None:
        self._idle.pop(self, None)
        if self._link is not None:
            self._link.abort()

    def handle_error(
        self,
        request: web.BaseRequest,
        status: int = 500,
        exc: BaseException | None = None,
        message: str | None = None,
    ) -> web.StreamResponse:
        # It logs, and raises if an answer has begun. Of a TimeoutError, aiohttp passes nothing on.
        super().handle_error(request, status, exc or sys.exception(), message)
        if status < 500:
            cause = (message or "").partition("\n")[0].rstrip(": ")
            return _last_answer(status, f"the request is not valid HTTP: {quoted(cause)}")
        return _last_answer(500, UNEXPECTED)


class HttpListener(Listener):
    """At the limit, the connection that has been idle longest gives way to a new one."""

    def __init__(self, listener: socket.socket, server: web.Server) -> None:
        self._idle: dict[_Connection, None] = {}
        self._websockets = 0
        self._route, server.request_handler = server.request_handler, self._answer
        super().__init__(listener, lambda: _Connection(server, self._idle), most_http_connections())

    def make_room(self) -> bool:
        longest_idle = next(iter(self._idle), None)
        if longest_idle is not None:
            longest_idle.drop()
        return longest_idle is not None

    def turn_away(self, client: socket.socket) -> None:
        body = error_body(f"all {self.most} HTTP connections are busy; try again")
        head = (
            "HTTP/1.1 503 Service Unavailable\r\nContent-Type: application/json\r\n"
            f"Content-Length: {len(body)}\r\nConnection: close\r\n\r\n"
        )
        client.setblocking(False)
        with suppress(BlockingIOError):
            client.recv(64 * 1024)  # closing on an unread request would reset the connection
        client.send(head.encode() + body)

    async def _answer(self, request: web.BaseRequest) -> web.StreamResponse:
        # aiohttp looks at Expect before any middleware, and answers in plain text.
        if (expect := request.headers.get("Expect")) and expect.lower() != "100-continue":
            return _last_answer(417, f"Expect may only be 100-continue, not {quoted(expect)}")
        # A WebSocket is never idle, so half of the connections are kept for plain requests.
        is_websocket = request.headers.get("Upgrade", "").strip().lower() == "websocket"
        if is_websocket and self._websockets >= self.most // 2:
            return _last_answer(503, f"the limit of {self.most // 2} WebSockets is reached")
        connection = request.protocol
        assert isinstance(connection, _Connection)
        connection.work()
        self._websockets += is_websocket
        try:
            return await self._route(request)
        finally:
            self._websockets -= is_websocket
            connection.rest()
