"""The routes that move the exchange clock."""

from typing import Annotated

from aiohttp import web
from msgspec import Meta

from ...config.errors import suggest
from ...config.settings import FASTEST_CLOCK
from ...core.market import Market
from ...rules.refusal import quoted
from ..exchange_view import SOURCE, Moment
from ..json_api import ApiError, Form, answer, read_body, read_time
from ..live import SERVER
from ..timeline import describe_status, next_opening_ns, next_phase_ns

routes = web.RouteTableDef()
_MILLISECOND_NS = 1_000_000


class _Setting(Form, frozen=True):
    to: str | None = None
    speed: Annotated[float, Meta(ge=0, le=FASTEST_CLOCK)] | None = None


class _Jump(Form, frozen=True):
    market: str | None = None


@routes.post("/api/clock")
async def set_clock(request: web.Request) -> web.Response:
    setting, server = await read_body(request, _Setting), request.app[SERVER]
    if setting.to is None and setting.speed is None:
        raise ApiError(400, 'give "to", such as "14:45", or "speed", such as 60, or both')
    if setting.to is not None:
        now_ns = server.sequencer.time_ns
        to_ns = read_time("to", setting.to, now_ns)
        # The time that /api/status gives is cut to the millisecond, and is not the past.
        to_ns = now_ns if 0 < now_ns - to_ns < _MILLISECOND_NS else to_ns
        server.sequencer.check_move(to_ns)
        if setting.speed is not None:
            server.set_speed(0)
        await server.move_clock(max(to_ns, server.sequencer.time_ns))
    if setting.speed is not None:
        server.set_speed(setting.speed)
    return await _status(request)


@routes.post("/api/clock/next-phase")
async def next_phase(request: web.Request) -> web.Response:
    markets, server = await _markets(request), request.app[SERVER]
    sequencer = server.sequencer
    await server.move_clock(next_phase_ns(sequencer.exchange, sequencer.time_ns, markets))
    return await _status(request)


@routes.post("/api/clock/next-day")
async def next_day(request: web.Request) -> web.Response:
    markets, server = await _markets(request), request.app[SERVER]
    await server.move_clock(next_opening_ns(server.sequencer.exchange, markets))
    return await _status(request)


async def _markets(request: web.Request) -> list[Market]:
    name = (await read_body(request, _Jump)).market
    markets = request.app[SERVER].sequencer.exchange.markets
    if name is None:
        return list(markets.values())
    if name not in markets:
        raise ApiError(404, f"there is no market {quoted(name)}; {suggest(name, markets)}")
    return [markets[name]]


async def _status(request: web.Request) -> web.Response:
    return answer(describe_status(await request.app[SOURCE].scene(Moment())))
