"""The routes that move the exchange clock."""

from typing import Annotated

from aiohttp import web
from msgspec import Meta

from ...config.settings import FASTEST_CLOCK
from ...core.market import Market
from ...rules.times import MILLISECOND_NS
from ...server.controls.control import find_named
from ..endpoint import endpoint
from ..exchange_view import SOURCE, Moment
from ..json_api import ApiError, Form, read_time
from ..live import SERVER
from ..timeline import Status, describe_status, next_opening_ns, next_phase_ns

routes = web.RouteTableDef()


class _Setting(Form, frozen=True):
    to: str | None = None
    speed: Annotated[float, Meta(ge=0, le=FASTEST_CLOCK)] | None = None


class _Jump(Form, frozen=True):
    market: str | None = None


@routes.post("/api/clock")
@endpoint
async def set_clock(request: web.Request, body: _Setting) -> Status:
    """Runs every phase change up to and including `to`, and sets the speed from then on."""
    server = request.app[SERVER]
    if body.to is None and body.speed is None:
        raise ApiError(400, 'give "to", such as "14:45", or "speed", such as 60, or both')
    if body.to is not None:
        now_ns = server.sequencer.time_ns
        to_ns = read_time("to", body.to, now_ns)
        # The time that /api/status gives is cut to the millisecond, and is not the past.
        to_ns = now_ns if 0 < now_ns - to_ns < MILLISECOND_NS else to_ns
        server.sequencer.check_move(to_ns)
        if body.speed is not None:
            server.set_speed(0)
        await server.move_clock(max(to_ns, server.sequencer.time_ns))
    if body.speed is not None:
        server.set_speed(body.speed)
    return await _status(request)


@routes.post("/api/clock/next-phase")
@endpoint
async def next_phase(request: web.Request, body: _Jump) -> Status:
    """Moves to the next phase change of any market, or of `market`."""
    markets, server = _markets(request, body.market), request.app[SERVER]
    sequencer = server.sequencer
    await server.move_clock(next_phase_ns(sequencer.exchange, sequencer.time_ns, markets))
    return await _status(request)


@routes.post("/api/clock/next-day")
@endpoint
async def next_day(request: web.Request, body: _Jump) -> Status:
    """Moves to the opening of the next trading day of any market, or of `market`."""
    markets, server = _markets(request, body.market), request.app[SERVER]
    await server.move_clock(next_opening_ns(server.sequencer.exchange, markets))
    return await _status(request)


def _markets(request: web.Request, name: str | None) -> list[Market]:
    markets = request.app[SERVER].sequencer.exchange.markets
    if name is None:
        return list(markets.values())
    return [find_named("market", name, markets)]


async def _status(request: web.Request) -> Status:
    return describe_status(await request.app[SOURCE].view(Moment()))
