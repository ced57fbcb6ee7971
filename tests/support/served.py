import asyncio
import shutil
import threading
from contextlib import AsyncExitStack

import pytest

from support.files import write_config
from support.process import Process
from support.web import Api, Viewer
from vnxsim.api.app import serving_http
from vnxsim.config.configuration import load_configuration
from vnxsim.server.event_loop import new_event_loop
from vnxsim.server.listening import listen
from vnxsim.server.runtime import Server

QUIET_CHROMIUM = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--disable-quic",
    "--no-proxy-server",
]


class Exchange(Api):
    """A real server on a thread of this process, which starts much faster than a process."""

    client = Process.client

    def __init__(self, config, data, port):
        self.data, self._stack, self._loop = data, AsyncExitStack(), new_event_loop()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        self._wait(self._start(load_configuration(config), port))

    def _run(self):
        # As in `vnxsim serve`, the runner ends what aiohttp leaves waiting for a request's body.
        with asyncio.Runner(loop_factory=lambda: self._loop):
            self._loop.run_forever()

    async def _start(self, configuration, port):
        self.server = Server(configuration, self.data)
        self._stack.push_async_callback(self.server.stop)
        listener = self._stack.enter_context(listen("127.0.0.1", port, "http"))
        await self.server.start()
        await self._stack.enter_async_context(serving_http(self.server, listener))
        self.port, self.fix_port = listener.getsockname()[1], self.server.fix_port

    def _wait(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result(60)

    def stop(self):
        if self._thread.is_alive():
            # Clients that are only sockets never answer a Logout, and would be waited for.
            for connection in list(self.server.acceptor.connections):
                self._loop.call_soon_threadsafe(connection.outbox.wire.abort)
            self._wait(self._stack.aclose())
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            assert not asyncio.all_tasks(self._loop)
            assert self.server.failure is None


@pytest.fixture
def exchange(tmp_path):
    """Call it with the options of `write_config`, and perhaps a `token` or a `port`."""
    started = []

    def start(token="", port=0, **options):
        config = write_config(tmp_path, **options)
        text = config.read_text("utf-8").replace("[http]\n", f'[http]\ntoken = "{token}"\n')
        config.write_text(text, "utf-8")
        started.append(Exchange(config, tmp_path / "data", port))
        return started[-1]

    yield start
    for each in started:
        each.stop()


@pytest.fixture
def viewer():
    started = []

    def start(*arguments):
        started.append(Viewer(*arguments))
        return started[-1]

    yield start
    for each in started:
        assert each.stop() == 0


@pytest.fixture(scope="module")
def browser():
    """Playwright holds this thread's event loop, so it lives no longer than one file's tests."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("there is no chromium on PATH; on Debian, apt-get install chromium")
    playwright = pytest.importorskip("playwright.sync_api")
    playwright.expect.set_options(timeout=30_000)
    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=path, args=QUIET_CHROMIUM)
        yield chromium
        chromium.close()


@pytest.fixture
def open_page(browser):
    """Any script error, dialog, broken policy or request to another host fails the test."""
    contexts, faults = [], []

    def open_(port, view="board", width=1440, locale="en-US"):
        origin = f"http://127.0.0.1:{port}/"
        contexts.append(
            browser.new_context(viewport={"width": width, "height": 900}, locale=locale)
        )
        page = contexts[-1].new_page()
        page.set_default_timeout(30_000)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda r: r.url.startswith(origin) or faults.append(r.url))
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        page.goto(f"{origin}#/{view}")
        return page

    yield open_
    for context in contexts:
        context.close()
    assert not faults
