"""The HTTP server: of a running exchange, on its own event loop, or of a journal."""

import socket
from collections.abc import AsyncGenerator
from contextlib import asynccontextmanager

from aiohttp import web

from ..config.configuration import is_loopback
from ..server.runtime import Server
from .archive import Archive
from .connections import HttpListener
from .endpoint import Operation, described, endpoint
from .exchange_view import SOURCE, Source
from .guards import add_security_headers, guard
from .json_api import LARGEST_BODY, ApiError, errors_as_json
from .live import SERVER, Live
from .openapi import openapi
from .routes import clock_routes, operator_routes, page, reading_routes
from .routes.alert_routes import AlertsRoute
from .routes.metrics import Metrics
from .routes.order_life_routes import OrderLifeRoute
from .routes.stream import Stream

_CHANGING_ROUTES = (*clock_routes.routes, *operator_routes.routes)
_SHUTDOWN_WAIT_S = 1
_METRICS = Operation("metrics", "Prometheus metrics.", media_type="text/plain")
_STREAM = Operation("stream", "A WebSocket of what has changed.", media_type="")


@asynccontextmanager
async def serving_http(server: Server, listener: socket.socket) -> AsyncGenerator[None]:
    metrics = Metrics(server)
    server.sequencer.listeners.append(metrics.count)
    try:
        async with _serving(exchange_app(server, metrics, listener), listener):
            yield
    finally:
        server.sequencer.listeners.remove(metrics.count)


@asynccontextmanager
async def serving_journal(
    archive: Archive, token: str, listener: socket.socket
) -> AsyncGenerator[None]:
    app = _reading_app(archive, token, listener)
    alerts = AlertsRoute(archive.data, archive.last_record)
    app.router.add_get("/api/alerts", endpoint(alerts.alerts))
    app.on_shutdown.append(alerts.close)
    app.add_routes(web.post(r.path, _refuse) for r in _CHANGING_ROUTES if type(r) is web.RouteDef)
    async with _serving(app, listener):
        yield


def exchange_app(server: Server, metrics: Metrics, listener: socket.socket) -> web.Application:
    app = _reading_app(Live(server), server.configuration.settings.http.token, listener)
    app[SERVER] = server
    app.add_routes([*_CHANGING_ROUTES, web.get("/metrics", described(metrics.serve, _METRICS))])
    return app


def _reading_app(source: Source, token: str, listener: socket.socket) -> web.Application:
    on_loopback = is_loopback(listener.getsockname()[0])
    guarded = guard(token, on_loopback=on_loopback, public=frozenset(page.files()))
    app = web.Application(middlewares=[errors_as_json, guarded], client_max_size=LARGEST_BODY)
    app[SOURCE] = source
    stream = Stream()
    app.add_routes([*page.routes, *reading_routes.routes])
    app.add_routes(
        [
            web.get("/api/trace", endpoint(OrderLifeRoute().trace)),
            web.get("/api/stream", described(stream.serve, _STREAM)),
            web.get("/api/openapi.json", openapi),
        ]
    )
    app.on_response_prepare.append(add_security_headers)
    app.on_shutdown.append(stream.close)
    return app


async def _refuse(_: web.Request) -> web.Response:
    raise ApiError(403, "a journal is shown read-only; `vnxsim serve --data DIR` resumes it")


@asynccontextmanager
async def _serving(app: web.Application, listener: socket.socket) -> AsyncGenerator[None]:
    runner = web.AppRunner(app, shutdown_timeout=_SHUTDOWN_WAIT_S)
    await runner.setup()
    assert runner.server is not None
    accepting = HttpListener(listener, runner.server)
    try:
        yield
    finally:
        await accepting.close()
        await runner.cleanup()
        await app[SOURCE].close()
