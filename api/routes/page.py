"""The page's own files, from the package."""

from functools import cache
from pathlib import Path

from aiohttp import web

from ..endpoint import Operation, described

_STATIC = Path(__file__).parents[2] / "console" / "static"
# Not `mimetypes`: on Windows it reads the registry, where .js is often text/plain.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


@cache
def files() -> dict[str, Path]:
    """By the path of their URL. Nothing else is ever served."""
    found = (path for path in _STATIC.rglob("*") if path.suffix in _TYPES)
    by_url = {f"/static/{path.relative_to(_STATIC).as_posix()}": path for path in found}
    return by_url | {"/": _STATIC / "index.html"}


async def _serve_file(request: web.Request) -> web.Response:
    if (path := files().get(request.path)) is None:
        raise web.HTTPNotFound
    return web.Response(body=path.read_bytes(), content_type=_TYPES[path.suffix], charset="utf-8")


_PAGE = Operation("page", "The console.", media_type="text/html")
_FILE = Operation("static_file", "One of the console's scripts and styles.", media_type="*/*")
routes = [
    web.get("/", described(_serve_file, _PAGE)),
    web.get("/static/{file:.+}", described(_serve_file, _FILE)),
]
