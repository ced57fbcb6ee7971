"""The life of `vnxsim serve`: listen, say where, wait for Ctrl-C, stop."""

import asyncio
import gc
import sys
from contextlib import AsyncExitStack
from pathlib import Path

from ..api.app import serving_http
from ..config.configuration import Configuration
from ..server.event_loop import interrupted
from ..server.listening import listen
from ..server.runtime import Server
from .banner import banner
from .exits import tell
from .ready import announced, ready_file


async def serve_until_stopped(configuration: Configuration, data: Path) -> None:
    http = configuration.settings.http
    async with AsyncExitStack() as stack:
        stop = stack.enter_context(interrupted())
        server = Server(configuration, data)
        stack.push_async_callback(server.stop)
        ready_file(data).unlink(missing_ok=True)  # left by an exchange that was killed
        http_socket = stack.enter_context(listen(http.host, http.port, "http"))
        http_port: int = http_socket.getsockname()[1]
        await server.start()
        await stack.enter_async_context(serving_http(server, http_socket))
        stack.callback(server.end_jumps)  # while their requests can still be answered
        # A full collection stops every client while it visits all that the start has loaded.
        gc.freeze()
        tell(banner(server, http_port), sys.stdout)
        stack.enter_context(announced(data, server.fix_port, http_port))

        waits = [asyncio.create_task(event.wait()) for event in (stop, server.failed)]
        await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
        for wait in waits:
            wait.cancel()
    if server.failure is not None:
        raise server.failure
