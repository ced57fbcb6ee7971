"""An exchange running on an asyncio event loop."""

import asyncio
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TypeVar

from ..config.configuration import Configuration
from ..core.commands import Command
from ..core.events import Event
from ..core.exchange import Exchange
from ..gateway.sessions.acceptor import Acceptor
from ..gateway.sessions.conversation import LOGOUT_WAIT_S
from ..gateway.sessions.faults import Fault, FaultError
from ..gateway.sessions.session import SessionStatus
from ..gateway.sessions.sockets import FixProtocol
from ..journal.disk import Disk
from ..journal.lock import FolderLock
from ..log import log
from ..rules.times import DAY_NS, date_of, format_time
from .access import address_filter, tls_context
from .bots import rehearse
from .controls.checks import check_start
from .engines import acceptor_factory
from .listening import Listener, listen, most_fix_connections
from .resetting import start_afresh
from .sequencer import ClockError, Sequencer
from .startup import assemble

T = TypeVar("T")
_TICK_S = 0.05
_LONG_WORK_WAIT_S = 20  # before a stop logs clients out, for they can keep asking for more


class StoppedError(Exception):
    """The exchange has stopped, and takes no more work."""


class Server:
    """Making one claims its data folder and FIX port. Whatever happens next, call `stop`."""

    sequencer: Sequencer
    acceptor: Acceptor

    def __init__(self, configuration: Configuration, data: Path, disk: Disk | None = None) -> None:
        self.configuration, self.data, self._disk = configuration, data, disk or Disk()
        self.failure: Exception | None = None  # why it stopped by itself
        self.failed = asyncio.Event()
        fix = configuration.settings.fix
        self._make_acceptor = acceptor_factory(configuration)
        self._tls, self._allows = tls_context(configuration), address_filter(configuration)
        with ExitStack() as claims:
            claims.callback(FolderLock(data).close)
            self._socket = claims.enter_context(listen(fix.host, fix.port, "fix"))
            self._claims = claims.pop_all()
        self.fix_port: int = self._socket.getsockname()[1]
        self._listener: Listener | None = None
        self._running = self._batch_is_open = self._turn_is_due = False
        self._ending = asyncio.Lock()  # held by a stop or a reset
        self._stops = 0  # how often the clock has been stopped, which ends a jump

    async def start(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._assemble()
        self._claims.callback(lambda: self.sequencer.journal.close())
        most = most_fix_connections(len(self.acceptor.sessions))
        self._listener = Listener(self._socket, self._take_connection, most, self._tls)
        self._tick()

    async def stop(self) -> None:
        """Log the clients out, close the journal and let go of the folder."""
        async with self._ending:
            with self._claims:
                if self._listener is None:
                    return
                await self._listener.close()
                await self._wind_up("the exchange is shutting down")
                self._halt()

    async def reset(self) -> Path:
        """Back to the configured start. Returns the data folder of the journal so far.

        Raises `ConfigError`, having changed nothing, if the configuration cannot start today.
        """
        async with self._ending:
            configuration = self.configuration
            start_ns = configuration.start_ns(time.time_ns())
            check_start(configuration, Exchange(), date_of(start_ns))
            rehearse(configuration, start_ns)
            await self._wind_up("the exchange is being reset")
            self._check_running()
            self._halt()
            old = self.sequencer
            try:
                old.journal.close()
                archive = start_afresh(configuration, old, time.time_ns())
                self._assemble()
            except Exception as error:
                self._fail(error)
                raise StoppedError(f"the exchange has stopped: {error}") from error
            self.sequencer.listeners = old.listeners
            log.info("reset", archived=str(archive))
            return archive

    async def log_out(self, comp_id: str, why: str) -> None:
        """Returns once the client has answered and gone, or has been given up on."""
        session = self.acceptor.sessions[comp_id]
        outbox = session.outbox
        self.run_now(lambda: self.acceptor.log_out(session, why, True))
        await self._wait_while(lambda: session.outbox is outbox, LOGOUT_WAIT_S + 1)
        await self.settled()

    def in_batch(self, work: Callable[[], object]) -> None:
        """Do `work` in the current batch, which is committed once all that has arrived is in it."""
        if not self._running:
            return
        try:
            if not self._batch_is_open:
                self._batch_is_open = True
                self._loop.call_soon(self._commit)
                self.sequencer.begin()
            work()
        except Exception as error:
            self._fail(error)

    def run_now(self, work: Callable[[], T]) -> T:
        """Do `work` and return once its effects are journalled and its reports are sent."""
        results: list[T] = []
        self.in_batch(lambda: results.append(work()))
        self._commit()
        self._check_running()
        return results[0]

    def submit(self, command: Command) -> list[Event]:
        return self.run_now(lambda: self.sequencer.submit(command))

    def sessions(self) -> list[SessionStatus]:
        return [session.status() for session in self.acceptor.sessions.values()]

    def inject_fault(self, comp_id: str, fault: Fault) -> None:
        """Returns once it is journalled. Raises `FaultError` if it cannot be done."""

        def attempt() -> FaultError | None:
            try:
                return self.acceptor.inject_fault(comp_id, fault)
            except FaultError as error:
                return error  # any other error in a batch stops the exchange

        if (error := self.run_now(attempt)) is not None:
            raise error

    def end_jumps(self) -> None:
        """Each `move_clock` that is under way raises, at the end of its turn."""
        self._stops += 1

    def set_speed(self, speed: float) -> None:
        if not speed:
            self.end_jumps()
        self.run_now(lambda: self.sequencer.set_speed(speed))

    async def move_clock(self, time_ns: int) -> None:
        """Returns once all that fell due is done. Everyone else is served on the way.

        Raises `ClockError` if it cannot go there, or is stopped first.
        """
        sequencer, stops = self.sequencer, self._stops
        sequencer.check_move(time_ns)

        def one_turn(to_ns: int) -> bool:
            return sequencer.move_clock(max(to_ns, sequencer.time_ns), time_ns)

        while sequencer.time_ns < time_ns:
            to_ns, has_arrived = min(time_ns, sequencer.time_ns + DAY_NS), False
            while not has_arrived:
                if stops != self._stops:
                    raise ClockError(
                        f"the clock was stopped at {format_time(sequencer.time_ns)}, on its way "
                        f"to {format_time(time_ns)}"
                    )
                self._commit()  # a batch has one time, so earlier messages must not share this
                has_arrived = self.run_now(partial(one_turn, to_ns))
                await asyncio.sleep(0)
        while self._running and self.sequencer.exchange.backlog:  # it was there already
            await asyncio.sleep(0)

    async def settled(self) -> None:
        """Returns once the market has no long work left."""
        while self._running and not self.sequencer.is_settled:
            await asyncio.sleep(0)

    async def make_way(self, symbol: str | None = None) -> None:
        """Returns once a command, for one symbol or for any, would keep nobody waiting."""
        while self._running and self.sequencer.is_held_up(
            self.sequencer.exchange.backlog if symbol is None else [symbol]
        ):
            await asyncio.sleep(0)

    def _assemble(self) -> None:
        self.sequencer, self.acceptor = assemble(
            self.configuration, self.data, self._disk, time.time_ns, self._make_acceptor
        )
        self._running = self.sequencer.puts_off = True

    def _take_connection(self) -> FixProtocol:
        acceptor = self.acceptor

        def in_batch(work: Callable[[], object]) -> None:
            if acceptor is self.acceptor:  # and not the one from before a reset
                self.in_batch(work)

        return FixProtocol(acceptor, in_batch, self._allows)

    def _check_running(self) -> None:
        if not self._running:
            raise StoppedError(f"the exchange has stopped: {self.failure or 'it was shut down'}")

    async def _wind_up(self, why: str) -> None:
        """Clients hear the end of any long work before they are logged out."""
        self.end_jumps()
        await self._wait_while(lambda: self.sequencer.has_chores, _LONG_WORK_WAIT_S)
        await self._wait_while(lambda: self._log_all_out(why), LOGOUT_WAIT_S + 1)
        self.end_jumps()
        self.in_batch(self.sequencer.finish)
        self._commit()

    def _log_all_out(self, why: str) -> bool:
        """Whether any are still there. More can have come since the last time."""
        self.in_batch(lambda: self.acceptor.log_out_all(why))
        return bool(self.acceptor.connections)

    async def _wait_while(self, condition: Callable[[], bool], most_s: float) -> None:
        deadline = self._loop.time() + most_s
        while self._running and condition() and self._loop.time() < deadline:
            await asyncio.sleep(0.005)

    def _commit(self) -> None:
        if not (self._running and self._batch_is_open):
            return
        try:
            self.sequencer.commit()
            self._batch_is_open = False
            if self.acceptor.continue_resends():
                self.in_batch(lambda: None)
            if not self._turn_is_due and self.sequencer.has_work:
                self._turn_is_due = True
                self._loop.call_soon(self._take_turn)
        except Exception as error:
            self._fail(error)

    def _take_turn(self) -> None:
        self._turn_is_due = False
        self.in_batch(self.sequencer.work_off)
        self._commit()

    def _tick(self) -> None:
        if self._running:
            self.in_batch(self.acceptor.tick)
            self._loop.call_later(_TICK_S, self._tick)

    def _fail(self, error: Exception) -> None:
        """Memory may now be ahead of the journal, so nothing more is written or sent."""
        self.failure = error
        self._halt()
        self.failed.set()

    def _halt(self) -> None:
        self._running = False
        self.acceptor.abort()
