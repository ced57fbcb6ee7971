"""Who may use the HTTP server: no other site's page, and with a token set, only its holder."""

from hashlib import sha256
from hmac import compare_digest
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from ..config.configuration import is_loopback
from ..rules.refusal import quoted
from .json_api import ApiError

# A browser cannot give a WebSocket a header, and a token in a URL ends up in logs. It can name
# subprotocols, so it offers this prefix followed by the token's UTF-8 bytes in hexadecimal.
_TOKEN_PROTOCOL = "bearer."
SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def guard(token: str, *, on_loopback: bool, public: frozenset[str]) -> Middleware:
    """The paths in `public` hold no data, and must load so that the page can ask for the token."""
    # Digests are of one length, so the comparison does not give away the token's.
    expected = sha256(token.encode()).digest()

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        _check_site(request, on_loopback=on_loopback)
        needs_token = token and request.path not in public
        if needs_token and not compare_digest(sha256(_token_of(request)).digest(), expected):
            raise ApiError(401, "the token is missing or wrong; send Authorization: Bearer TOKEN")
        return await handler(request)

    return check


async def add_security_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(SECURITY_HEADERS)


def _check_site(request: web.Request, *, on_loopback: bool) -> None:
    host = request.headers.get("Host", "localhost")
    name, port = _address(host)
    if on_loopback and not is_loopback(name):
        raise ApiError(403, f"the Host {quoted(host)} is foreign; use 127.0.0.1 or localhost")
    for origin in request.headers.getall("Origin", ()):
        scheme, _, address = origin.partition("://")
        their_name, their_port = _address(address)
        same_machine = their_name == name or (is_loopback(name) and is_loopback(their_name))
        if not (scheme in ("http", "https") and their_name and same_machine and their_port == port):
            raise ApiError(403, f"the Origin {quoted(origin)} is foreign; use the exchange's page")


def _address(text: str) -> tuple[str, int | None]:
    """The name is empty unless `text` is a host, perhaps a port, and nothing else."""
    try:
        parts = urlsplit(f"//{text}")
        is_plain = parts.netloc == text and "@" not in text
        return (parts.hostname or "" if is_plain else ""), parts.port
    except ValueError:
        return "", None


def _token_of(request: web.Request) -> bytes:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return token.strip().encode(errors="surrogateescape")
    _, _, offered = request.headers.get("Sec-WebSocket-Protocol", "").partition(_TOKEN_PROTOCOL)
    try:
        return bytes.fromhex(offered.partition(",")[0])
    except ValueError:
        return b""
