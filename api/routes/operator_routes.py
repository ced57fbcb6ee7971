"""The operator's routes, one for each control."""

from functools import partial
from inspect import isawaitable

from aiohttp import web
from msgspec.structs import asdict

from ...server.controls.control import Control
from ...server.controls.table import CONTROLS, place_order
from ..endpoint import Operation, described
from ..json_api import answer, read_body
from ..live import SERVER


async def _serve(control: Control[...], request: web.Request) -> web.Response:
    values = asdict(await read_body(request, control.body)) | dict(request.match_info)
    symbol = values.get("symbol") if control is place_order else None
    await request.app[SERVER].make_way(symbol)
    result: object = control.run(request.app[SERVER], values)
    return answer(await result if isawaitable(result) else result)


def _route(control: Control[...]) -> web.RouteDef:
    types = {field.name: field.type for field in control.fields}
    operation = Operation.of(control.perform, body=control.body, path=types)
    return web.post(control.route, described(partial(_serve, control), operation))


routes = [_route(control) for control in CONTROLS]
