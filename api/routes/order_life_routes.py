"""The route that tells an order's life, from the journal."""

import asyncio
import threading
from typing import Annotated

from aiohttp import web
from msgspec import Meta

from ...audit.trace import Trace, trace
from ...rules.refusal import quoted
from ...rules.times import format_time
from ...server.controls.answers import describe_order
from ..exchange_view import SOURCE
from ..json_api import ApiError, Form, answer, read_query


class _Wanted(Form, frozen=True):
    id: Annotated[str, Meta(min_length=1)]  # an OrderID or a ClOrdID
    session: str | None = None


class _AbandonedError(Exception):
    """Nobody waits for the answer any more."""


class OrderLifeRoute:
    """The index may have to be built first, so each is done in a thread, and one at a time."""

    def __init__(self) -> None:
        self._turn = asyncio.Lock()

    async def serve(self, request: web.Request) -> web.Response:
        wanted, data = read_query(request, _Wanted), request.app[SOURCE].data
        abandoned = threading.Event()

        def check(_: int) -> None:
            if abandoned.is_set():
                raise _AbandonedError

        try:
            async with self._turn:
                found = await asyncio.to_thread(trace, data, wanted.id, wanted.session, check)
        finally:
            abandoned.set()  # or a stop would wait for the thread to reach the journal's end
        if not found:
            raise ApiError(404, f"no order has the OrderID or ClOrdID {quoted(wanted.id)}")
        return answer([_describe(each) for each in found])


def _describe(life: Trace) -> dict[str, object]:
    happenings = [
        {"time": format_time(h.time_ns), "kind": h.kind, "session": h.session, "text": h.text}
        for h in life.happenings
    ]
    order = life.order and describe_order(life.order)
    return {"order": order, "cl_ord_ids": life.names, "happenings": happenings}
