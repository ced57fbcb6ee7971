"""The routes that change nothing. They serve a running exchange and a journal alike."""

import asyncio
from typing import Annotated

from aiohttp import web
from msgspec import Meta

from ...rules.refusal import quoted
from ...server.controls.actions import describe_actions
from ...server.controls.answers import CONSOLE_SESSION, describe_instrument
from ...server.controls.deals import describe_deals
from .. import quotes
from ..decoding import describe_line
from ..exchange_view import SOURCE, Moment, Scene
from ..history.message_log import Filter
from ..json_api import ApiError, answer, read_query
from ..timeline import describe_status

routes = web.RouteTableDef()
_Limit = Annotated[int, Meta(ge=1, le=1000)]


class _OrdersQuery(Moment, frozen=True):
    session: str = CONSOLE_SESSION
    symbol: str = ""
    limit: _Limit = 200


class _MessagesQuery(Filter, frozen=True):
    at: str | None = None
    step: int | None = None
    after: int = 0
    before: int = 0
    limit: _Limit = 100


async def _scene(request: web.Request) -> Scene:
    return await request.app[SOURCE].scene(read_query(request, Moment))


async def _wait_for_history(request: web.Request) -> None:
    while not request.app[SOURCE].want_history():
        if request.transport is None:
            raise ApiError(408, "the client left before the journal had been read")
        await asyncio.sleep(0.01)


@routes.get("/api/status")
async def status(request: web.Request) -> web.Response:
    return answer(describe_status(await _scene(request)))


@routes.get("/api/instruments")
async def instruments(request: web.Request) -> web.Response:
    securities = (await _scene(request)).exchange.securities
    return answer([describe_instrument(each) for each in securities.values()])


@routes.get("/api/instruments/{symbol}")
async def instrument(request: web.Request) -> web.Response:
    security = (await _scene(request)).security(request.match_info["symbol"])
    return answer(describe_instrument(security) | quotes.describe_terms(security))


@routes.get("/api/actions")
async def actions(request: web.Request) -> web.Response:
    return answer(describe_actions((await _scene(request)).exchange))


@routes.get("/api/deals")
async def deals(request: web.Request) -> web.Response:
    return answer(describe_deals((await _scene(request)).exchange))


@routes.get("/api/books/{symbol}")
async def book(request: web.Request) -> web.Response:
    security = (await _scene(request)).security(request.match_info["symbol"])
    return answer(quotes.describe_book(security) | quotes.describe_other_books(security))


@routes.get("/api/trades/{symbol}")
async def trades(request: web.Request) -> web.Response:
    await _wait_for_history(request)
    scene = await _scene(request)
    tape = scene.history.tape(scene.security(request.match_info["symbol"]).symbol)
    return answer({"trades": tape.trades(), "chart": tape.chart()})


@routes.get("/api/orders")
async def orders(request: web.Request) -> web.Response:
    query = read_query(request, _OrdersQuery)
    scene = await request.app[SOURCE].scene(query)
    return answer(quotes.describe_orders(scene.exchange, query.session, query.symbol, query.limit))


@routes.get("/api/sessions")
async def sessions(request: web.Request) -> web.Response:
    return answer((await _scene(request)).sessions)


@routes.get("/api/sessions/{comp_id}")
async def session(request: web.Request) -> web.Response:
    return answer(find_session(await _scene(request), request.match_info["comp_id"]))


def find_session(scene: Scene, comp_id: str) -> dict[str, object]:
    for each in scene.sessions:
        if each["comp_id"] == comp_id:
            return each
    raise ApiError(404, f"there is no session {quoted(comp_id)}; /api/sessions lists them")


@routes.get("/api/messages")
async def messages(request: web.Request) -> web.Response:
    query = read_query(request, _MessagesQuery)
    await _wait_for_history(request)
    scene = await request.app[SOURCE].scene(Moment(query.at, query.step))
    lines = scene.history.messages.find(query, query.limit, query.after, query.before)
    return answer([describe_line(line) for line in lines])
