"""The event loop and its signals, on any platform."""

import asyncio
import signal
from collections.abc import Coroutine, Generator
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")
_STOPPING = ("SIGINT", "SIGTERM", "SIGHUP")


def new_event_loop() -> asyncio.AbstractEventLoop:
    try:
        import uvloop
    except ImportError:
        return asyncio.new_event_loop()
    return uvloop.new_event_loop()


def run(main: Coroutine[Any, Any, T]) -> T:
    with asyncio.Runner(loop_factory=new_event_loop) as runner:
        return runner.run(main)


@contextmanager
def interrupted() -> Generator[asyncio.Event]:
    """An event that Ctrl-C, SIGTERM or SIGHUP sets. Windows has no `loop.add_signal_handler`."""
    loop, event = asyncio.get_running_loop(), asyncio.Event()

    def handle(*_: object) -> None:
        loop.call_soon_threadsafe(event.set)

    numbers = [getattr(signal, name) for name in _STOPPING if hasattr(signal, name)]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        numbers.remove(signal.SIGHUP)  # started with nohup, to outlive its terminal
    previous = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield event
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
