"""The client's side of a FIX session: numbers, logon, gaps and resends, on a blocking socket."""

import re
import ssl
import time
from collections import deque
from dataclasses import dataclass, field

from ..gateway.wire import tags as tag
from ..gateway.wire.fields import join_fields
from ..gateway.wire.framing import Garbled
from ..gateway.wire.message import SOH, checksum, to_wire
from ..gateway.wire.versions import (
    APPL_VER_ID_50SP2,
    BEGIN_STRINGS,
    HEARTBEAT,
    LOGON,
    LOGOUT,
    REJECT,
    RESEND_REQUEST,
    SEQUENCE_RESET,
    SESSION_TYPES,
    TEST_REQUEST,
    Version,
)
from ..journal.text import printable
from .link import ClientError, Link
from .report import Report
from .requests import as_bytes, now
from .vocabulary import Fields

_TOO_LOW = re.compile(r"MsgSeqNum too low, expecting ([0-9]{1,18})")
_RESEND_WINDOW = 200
_ASK_AGAIN_S = 0.5


@dataclass(frozen=True)
class Login:
    host: str
    port: int
    comp_id: str
    target: str = "VNXSIM"
    version: Version = "FIX.4.4"
    password: str = field(default="", repr=False)
    tls: ssl.SSLContext | None = None
    heartbeat_s: int = 30
    timeout_s: float = 30


