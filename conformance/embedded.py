"""An exchange on a thread of its own, so that blocking code can trade with it and drive it."""

import asyncio
import threading
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Any, TypeVar, cast

from ..config.configuration import Configuration
from ..journal.disk import Disk
from ..server.event_loop import new_event_loop
from ..server.listening import listen
from ..server.runtime import Server

T = TypeVar("T")


class Embedded:
    """Running once it is made; call `stop`. Touch `server` only inside `call`."""

    server: Server

    def __init__(self, configuration: Configuration, data: Path) -> None:
        self._loop = new_event_loop()
        self._thread = threading.Thread(target=self._run_loop, name="vnxsim", daemon=True)
        self._thread.start()
        self._running = AsyncExitStack()
        try:
            self._run(self._start(configuration, data))
        except BaseException:
            self.stop()
            raise

    def call(self, work: Callable[[], T | Awaitable[T]]) -> T:
        async def on_the_loop() -> T:
            result = work()
            return cast(T, await result if isinstance(result, Awaitable) else result)

        return self._run(on_the_loop())

    def move_clock(self, time_ns: int) -> None:
        self._run(self.server.move_clock(time_ns))

    def serve_http(self) -> int:
        """Returns the port."""
        return self._run(self._serve_http())

    def stop(self) -> None:
        if self._loop.is_closed():
            return
        try:
            self._run(self._running.aclose())
        finally:
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()

    def _run_loop(self) -> None:
        # The runner closes the loop, and first ends what aiohttp leaves waiting for a body.
        with asyncio.Runner(loop_factory=lambda: self._loop):
            self._loop.run_forever()

    def _run(self, work: Coroutine[Any, Any, T]) -> T:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()

    async def _start(self, configuration: Configuration, data: Path) -> None:
        self.server = Server(configuration, data, Disk(durable=False))
        self._running.push_async_callback(self.server.stop)
        await self.server.start()

    async def _serve_http(self) -> int:
        from ..api.app import serving_http

        listener = self._running.enter_context(listen("127.0.0.1", 0, "http"))
        await self._running.enter_async_context(serving_http(self.server, listener))
        return listener.getsockname()[1]
