"""The gateway's only contact with the network."""

import asyncio
from collections import deque
from collections.abc import Callable, Iterator
from time import perf_counter
from typing import cast

from .acceptor import Acceptor
from .connection import Connection

# After a read this large, a connection waits for the others to have their turn.
_FAIR_SHARE_BYTES = 32 * 1024
# And after this much work: a short request can ask for a whole market.
_FAIR_SHARE_S = 0.05

# Runs a piece of work inside the current batch, and sees that the batch is committed soon.
InBatch = Callable[[Callable[[], object]], None]


class FixProtocol(asyncio.Protocol):
    _transport: asyncio.Transport
    _connection: Connection | None = None

    def __init__(
        self, acceptor: Acceptor, in_batch: InBatch, allows: Callable[[str], bool]
    ) -> None:
        self._acceptor, self._in_batch, self._allows = acceptor, in_batch, allows
        self._unfinished: deque[Iterator[bool | None]] = deque()  # one for each read

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._in_batch(self._connect)

    def data_received(self, data: bytes) -> None:
        if (connection := self._connection) is None:
            return
        self._unfinished.append(connection.receive_in_steps(data))
        self._in_batch(self._take_turn)
        if self._unfinished or len(data) >= _FAIR_SHARE_BYTES:
            self._transport.pause_reading()
            asyncio.get_running_loop().call_soon(self._go_on)

    def resume_writing(self) -> None:
        self._in_batch(lambda: None)  # a resend may be waiting for room

    def connection_lost(self, exc: Exception | None) -> None:
        if (connection := self._connection) is not None:
            self._in_batch(lambda: self._acceptor.disconnect(connection))

    def _connect(self) -> None:
        host, port, *_ = self._transport.get_extra_info("peername") or ("unknown", 0)
        self._connection = self._acceptor.connect(
            self._transport, f"{host}:{port}", is_allowed=self._allows(host)
        )

    def _take_turn(self) -> None:
        until_s = perf_counter() + _FAIR_SHARE_S
        while self._unfinished:
            for must_wait in self._unfinished[0]:
                if must_wait or perf_counter() > until_s:
                    return
            self._unfinished.popleft()

    def _go_on(self) -> None:
        if self._transport.is_closing():
            self._unfinished.clear()  # they have used no numbers, so the next Logon asks for them
        elif self._unfinished:
            self._in_batch(self._take_turn)
            asyncio.get_running_loop().call_soon(self._go_on)
        else:
            self._transport.resume_reading()
