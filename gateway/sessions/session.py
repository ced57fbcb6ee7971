"""The sending half of a FIX session. It outlives connections, so an absent client loses nothing."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date

from ...journal.message_store import SessionStore
from ...log import log
from ..wire import tags as tag
from ..wire.dictionary import dictionary_for
from ..wire.encoded_text import text_fields
from ..wire.message import Message, encode, frame, split_sent
from ..wire.problems import Problem
from ..wire.versions import BEGIN_STRINGS, REJECT, SEQUENCE_RESET, SESSION_TYPES
from .outbox import Outlet
from .passwords import Passwords
from .protocols import Profile, Receiver
from .real_time import RealTime
from .size_limit import SizeLimit

# The standard resends a Reject, and fills the gap for the other session messages.
_GAP_FILLED = SESSION_TYPES - {REJECT}


@dataclass(frozen=True)
class SessionStatus:
    comp_id: str
    version: str
    role: str
    logged_on: bool
    address: str  # host:port; empty while the client is away
    next_in: int
    next_out: int


class Session:
    deliver: Receiver  # takes its application messages; set once the desks are open

    def __init__(
        self,
        profile: Profile,
        our_comp_id: str,
        store: SessionStore,
        time: RealTime,
        passwords: Passwords,
    ) -> None:
        self.profile = profile
        self.dictionary = dictionary_for(profile.version)
        self.begin_string = BEGIN_STRINGS[profile.version]
        self.our_comp_id = our_comp_id
        self.store = store
        self.outbox: Outlet | None = None  # while the client is logged on
        self.address = ""  # of the client, while it is logged on
        self.size_limit: SizeLimit | None = None  # if its Logon gave one
        self.time, self.passwords = time, passwords
        self.before_send: Callable[[], None] | None = None  # sends what was being gathered for it
        self._has_unheard = False  # a message has taken a number since the client last left

    @property
    def logged_on(self) -> bool:
        return self.outbox is not None

    @property
    def largest_message(self) -> int:
        return self.size_limit.most_bytes if self.size_limit else 0

    @property
    def can_wait(self) -> bool:
        """Whether its market data may be gathered until the end of the batch."""
        return self.size_limit is None

    def status(self) -> SessionStatus:
        profile, store = self.profile, self.store
        identity = profile.comp_id, profile.version, profile.role
        return SessionStatus(*identity, self.logged_on, self.address, store.next_in, store.next_out)

    def send(self, msg_type: str, fields: str = "") -> None:
        if self.before_send is not None:
            self.before_send()
        number = self.store.next_out
        self._dispatch(number, self.framed(msg_type, number, fields))

    def _dispatch(self, number: int, raw: bytes) -> None:
        self.store.sent(number, raw)
        limit = self.size_limit
        if self.outbox is not None and (limit is None or limit.admits(number, raw)):
            self.outbox.put(raw)
        else:
            self._has_unheard = True

    def recall_unheard(self) -> None:
        """After a restart. A session that ended in good order has a Logout as its last message."""
        last = self.store.next_out - 1
        for messages in self.store.read(last, last) if last else ():
            for _, raw in messages:
                self._has_unheard = split_sent(raw)[0] not in SESSION_TYPES

    def start_day(self, day: date) -> None:
        """Yesterday's reports are not sent again: a client would take them for today's."""
        store, last = self.store, self.store.next_out - 1
        if (store.next_in, store.next_out) == (1, 1):
            return
        text = f"both numbers start from 1 for {day}"
        if self._has_unheard:
            lost = f"the client was away, and can no longer ask for its messages up to {last}"
            text += f"; {lost}"
            log.warning("reports were never delivered", session=self.profile.comp_id, why=lost)
        store.note("reset", text)
        store.reset()
        self._has_unheard = False

    def set_numbers(self, next_in: int, next_out: int) -> None:
        """By the operator, in a batch that has sent this session nothing."""
        self.store.note("numbers", f"the operator set next_in {next_in} and next_out {next_out}")
        self.store.set_numbers(next_in, next_out)

    def reject(self, message: Message, problem: Problem) -> None:
        number = int(message[tag.MSG_SEQ_NUM])
        self.store.note("reject", f"message {number}: {problem}")
        reason = self.dictionary.first_allowed(tag.SESSION_REJECT_REASON, problem.reason.value)
        body = encode(
            (tag.REF_SEQ_NUM, number),
            (tag.REF_TAG_ID, problem.tag),
            (tag.REF_MSG_TYPE, message[tag.MSG_TYPE]),
            (tag.SESSION_REJECT_REASON, reason),
        ) + text_fields(tag.TEXT, problem, twin=False)
        self.send(REJECT, message.reply_route() + body)

    def note_logon(self, heartbeat_s: int) -> None:
        self._has_unheard = False  # it sees the gap, and can ask
        self.store.note("logon", f"logged on with a heartbeat of {heartbeat_s} s")
        log.info("logged on", session=self.profile.comp_id, address=self.address)

    def note_disconnect(self, why: str) -> None:
        self.address, self.size_limit = "", None
        self.store.note("disconnect", why)
        log.info("disconnected", session=self.profile.comp_id, why=why)

    def warn_of_reject(self, reject: Message) -> None:
        log.warning(
            "the client rejected our message",
            session=self.profile.comp_id,
            number=reject.get(tag.REF_SEQ_NUM),
            tag=reject.get(tag.REF_TAG_ID),
            text=reject.get(tag.TEXT),
        )

    def resend(self, first: int, last: int) -> None:
        """`last` is 0 for all. It is read from the journal in slices, between other work."""
        newest = self.store.next_out - 1
        last = min(last or newest, newest)
        if self.outbox is not None and first <= last:
            stored = self.store.read(first, last)
            self.outbox.put_resend(self._resend(stored, first, last, self.size_limit))

    def _resend(
        self,
        stored: Iterator[list[tuple[int, bytes]]],
        wanted: int,
        last: int,
        limit: SizeLimit | None,
    ) -> Iterator[list[bytes]]:
        for messages in stored:
            part: list[bytes] = []
            for number, raw in messages:
                msg_type, sending_time, fields = split_sent(raw)
                if msg_type in _GAP_FILLED:
                    continue
                copy = self._copy(msg_type, number, sending_time, fields)
                if limit is not None and limit.passes_over(msg_type, copy):
                    continue
                if wanted < number:
                    part.append(self._gap_fill(wanted, number))
                if limit is not None and not limit.admits(number, copy):
                    yield part
                    return
                self.store.resent(copy)
                part.append(copy)
                wanted = number + 1
            yield part
        if wanted <= last:
            yield [self._gap_fill(wanted, last + 1)]

    def _gap_fill(self, number: int, next_number: int) -> bytes:
        fields = encode((tag.NEW_SEQ_NO, next_number), (tag.GAP_FILL_FLAG, "Y"))
        return self.duplicate(SEQUENCE_RESET, number, self.time.stamp, fields)

    def duplicate(self, msg_type: str, number: int, first_sent: str, fields: str) -> bytes:
        """A message under a number that was used before, journalled but not yet in the outbox."""
        raw = self._copy(msg_type, number, first_sent, fields)
        self.store.resent(raw)
        return raw

    def _copy(self, msg_type: str, number: int, first_sent: str, fields: str) -> bytes:
        original = min(first_sent, self.time.stamp)  # the real clock can be set back
        flags = encode((tag.POSS_DUP_FLAG, "Y"), (tag.ORIG_SENDING_TIME, original))
        return self.framed(msg_type, number, flags + fields)

    def framed(self, msg_type: str, number: int, fields: str) -> bytes:
        # Every message passes here, hence the bare tags: MsgType, MsgSeqNum, SenderCompID,
        # SendingTime and TargetCompID.
        return frame(
            self.begin_string,
            f"35={msg_type}\x0134={number}\x0149={self.our_comp_id}\x0152={self.time.stamp}"
            f"\x0156={self.profile.comp_id}\x01{fields}",
        )
