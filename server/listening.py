"""Claiming a port, and accepting no more connections on it than the process has files for."""

import asyncio
import errno
import socket
import ssl
import sys
from collections.abc import Callable
from contextlib import suppress

from ..gateway.sessions.connection import LOGON_WAIT_S
from ..log import log

MOST_HANDSHAKES = 1000
MOST_HTTP_CONNECTIONS = 256
_BACKLOG = 1024
_OPEN_FILES = 4096
_SPARE_FILES = 64  # for the journal, its snapshots and readers, the event loop and imports
_RETRY_S = 0.05
_WARN_EVERY_S = 60


class PortError(Exception):
    """A port cannot be had; the message says why and what to change."""


def most_http_connections() -> int:
    return min(MOST_HTTP_CONNECTIONS, _files_for_clients() // 4)


def most_fix_connections(sessions: int) -> int:
    """A session that is being resent to holds one of the journal's files open as well."""
    files = _files_for_clients() - most_http_connections()
    return files - min(sessions, files // 2)


def _files_for_clients() -> int:
    """A shell often allows 256 or 1,024 open files, so this first asks for more."""
    files = _OPEN_FILES
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
        if 0 <= soft < wanted:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
            files = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        elif soft >= 0:
            files = soft
    return max(files - _SPARE_FILES, 8)


def listen(host: str, port: int, section: str) -> socket.socket:
    """`section` is the table of the configuration that holds the address."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise PortError(
                f"{section}.port: port {port} on {host} is already in use; stop what is using it, "
                "or set another port (0 picks a free one)"
            ) from None
        raise PortError(
            f"{section}.host: cannot listen on {host}, port {port} ({error.strerror}); "
            "use an address of this machine, such as 127.0.0.1, and a port above 1023"
        ) from None
    # Connections inherit it. asyncio itself sets it only where a socket names its protocol.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class Listener:
    """Accepts connections one at a time, and keeps at most `most` of them open.

    The event loop's own listener takes a whole backlog at once, and tells no protocol of a TLS
    connection until its handshake is over. Silent peers could then use up the journal's files.
    """

    def __init__(
        self,
        listener: socket.socket,
        make_protocol: Callable[[], asyncio.Protocol],
        most: int,
        tls: ssl.SSLContext | None = None,
    ) -> None:
        self._listener, self._make_protocol, self._tls = listener, make_protocol, tls
        self.most = most
        self._loop = asyncio.get_running_loop()
        self._clients: list[socket.socket] = []
        self._handshakes: set[asyncio.Task[None]] = set()
        self._quiet_until_s = 0.0
        listener.setblocking(False)
        self._accepting = self._loop.create_task(self._accept())

    async def close(self) -> None:
        """Once it returns, the loop has let go of the socket. Open connections stay open."""
        tasks = (self._accepting, *self._handshakes)
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)

    def make_room(self) -> bool:
        """Drop an open connection for the sake of a new one, if any can be spared."""
        return False

    def turn_away(self, client: socket.socket) -> None:
        """The last words to a connection for which there is no room."""

    async def _accept(self) -> None:
        while True:
            try:
                client, _ = await self._loop.sock_accept(self._listener)
            except OSError:  # the peer has already gone, or no file is free
                await asyncio.sleep(_RETRY_S)
                continue
            if self._has_room():
                self._clients.append(client)
                handshake = self._loop.create_task(self._shake_hands(client))
                self._handshakes.add(handshake)
                handshake.add_done_callback(self._handshakes.discard)
            else:
                with client, suppress(OSError):
                    self.turn_away(client)
            await asyncio.sleep(0)  # `sock_accept` gives no turn to others while peers are waiting

    def _has_room(self) -> bool:
        if len(self._clients) >= self.most:
            self._clients = [client for client in self._clients if client.fileno() >= 0]
        if len(self._clients) < self.most and len(self._handshakes) < MOST_HANDSHAKES:
            return True
        if self._loop.time() >= self._quiet_until_s:
            self._quiet_until_s = self._loop.time() + _WARN_EVERY_S
            port, count = self._listener.getsockname()[1], len(self._clients)
            log.warning("a port is at its limit of connections", port=port, connections=count)
        return self.make_room()

    async def _shake_hands(self, client: socket.socket) -> None:
        wait_s = LOGON_WAIT_S if self._tls else None
        with suppress(OSError):  # its transport has closed the socket
            await self._loop.connect_accepted_socket(
                self._make_protocol, client, ssl=self._tls, ssl_handshake_timeout=wait_s
            )
