"""The order ticket is among the operator's routes."""

from aiohttp import web

routes = web.RouteTableDef()
