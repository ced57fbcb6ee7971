"""JSON in and out. Whatever goes wrong is answered as {"error": "…"}."""

import asyncio
import re
from decimal import Decimal
from typing import TypeVar, get_args

import msgspec
from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError
from aiohttp.typedefs import Handler

from ..config.errors import suggest
from ..journal.layout import JournalError
from ..rules.refusal import Code, quoted
from ..rules.times import parse_time
from ..server.controls.control import ControlError
from ..server.runtime import StoppedError
from ..server.sequencer import ClockError

LARGEST_BODY = 1024 * 1024
BODY_WAIT_S = 10.0
UNEXPECTED = "an unexpected error in vnxsim; its log has the cause"
_UNKNOWN_KEY = re.compile(r"Object contains unknown field `(.*?)`(?: - at `\$\.(\w+)`)?", re.DOTALL)
_NOT_FOUND = (Code.UNKNOWN_SYMBOL, Code.UNKNOWN_ORDER, Code.UNKNOWN_TRADE, Code.UNKNOWN_DEAL)
encode = msgspec.json.Encoder(decimal_format="number").encode


class Form(msgspec.Struct, forbid_unknown_fields=True, frozen=True):
    """The base of every request body and query."""


F = TypeVar("F")


class ApiError(Exception):
    def __init__(self, status: int, text: str) -> None:
        super().__init__(text)
        self.status = status


def answer(content: object, status: int = 200) -> web.Response:
    body = encode(content)
    return web.Response(body=body, status=status, content_type="application/json")


def error_body(text: str, **more: object) -> bytes:
    # A header or a path that is not UTF-8 reaches us with lone surrogates, which JSON cannot hold.
    return encode({"error": text.encode(errors="replace").decode(), **more})


def error_answer(status: int, text: str, **more: object) -> web.Response:
    return answer(msgspec.Raw(error_body(text, **more)), status)


async def read_body(request: web.Request, form: type[F]) -> F:
    """No body is the same as {}. The Content-Type is not looked at, so `curl -d` will do."""
    if (size := request.content_length or 0) > LARGEST_BODY:
        raise web.HTTPRequestEntityTooLarge(LARGEST_BODY, size)
    try:
        async with asyncio.timeout(BODY_WAIT_S):
            body = await request.read()
    except TimeoutError:
        raise ApiError(408, f"the body did not arrive within {BODY_WAIT_S:g} s") from None
    except (web.RequestPayloadError, HttpProcessingError, ConnectionError):
        raise ApiError(400, "the body is cut short or badly encoded; send plain JSON") from None
    return read_json(body.removeprefix(b"\xef\xbb\xbf").strip() or b"{}", form)


def read_json(text: bytes | str, form: type[F]) -> F:
    try:
        msgspec.json.decode(text, type=form)
        # That takes a string for a decimal, which this does not.
        plain = msgspec.json.Decoder(float_hook=Decimal).decode(text)
        return msgspec.convert(plain, form, builtin_types=(Decimal,))
    except ArithmeticError:
        raise ApiError(400, "a number is out of range") from None
    except msgspec.ValidationError as error:
        raise _misfit(error, form) from None
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise ApiError(400, f"the body is not JSON in UTF-8 ({error}); send an object") from None


def read_query(request: web.Request, form: type[F]) -> F:
    try:
        return msgspec.convert(dict(request.query), form, strict=False)
    except msgspec.ValidationError as error:
        raise _misfit(error, form) from None


def read_time(key: str, text: str, today_ns: int) -> int:
    try:
        return parse_time(text, today_ns)
    except (ValueError, OverflowError) as error:
        raise ApiError(400, f"{key}: {error}") from None


def _misfit(error: msgspec.ValidationError, form: type) -> ApiError:
    unknown = _UNKNOWN_KEY.fullmatch(str(error))
    if unknown is None:
        return ApiError(400, str(error).replace("`$.", "`")[:400])
    keys = _keys(form, unknown[2])
    cure = suggest(unknown[1], keys) if keys else "this route takes none"
    return ApiError(400, f"unknown key {quoted(unknown[1])}; {cure}")


def _keys(form: type, within: str | None) -> list[str]:
    """Of the form, or of the optional form that its key `within` holds."""
    fields = {field.name: field.type for field in msgspec.structs.fields(form)}
    for inner in get_args(fields.get(within or "")):
        if isinstance(inner, type) and issubclass(inner, Form):
            return _keys(inner, None)
    return list(fields)


@web.middleware
async def errors_as_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except ApiError as error:
        response = error_answer(error.status, str(error))
        if error.status == 401:
            response.headers["WWW-Authenticate"] = "Bearer"
        return response
    except ControlError as error:
        if error.refusal is None:
            return error_answer(error.status, str(error))
        status = 404 if error.refusal.code in _NOT_FOUND else 422
        return error_answer(status, str(error), code=error.refusal.code, **error.more)
    except (ClockError, JournalError) as error:
        return error_answer(409, str(error))
    except StoppedError as error:
        return error_answer(503, str(error))
    except web.HTTPMethodNotAllowed as error:
        allowed = ", ".join(sorted(error.allowed_methods))
        response = error_answer(405, f"this route takes {allowed}, not {request.method}")
        response.headers["Allow"] = allowed
        return response
    except web.HTTPRequestEntityTooLarge:
        return error_answer(413, f"the body is over the limit of 1 MiB ({LARGEST_BODY} bytes)")
    except web.HTTPNotFound:
        return error_answer(404, f"there is no route {quoted(request.path)}; try /api/status")
    except web.HTTPError as error:
        return error_answer(error.status, error.text or error.reason)
