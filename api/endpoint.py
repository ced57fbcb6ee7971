"""A route's handler, typed, so that what checks a request also describes it."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from inspect import getdoc
from typing import Any, Self, get_type_hints

from aiohttp import web

from .json_api import answer, read_body, read_query


@dataclass(frozen=True)
class Operation:
    """What the OpenAPI file says of a route."""

    name: str
    about: str
    answer: Any = None  # its type, where it is JSON
    media_type: str = "application/json"  # empty for a WebSocket
    query: type | None = None
    body: type | None = None
    path: dict[str, Any] = field(default_factory=dict[str, Any])  # the types that are not text

    @classmethod
    def of(cls, function: Callable[..., object], **inputs: Any) -> Self:
        """By its name, its docstring and what it returns."""
        answer = get_type_hints(function)["return"]
        return cls(function.__name__, getdoc(function) or "", answer, **inputs)


Serve = Callable[[web.Request], Awaitable[web.StreamResponse]]


def described(serve: Serve, operation: Operation) -> Serve:
    async def handler(request: web.Request) -> web.StreamResponse:
        return await serve(request)

    vars(handler)["operation"] = operation
    return handler


def operation_of(handler: object) -> Operation | None:
    return getattr(handler, "operation", None)


def endpoint(function: Callable[..., Awaitable[object]]) -> Serve:
    """It takes the request, and a `query` or a `body` of any form. It returns what is answered."""
    hints = get_type_hints(function)
    query, body = hints.get("query"), hints.get("body")

    async def serve(request: web.Request) -> web.Response:
        forms = {"query": read_query(request, query)} if query else {}
        forms |= {"body": await read_body(request, body)} if body else {}
        return answer(await function(request, **forms))

    return described(serve, Operation.of(function, query=query, body=body))
