"""The route that tells an order's life, from the journal."""

import asyncio
import threading
from typing import Annotated, TypedDict

from aiohttp import web
from msgspec import Meta

from ...audit.trace import Trace, trace
from ...rules.refusal import quoted
from ...rules.times import format_time
from ...server.controls.answers import OrderAnswer, describe_order
from ..exchange_view import SOURCE
from ..json_api import ApiError, Form


class _Wanted(Form, frozen=True):
    id: Annotated[str, Meta(min_length=1)]  # an OrderID or a ClOrdID
    session: str | None = None


class Happening(TypedDict):
    time: str
    kind: str
    session: str
    text: str


class Life(TypedDict):
    order: OrderAnswer | None
    cl_ord_ids: list[str]
    happenings: list[Happening]


class _AbandonedError(Exception):
    """Nobody waits for the answer any more."""


class OrderLifeRoute:
    """The index may have to be built first, so each is done in a thread, and one at a time."""

    def __init__(self) -> None:
        self._turn = asyncio.Lock()

    async def trace(self, request: web.Request, query: _Wanted) -> list[Life]:
        """The life of each order that has had that OrderID or ClOrdID."""
        data = request.app[SOURCE].data
        abandoned = threading.Event()

        def check(_: int) -> None:
            if abandoned.is_set():
                raise _AbandonedError

        try:
            async with self._turn:
                found = await asyncio.to_thread(trace, data, query.id, query.session, check)
        finally:
            abandoned.set()  # or a stop would wait for the thread to reach the journal's end
        if not found:
            raise ApiError(404, f"no order has the OrderID or ClOrdID {quoted(query.id)}")
        return [_describe(each) for each in found]


def _describe(life: Trace) -> Life:
    happenings: list[Happening] = [
        {"time": format_time(h.time_ns), "kind": h.kind, "session": h.session, "text": h.text}
        for h in life.happenings
    ]
    order = describe_order(life.order) if life.order else None
    return {"order": order, "cl_ord_ids": life.names, "happenings": happenings}
