"""The page's own files, from the package."""

from functools import cache
from pathlib import Path

from aiohttp import web

_STATIC = Path(__file__).parents[2] / "console" / "static"
# Not `mimetypes`: on Windows it reads the registry, where .js is often text/plain.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}

routes = web.RouteTableDef()


@cache
def files() -> dict[str, Path]:
    """By the path of their URL. Nothing else is ever served."""
    found = (path for path in _STATIC.rglob("*") if path.suffix in _TYPES)
    by_url = {f"/static/{path.relative_to(_STATIC).as_posix()}": path for path in found}
    return by_url | {"/": _STATIC / "index.html"}


@routes.get("/")
@routes.get("/static/{file:.+}")
async def serve_file(request: web.Request) -> web.Response:
    if (path := files().get(request.path)) is None:
        raise web.HTTPNotFound
    return web.Response(body=path.read_bytes(), content_type=_TYPES[path.suffix], charset="utf-8")