class Initiator:
    """It reads only when asked to, so it needs no thread and no event loop."""

    def __init__(self, login: Login) -> None:
        self.login = login
        self.link: Link | None = None
        self.next_out = self.next_in = 1
        self.inbox = deque[Report]()  # application messages and Rejects: in order, once each
        self.logout_text = ""
        self._sent: dict[int, tuple[str, str, Fields]] = {}  # time, type and fields
        self._held: dict[int, Report] = {}
        self._repeated: list[Report] = []  # what came under a number that had already passed
        self._marks: dict[str, int] = {}  # a TestReqID -> the number of its Heartbeat
        self._first_heard = self._asked_until = 0
        self._last_write = 0.0
        self._logging_out = False

    @property
    def is_connected(self) -> bool:
        return self.link is not None and self.link.is_open

    def connect(self) -> Link:
        login = self.login
        self.drop()
        self.link = Link(login.host, login.port, login.version, login.tls, login.timeout_s)
        return self.link

    def log_on(self, *, reset: bool = False) -> None:
        """A first Logon takes up the session's numbers, wherever an earlier client left them."""
        is_first = self.next_out == 1
        if reset:
            self.next_out = self.next_in = 1
            self._sent.clear()
        answer = self._offer_logon(reset)
        if is_first:
            self._first_heard = answer.number
            if answer.msg_type == LOGOUT and (too_low := _TOO_LOW.search(answer.text)):
                self._await_close()
                self.next_out = int(too_low[1])
                answer = self._offer_logon(reset)
            self.next_in = answer.number
        if answer.msg_type != LOGON:
            self.drop()
            self.next_out = 1 if is_first else self.next_out - 1
            why = printable(answer.text) or f"it answered with {answer.name}"
            raise ClientError(f"the exchange refused the Logon of {self.login.comp_id}: {why}")
        if answer.number < self.next_in:  # the exchange starts this session anew at each Logon
            self.next_in = answer.number
            self._sent.clear()
        self._take(answer)

    def undelivered(self) -> list[Report]:
        """What the exchange kept for this session while nobody was logged on to it.

        A session that logs out ends on a session message, so these are the application messages
        that run unbroken up to the first answer to our Logon.
        """
        found: list[Report] = []
        last, window = self._first_heard - 1, 1
        while last > 0:
            first = max(1, last - window + 1)
            self._repeated.clear()
            self._ask_for_resend(first, last)
            self.catch_up()
            resent = {r.number: r for r in self._repeated if r.msg_type not in SESSION_TYPES}
            while last in resent:
                found.append(resent[last])
                last -= 1
            if last >= first:
                break
            window = _RESEND_WINDOW
        return found[::-1]

    def send(self, msg_type: str, fields: Fields) -> None:
        """Header and trailer fields among `fields` take the place of the right ones."""
        if self.link is None:
            raise ClientError(f"{self.login.comp_id} is not connected; log on first")
        given = dict(fields)
        if tag.MSG_SEQ_NUM not in given:
            if msg_type not in SESSION_TYPES:
                self._sent[self.next_out] = (now(), msg_type, fields)
            fields = [(tag.MSG_SEQ_NUM, str(self.next_out)), *fields]
            self.next_out += 1
        self.link.write(self._frame(msg_type, fields))
        self._last_write = time.monotonic()

    def catch_up(self) -> None:
        """Read all that the exchange has said so far: it answers a TestRequest after it."""
        deadline = time.monotonic() + self.login.timeout_s
        self._marks.clear()
        self._ask_for_mark()
        while self.is_connected and not any(0 < n < self.next_in for n in self._marks.values()):
            if time.monotonic() >= deadline:
                raise ClientError(
                    f"{self.login.comp_id} got no answer to a TestRequest "
                    f"in {self.login.timeout_s:g} s"
                )
            if not self._read_one(time.monotonic() + _ASK_AGAIN_S) and self.is_connected:
                self._asked_until = 0  # an exchange that was silent has lost our requests
                self._ask_for_mark()
        self._marks.clear()

    def wait(self, deadline: float) -> bool:
        """Read until the inbox grows. False at the deadline, or if the connection has closed."""
        size, beat_s = len(self.inbox), self.login.heartbeat_s
        while len(self.inbox) == size and self.is_connected and time.monotonic() < deadline:
            if beat_s and time.monotonic() >= self._last_write + beat_s:
                self.send(HEARTBEAT, [])
            self._read_one(min(deadline, self._last_write + beat_s) if beat_s else deadline)
        return len(self.inbox) > size

    def log_out(self) -> None:
        if self.is_connected:
            self._logging_out = True
            self.send(LOGOUT, [])
            deadline = time.monotonic() + self.login.timeout_s
            while self._read_one(deadline):
                pass
        self.drop()

    def drop(self) -> None:
        if self.link is not None:
            self.link.close()
        self.link, self._logging_out, self._asked_until = None, False, 0
        self._held.clear()

    def _offer_logon(self, reset: bool) -> Report:
        login, link = self.login, self.connect()
        fields = [(tag.ENCRYPT_METHOD, "0"), (tag.HEART_BT_INT, str(login.heartbeat_s))]
        if reset:
            fields.append((tag.RESET_SEQ_NUM_FLAG, "Y"))
        if password := as_bytes(login.password):
            if login.version == "FIX.4.2":
                fields += [(tag.RAW_DATA_LENGTH, str(len(password))), (tag.RAW_DATA, password)]
            else:
                fields.append((tag.PASSWORD, password))
        if login.version == "FIX.5.0SP2":
            fields.append((tag.DEFAULT_APPL_VER_ID, APPL_VER_ID_50SP2))
        self.send(LOGON, fields)
        answer = link.read(time.monotonic() + login.timeout_s)
        if not isinstance(answer, Report):
            self.drop()
            raise ClientError(
                f"{login.host}, port {login.port} gave no FIX answer to the Logon of "
                f"{login.comp_id}; check that it is the FIX port, and whether it needs TLS"
            )
        return answer

    def _await_close(self) -> None:
        """The session stays taken until the exchange has closed the old connection."""
        deadline = time.monotonic() + min(self.login.timeout_s, 2)
        while self.link is not None and self.link.read(deadline) is not None:
            pass

    def _ask_for_mark(self) -> None:
        mark = f"mark-{self.next_out}"
        self._marks[mark] = 0
        self.send(TEST_REQUEST, [(tag.TEST_REQ_ID, mark)])

    def _ask_for_resend(self, first: int, last: int) -> None:
        self.send(RESEND_REQUEST, [(tag.BEGIN_SEQ_NO, str(first)), (tag.END_SEQ_NO, str(last))])

    def _read_one(self, deadline: float) -> bool:
        message = self.link.read(deadline) if self.link is not None else None
        if isinstance(message, Garbled):
            self._ask_for_mark()  # its answer shows the gap, even if nothing else follows
        elif message is not None:
            self._take(message)
        return message is not None

    def _take(self, message: Report) -> None:
        if message.number < self.next_in and message.msg_type != LOGOUT:
            self._repeated.append(message)
            if message.msg_type == SEQUENCE_RESET:
                self._move_to(message)
        elif self._act_at_once(message):
            self._held.setdefault(message.number, message)
        while (due := self._held.pop(self.next_in, None)) is not None:
            self.next_in += 1
            if due.msg_type == SEQUENCE_RESET:
                self._move_to(due)
            elif due.msg_type == REJECT or due.msg_type not in SESSION_TYPES:
                self.inbox.append(due)
        if self._held and self.next_in >= self._asked_until and not self._logging_out:
            self._asked_until = min(self._held)
            self._ask_for_resend(self.next_in, 0)

    def _act_at_once(self, message: Report) -> bool:
        """Session messages do not wait for a gap to close. False if the session is over."""
        msg_type, request_id = message.msg_type, message.get(tag.TEST_REQ_ID)
        if msg_type == HEARTBEAT and request_id in self._marks:
            self._marks[request_id] = message.number
        elif msg_type == TEST_REQUEST:
            self.send(HEARTBEAT, [(tag.TEST_REQ_ID, to_wire(request_id))])
        elif msg_type == RESEND_REQUEST:
            self._resend(int(message.get(tag.BEGIN_SEQ_NO, "1")))
        elif msg_type == LOGOUT:
            self.logout_text = printable(message.text)
            self.next_in += message.number == self.next_in
            if not self._logging_out:
                self.send(LOGOUT, [])
            self._await_close()
            self.drop()
            return False
        return True

    def _move_to(self, reset: Report) -> None:
        self.next_in = max(self.next_in, int(reset.get(tag.NEW_SEQ_NO, "0")))
        self._held = {n: held for n, held in self._held.items() if n >= self.next_in}

    def _resend(self, first: int) -> None:
        for number in [*(n for n in self._sent if n >= first), self.next_out]:
            if first < number:
                gap = [(tag.GAP_FILL_FLAG, "Y"), (tag.NEW_SEQ_NO, str(number))]
                self._send_again(first, now(), SEQUENCE_RESET, gap)
            if number in self._sent:
                self._send_again(number, *self._sent[number])
            first = number + 1
        if self._marks:
            self._ask_for_mark()  # a gap fill may have passed over the last one

    def _send_again(self, number: int, first_sent: str, msg_type: str, fields: Fields) -> None:
        flags = [(tag.POSS_DUP_FLAG, "Y"), (tag.ORIG_SENDING_TIME, first_sent)]
        self.send(msg_type, [(tag.MSG_SEQ_NUM, str(number)), *flags, *fields])

    def _frame(self, msg_type: str, fields: Fields) -> bytes:
        login, given = self.login, dict(fields)
        header = {
            tag.MSG_TYPE: as_bytes(msg_type),
            tag.MSG_SEQ_NUM: "",
            tag.SENDER_COMP_ID: as_bytes(login.comp_id),
            tag.SENDING_TIME: now(),
            tag.TARGET_COMP_ID: as_bytes(login.target),
        }
        placed = (*header, tag.BEGIN_STRING, tag.BODY_LENGTH, tag.CHECK_SUM)
        pairs = [(number, given.get(number, value)) for number, value in header.items()]
        pairs += [pair for pair in fields if pair[0] not in placed]
        content = join_fields(pairs)
        begin = given.get(tag.BEGIN_STRING, BEGIN_STRINGS[login.version])
        length = given.get(tag.BODY_LENGTH, len(content))
        data = f"{tag.BEGIN_STRING}={begin}{SOH}{tag.BODY_LENGTH}={length}{SOH}{content}"
        total = given.get(tag.CHECK_SUM, f"{checksum(data.encode('latin-1')):03}")
        return f"{data}{tag.CHECK_SUM}={total}{SOH}".encode("latin-1")
