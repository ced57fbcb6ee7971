"""A running exchange's clock, reached over HTTP from another process."""

import http.client
import json
import math
import urllib.error
import urllib.request
from collections.abc import Mapping

import msgspec

from ..config.configuration import address_of, is_loopback

_TIMEOUT_S = 600  # a move of many days runs every one of them


class RemoteError(Exception):
    """The message says what went wrong and what to do."""


class _Error(msgspec.Struct):
    error: str


class MarketStatus(msgspec.Struct):
    phase: str


class Status(msgspec.Struct):
    time: str
    speed: float
    markets: dict[str, MarketStatus]


def url_of(host: str, port: int) -> str:
    return f"http://{address_of(host, port)}"


class Remote:
    def __init__(self, host: str, port: int, token: str) -> None:
        self._url = url_of(host, port)
        credentials = f"Bearer {token}".encode(errors="surrogateescape").decode("latin-1")
        self._headers = {"Authorization": credentials} if token else {}
        # A company's proxy, named in the environment, cannot reach this machine's loopback.
        proxies = urllib.request.ProxyHandler({} if is_loopback(host) else None)
        self._opener = urllib.request.build_opener(proxies)

    def status(self) -> Status:
        return self._ask("/api/status", None)

    def clock(self, setting: Mapping[str, str | float | None]) -> Status:
        if isinstance(speed := setting.get("speed"), float) and not math.isfinite(speed):
            raise RemoteError(f"--speed: {speed} is not a speed; give a number such as 60")
        return self._ask("/api/clock", json.dumps(setting).encode())

    def _ask(self, path: str, body: bytes | None) -> Status:
        headers = self._headers | {"Content-Type": "application/json"}
        cure = "start `vnxsim serve`, or give its --data, or its --host and --port"
        try:
            request = urllib.request.Request(self._url + path, body, headers)
            try:
                with self._opener.open(request, timeout=_TIMEOUT_S) as response:
                    return msgspec.json.decode(response.read(), type=Status)
            except urllib.error.HTTPError as refusal:
                with refusal:
                    text = msgspec.json.decode(refusal.read(), type=_Error).error
                if refusal.code == 401:
                    text = "the token is missing or wrong; give its http.token with --token"
                raise RemoteError(f"{self._url}: {text}") from None
        except (msgspec.DecodeError, http.client.BadStatusLine):
            raise RemoteError(f"{self._url}: this is not vnxsim's HTTP port; {cure}") from None
        except (OSError, ValueError, http.client.HTTPException) as error:
            cause = error.reason if isinstance(error, urllib.error.URLError) else error
            raise RemoteError(f"{self._url}: no exchange answers ({cause}); {cure}") from None
