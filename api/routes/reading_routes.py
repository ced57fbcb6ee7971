"""The routes that change nothing. They serve a running exchange and a journal alike."""

import asyncio
from typing import Annotated, TypedDict

from aiohttp import web
from msgspec import Meta

from ...rules.refusal import quoted
from ...server.controls.actions import describe_actions
from ...server.controls.answers import (
    CONSOLE_SESSION,
    ActionAnswer,
    IndexAnswer,
    InstrumentAnswer,
    OrderAnswer,
    describe_indices,
    describe_with_basis,
)
from ...server.controls.control import listed
from ...server.controls.deals import DealAnswer, describe_deals
from ...server.controls.sessions import SessionAnswer
from .. import quotes
from ..decoding import LogLine, describe_line
from ..endpoint import endpoint
from ..exchange_view import SOURCE, ExchangeView, Moment
from ..history.message_log import Filter
from ..history.tape import Chart, TapeTrade
from ..json_api import ApiError
from ..timeline import Status, describe_status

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


class InstrumentInFull(InstrumentAnswer, quotes.Terms):
    pass


class Books(quotes.RoundLots, quotes.OtherBooks):
    pass


class Trades(TypedDict):
    trades: list[TapeTrade]
    chart: Chart


async def _view(request: web.Request, moment: Moment) -> ExchangeView:
    return await request.app[SOURCE].view(moment)


async def _view_with_history(request: web.Request, moment: Moment) -> ExchangeView:
    while True:
        view = await _view(request, moment)  # first, as after a reset it takes up a new history
        if request.app[SOURCE].want_history():
            return view
        if request.transport is None:
            raise ApiError(408, "the client left before the journal had been read")
        await asyncio.sleep(0.01)


@routes.get("/api/status")
@endpoint
async def status(request: web.Request, query: Moment) -> Status:
    """The clock, the markets and the sessions."""
    return describe_status(await _view(request, query))


@routes.get("/api/instruments")
@endpoint
async def instruments(request: web.Request, query: Moment) -> list[InstrumentAnswer]:
    """Every instrument, with its limits and the day's figures."""
    exchange = (await _view(request, query)).exchange
    return [describe_with_basis(exchange, each) for each in exchange.securities.values()]


@routes.get("/api/instruments/{symbol}")
@endpoint
async def instrument(request: web.Request, query: Moment) -> InstrumentInFull:
    """One instrument, with what an order for it must look like now."""
    exchange = (await _view(request, query)).exchange
    security = listed(exchange, request.match_info["symbol"])
    return {**describe_with_basis(exchange, security), **quotes.describe_terms(security)}


@routes.get("/api/indices")
@endpoint
async def indices(request: web.Request, query: Moment) -> list[IndexAnswer]:
    """Every index, with the day's line as [minute, value]."""
    return describe_indices((await _view(request, query)).exchange)


@routes.get("/api/actions")
@endpoint
async def actions(request: web.Request, query: Moment) -> list[ActionAnswer]:
    """Corporate actions, past and coming, by ex-date."""
    return describe_actions((await _view(request, query)).exchange)


@routes.get("/api/deals")
@endpoint
async def deals(request: web.Request, query: Moment) -> list[DealAnswer]:
    """Today's negotiated deals, newest first."""
    return describe_deals((await _view(request, query)).exchange)


@routes.get("/api/books/{symbol}")
@endpoint
async def book(request: web.Request, query: Moment) -> Books:
    """An instrument's books. Each level is [price, quantity], best first."""
    security = listed((await _view(request, query)).exchange, request.match_info["symbol"])
    return {**quotes.describe_book(security), **quotes.describe_other_books(security)}


@routes.get("/api/trades/{symbol}")
@endpoint
async def trades(request: web.Request, query: Moment) -> Trades:
    """The day's latest trades, newest first, and its chart as [time, price, volume]."""
    view = await _view_with_history(request, query)
    tape = view.history.tape(listed(view.exchange, request.match_info["symbol"]).symbol)
    return {"trades": tape.trades(), "chart": tape.chart()}


@routes.get("/api/orders")
@endpoint
async def orders(request: web.Request, query: _OrdersQuery) -> list[OrderAnswer]:
    """A session's orders of today, newest first."""
    view = await _view(request, query)
    return quotes.describe_orders(view.exchange, query.session, query.symbol, query.limit)


@routes.get("/api/sessions")
@endpoint
async def sessions(request: web.Request, query: Moment) -> list[SessionAnswer]:
    """Every FIX session."""
    return (await _view(request, query)).sessions


@routes.get("/api/sessions/{comp_id}")
@endpoint
async def session(request: web.Request, query: Moment) -> SessionAnswer:
    """One FIX session."""
    comp_id = request.match_info["comp_id"]
    for each in (await _view(request, query)).sessions:
        if each["comp_id"] == comp_id:
            return each
    raise ApiError(404, f"there is no session {quoted(comp_id)}; /api/sessions lists them")


@routes.get("/api/messages")
@endpoint
async def messages(request: web.Request, query: _MessagesQuery) -> list[LogLine]:
    """The log of FIX messages, newest first."""
    view = await _view_with_history(request, Moment(query.at, query.step))
    lines = view.history.messages.find(query, query.limit, query.after, query.before)
    return [describe_line(line) for line in lines]
