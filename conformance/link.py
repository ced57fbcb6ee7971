"""The client's socket: whole messages in, bytes out."""

import socket
import ssl
import time
from collections import deque
from contextlib import suppress

from ..gateway.wire.dictionary import dictionary_for
from ..gateway.wire.fields import split_fields
from ..gateway.wire.framing import Framer, Garbled
from ..gateway.wire.versions import Version
from .report import Report


class ClientError(Exception):
    """The exchange cannot be reached, refused the Logon, or did not answer."""


class Link:
    _socket: socket.socket

    def __init__(
        self, host: str, port: int, version: Version, tls: ssl.SSLContext | None, timeout_s: float
    ) -> None:
        try:
            self._socket = socket.create_connection((host, port), timeout_s)
        except ConnectionRefusedError:
            raise ClientError(
                f"nothing listens on {host}, port {port}; "
                "start the exchange with `vnxsim serve`, or check the address"
            ) from None
        except (OSError, UnicodeError) as error:
            cure = "check the address"
            raise ClientError(f"cannot reach {host}, port {port} ({error}); {cure}") from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if tls is not None:
            try:
                self._socket = tls.wrap_socket(self._socket, server_hostname=host)
            except OSError as error:
                raise ClientError(
                    f"TLS with {host}, port {port} failed ({error}); "
                    "check that the exchange uses TLS, and that its certificate is trusted"
                ) from None
        self.is_open = True
        self._timeout_s = timeout_s
        self._data_tags = dictionary_for(version).data_tags
        self._framer = Framer()
        self._frames = deque[bytes | Garbled]()

    def write(self, data: bytes) -> None:
        # If the other end has gone, `read` says so once it has given all that came before.
        with suppress(OSError):
            self._socket.settimeout(self._timeout_s)
            self._socket.sendall(data)

    def read(self, deadline: float) -> Report | Garbled | None:
        """None at the `time.monotonic` deadline, or when the connection has closed."""
        while not self._frames:
            if not self.is_open or (left_s := deadline - time.monotonic()) <= 0:
                return None
            try:
                self._socket.settimeout(left_s)
                data = self._socket.recv(1 << 16)
            except TimeoutError:
                return None
            except OSError:
                data = b""
            if data:
                self._frames.extend(self._framer.feed(data))
            else:
                self.close()
        raw = self._frames.popleft()
        if isinstance(raw, Garbled):
            return raw
        fields = split_fields(raw.decode("latin-1"), self._data_tags)
        return Garbled("a tag is not a number") if fields is None else Report(fields)

    def stop_writing(self) -> None:
        """The other end sees the end of the stream, and can still send what it has."""
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)

    def close(self) -> None:
        self.is_open = False
        self._socket.close()
