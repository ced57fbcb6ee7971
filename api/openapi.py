"""The OpenAPI file, made from the routes that are served and the types that check them."""

import re
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from typing import Any, NotRequired, TypedDict

import msgspec
from aiohttp import web

from ..rules.refusal import Code
from ..server.controls.answers import OrderAnswer
from .endpoint import Operation, endpoint, operation_of

_Json = dict[str, Any]
_PLACE = re.compile(r"{(\w+)}")
_ERRORS = {
    "4XX": "The request is wrong, or the exchange refused it; nothing has changed",
    "503": "The exchange has stopped, or has no room for the connection",
}


class Error(TypedDict):
    error: str
    code: NotRequired[Code]  # of a refusal by the exchange
    order: NotRequired[OrderAnswer]


@endpoint
async def openapi(request: web.Request) -> dict[str, Any]:
    """This description."""
    return describe_routes(request.app.router.routes())


def describe_routes(routes: Iterable[web.AbstractRoute]) -> _Json:
    """Those of `vnxsim view` that only refuse have no description, and are left out."""
    found = [
        (route.method.lower(), route.resource.canonical, operation)
        for route in routes
        if route.method != "HEAD" and route.resource and (operation := operation_of(route.handler))
    ]
    types = [Error, *(each for _, path, operation in found for each in _types(path, operation))]
    schemas, components = msgspec.json.schema_components(
        types, ref_template="#/components/schemas/{name}"
    )
    error, *others = schemas
    taken = iter(others)
    paths: dict[str, _Json] = {}
    for method, path, operation in found:
        paths.setdefault(path, {})[method] = _describe(path, operation, taken, components, error)
    return _mended(
        {
            "openapi": "3.1.0",
            "info": {"title": "vnxsim", "version": version("vnxsim")},
            "paths": paths,
            "security": [{}, {"token": []}],
            "components": {
                "schemas": components,
                "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            },
        }
    )


def _types(path: str, operation: Operation) -> Iterator[Any]:
    """In the order in which `_describe` takes their schemas."""
    yield from (operation.path.get(name, str) for name in _PLACE.findall(path))
    yield from filter(None, (operation.query, operation.body, operation.answer))


def _describe(
    path: str, operation: Operation, schemas: Iterator[_Json], components: _Json, error: _Json
) -> _Json:
    def whole(schema: _Json) -> _Json:
        return components[schema["$ref"].rpartition("/")[2]]

    parameters = [
        {"name": name, "in": "path", "required": True, "schema": next(schemas)}
        for name in _PLACE.findall(path)
    ]
    if operation.query:
        query = whole(next(schemas))
        parameters += (
            {
                "name": name,
                "in": "query",
                "required": name in query["required"],
                "schema": _given(s),
            }
            for name, s in query["properties"].items()
        )
    described: _Json = {
        "operationId": operation.name,
        "description": operation.about,
        "parameters": parameters,
    }
    if operation.body:
        body = next(schemas)
        described["requestBody"] = {"required": bool(whole(body)["required"]), **_json(body)}
    answer = {"schema": next(schemas)} if operation.answer else {}
    responses: _Json = {status: {"description": t, **_json(error)} for status, t in _ERRORS.items()}
    if operation.media_type:
        responses["200"] = {"description": "Done", "content": {operation.media_type: answer}}
    else:
        responses["101"] = {"description": "The connection is now a WebSocket"}
    return described | {"responses": dict(sorted(responses.items()))}


def _json(schema: _Json) -> _Json:
    return {"content": {"application/json": {"schema": schema}}}


def _given(schema: _Json) -> _Json:
    """A query has no way to write null."""
    kinds = [each for each in schema.get("anyOf", ()) if each != {"type": "null"}]
    return schema if not kinds else kinds[0] if len(kinds) == 1 else {"anyOf": kinds}


def _mended(part: Any) -> Any:
    """msgspec describes a decimal as text, and a pattern in Python's dialect."""
    if isinstance(part, list):
        return [_mended(each) for each in part]  # pyright: ignore
    if not isinstance(part, dict):
        return part
    schema: _Json = part  # pyright: ignore
    if schema.get("format") == "decimal":
        return {"type": "number"}
    if "prefixItems" in schema:  # few of the tools that read OpenAPI know it
        kinds = [kind for item in schema["prefixItems"] for kind in item.get("anyOf", [item])]
        unique = [kind for place, kind in enumerate(kinds) if kind not in kinds[:place]]
        schema = {key: value for key, value in schema.items() if key != "prefixItems"}
        schema["items"] = {"anyOf": unique}
    if isinstance(pattern := schema.get("pattern"), str):
        schema = schema | {"pattern": pattern.replace(r"\Z", "$").replace(r"\A", "^")}
    return {key: _mended(value) for key, value in schema.items()}
