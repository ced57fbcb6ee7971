"""The FIX acceptor: its sessions and connections. It takes bytes and time, not sockets."""

from collections.abc import Callable, Iterable

from ...journal.message_store import SessionStore
from .connection import Connection, Host
from .conversation import Conversation
from .faults import Fault, FaultError
from .injection import inject
from .outbox import Outbox
from .passwords import Passwords
from .protocols import DesksFactory, Profile, Venue, Wire
from .real_time import RealTime
from .schedule import Schedule
from .session import Session

MOST_CONNECTIONS = 1000


class Acceptor:
    conversation_type: type[Conversation] = Conversation

    def __init__(
        self,
        comp_id: str,
        profiles: Iterable[Profile],
        open_desks: DesksFactory,
        store_for: Callable[[str], SessionStore],
        now_ns: int,
        passwords: Passwords,
        venue: Venue,
    ) -> None:
        self.time = RealTime(now_ns)
        self.passwords = passwords
        self.schedule = Schedule(venue, self.log_out)
        self.sessions = self._make_sessions(comp_id, list(profiles), store_for)
        self.application = open_desks(self.sessions)
        self._store_for = store_for
        for session in self.sessions.values():
            self._admit(session)
        self._host = Host(
            comp_id,
            self.sessions,
            store_for(""),
            self.time,
            self.application,
            self.conversation_type,
            self.schedule,
            venue,
        )
        self.connections: dict[Connection, None] = {}
        self._waiting: dict[Outbox, None] = {}
        self._backlogged: dict[Outbox, None] = {}

    def add_session(self, profile: Profile) -> Session:
        """While the exchange runs. Its CompID must be new."""
        self.sessions |= self._make_sessions(self._host.comp_id, [profile], self._store_for)
        session = self.sessions[profile.comp_id]
        self.application.sessions_changed()
        self._admit(session)
        return session

    def connect(self, wire: Wire, address: str, *, is_allowed: bool = True) -> Connection:
        connection = Connection(self._host, Outbox(wire, self._waiting, self.time), address)
        self.connections[connection] = None
        if not is_allowed:
            connection.refuse("its address is not in fix.allowed_addresses")
        elif len(self.connections) > MOST_CONNECTIONS:
            connection.refuse(f"the limit of {MOST_CONNECTIONS} connections has been reached")
        return connection

    def disconnect(self, connection: Connection) -> None:
        self.connections.pop(connection, None)
        connection.lost()

    def set_time(self, now_ns: int) -> None:
        self.time.set(now_ns)

    def tick(self) -> None:
        for connection in list(self.connections):
            connection.tick()
        self.application.tick()

    def log_out(self, session: Session, why: str, wait: bool) -> None:
        for connection in list(self.connections) if session.logged_on else ():
            if (talk := connection.conversation) is not None and talk.session is session:
                talk.log_out(why, wait=wait)

    def log_out_all(self, why: str) -> None:
        for connection in list(self.connections):
            connection.log_out(why)

    def abort(self) -> None:
        """Drop every client, and write nothing more."""
        for connection in list(self.connections):
            connection.outbox.wire.abort()

    def inject_fault(self, comp_id: str, fault: Fault) -> None:
        """Raises `FaultError`, having changed nothing, unless that session is logged on."""
        session = self.sessions.get(comp_id)
        if session is None:
            known = ", ".join(self.sessions)
            raise FaultError(f"there is no session {comp_id[:64]!r}; choose from {known}")
        for connection in self.connections:
            if connection.conversation is not None and connection.conversation.session is session:
                return inject(fault, connection)
        raise FaultError(f"{comp_id} is not logged on; a fault needs a live connection")

    def flush(self) -> None:
        """Write what the batch has for each connection. Call it only once the journal has it."""
        waiting = list(self._waiting)
        self._waiting.clear()
        for outbox in waiting:
            outbox.flush()
            if outbox.has_backlog:
                self._backlogged[outbox] = None

    def continue_resends(self) -> bool:
        """Put the next slice of each resend into a new batch. False if none can go on now."""
        went_on = False
        for outbox in list(self._backlogged):
            if not outbox.has_backlog:
                del self._backlogged[outbox]
            elif outbox.work_off_backlog():
                went_on = True
        return went_on

    def _admit(self, session: Session) -> None:
        session.deliver = self.application.receiver(session, self.time)
        self.passwords.review(session.profile)
        self.schedule.add(session)

    def _make_sessions(
        self, us: str, profiles: list[Profile], store_for: Callable[[str], SessionStore]
    ) -> dict[str, Session]:
        return {
            p.comp_id: Session(p, us, store_for(p.comp_id), self.time, self.passwords)
            for p in profiles
        }
