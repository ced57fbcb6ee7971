"""QuickFIX's acceptor sessions, driven by the event loop through QuickFIX's Python binding.

QuickFIX's own listener is never started. It binds every interface, and one bad message from
any peer can end the process. So a session gets whole frames from our sockets, and what it is
about to send is taken from its callbacks, to be journalled first.
"""

import ctypes
import re
import signal
from collections.abc import Callable, Iterable
from functools import cache
from importlib import import_module
from typing import Any

from ..sessions.protocols import Profile
from ..wire import tags as tag
from ..wire.dictionary import dictionary_for
from ..wire.fields import Pairs, join_fields, split_fields
from ..wire.message import SOH, TRAILER_SIZE, frame
from ..wire.versions import BEGIN_STRINGS, LOGON, Version
from .dictionaries import dictionary_settings, stock_data_tags


def _import_quickfix() -> Any:
    """Importing it takes away the handler of Ctrl-C.

    `signal.signal` works only on the main thread, so Python's C interface puts the handler back.
    """
    address, number = ctypes.c_void_p, ctypes.c_int
    get_handler = ctypes.PYFUNCTYPE(address, number)(("PyOS_getsig", ctypes.pythonapi))
    set_handler = ctypes.PYFUNCTYPE(address, number, address)(("PyOS_setsig", ctypes.pythonapi))
    handler = get_handler(signal.SIGINT)
    try:
        return import_module("quickfix")
    finally:
        set_handler(signal.SIGINT, handler)


quickfix: Any = _import_quickfix()

_TAGS = re.compile(f"{SOH}([^=]*)=")
_SIGNATURE, _SIGNATURE_LENGTH = 89, 93
# A Logon may have these, although the stock dictionary's has not.
_UNKNOWN_CREDENTIALS: dict[Version, tuple[int, ...]] = {
    "FIX.4.2": (tag.USERNAME, tag.PASSWORD, tag.NEW_PASSWORD),
    "FIX.4.4": (tag.NEW_PASSWORD,),
    "FIX.5.0SP2": (),
}
_SETTINGS = {
    "ConnectionType": "acceptor",
    "NonStopSession": "Y",
    "PersistMessages": "N",  # resends come from the journal
    "ValidateLengthAndChecksum": "N",  # the framer has, and it counts bytes where this counts text
}


def is_recent() -> bool:
    """Whether it has the calls made here. The numbers of repackaged builds do not tell."""
    return hasattr(quickfix.UtcTimeStamp, "now") and hasattr(quickfix.SocketAcceptor, "getSession")


def make_engines(us: str, profiles: Iterable[Profile]) -> dict[str, "Engine"]:
    """One for each client."""
    names = {p: quickfix.SessionID(BEGIN_STRINGS[p.version], us, p.comp_id) for p in profiles}
    if not names:
        return {}
    callbacks = _Callbacks()
    unchecked = {"UseDataDictionary": "N", "DefaultApplVerID": "FIX.5.0SP2"}  # until it is lent one
    acceptor = _acceptor(callbacks, names.values(), unchecked)
    engines = {p.comp_id: Engine(p.version, acceptor, name) for p, name in names.items()}
    callbacks.engines = {name.toString(): engines[p.comp_id] for p, name in names.items()}
    return engines


def _acceptor(callbacks: "_Callbacks", names: Iterable[Any], more: dict[str, str]) -> Any:
    settings = quickfix.SessionSettings()
    for name in names:
        table = quickfix.Dictionary()
        for key, value in (_SETTINGS | more).items():
            table.setString(key, value)
        settings.set(name, table)
    return quickfix.SocketAcceptor(callbacks, _STORES, settings)


@cache
def _dictionary_holder(version: Version) -> Any:
    """A session that only lends its dictionaries, since FIX50SP2.xml takes seconds to read."""
    name = quickfix.SessionID(BEGIN_STRINGS[version], "stock dictionaries", version)
    acceptor = _acceptor(_Callbacks(), [name], dictionary_settings(version))
    acceptor.thisown = False  # it is never freed
    return acceptor.getSession(name)


class Engine:
    accepted: Callable[[], None]  # the message just received has passed QuickFIX's checks
    sending: Callable[[bytes], None]
    logon_terms = ""  # the fields that stand for the HeartBtInt in its Logon

    def __init__(self, version: Version, acceptor: Any, name: Any) -> None:
        self._version: Version = version
        self._plain_tags = _plain_tags(version)
        self._acceptor = acceptor  # it owns the session
        self._session = acceptor.getSession(name)
        dictionaries = _dictionary_holder(version).getDataDictionaryProvider()
        self._session.setDataDictionaryProvider(dictionaries)
        self._error: Exception | None = None

    @property
    def logged_on(self) -> bool:
        return self._session.isLoggedOn()

    @property
    def next_in(self) -> int:
        return self._session.getExpectedTargetNum()

    def begin(self, next_in: int, next_out: int) -> None:
        """Forget any earlier connection, and take the journal's numbers."""
        self._session.disconnect()
        self._session.logon()
        self.set_numbers(next_in, next_out)

    def set_numbers(self, next_in: int, next_out: int) -> None:
        self._session.setNextTargetMsgSeqNum(next_in)
        self.set_next_out(next_out)

    def set_next_out(self, number: int) -> None:
        self._session.setNextSenderMsgSeqNum(number)

    def receive(self, raw: bytes) -> bool:
        """False if QuickFIX cannot read it."""
        text = self._readable(raw)
        try:
            if text is not None:
                self._session.next(text, quickfix.UtcTimeStamp.now())
        except (quickfix.FIXException, RuntimeError):
            text = None
        self._raise_error()
        return text is not None

    def log_out(self, why: str) -> None:
        self._session.logout(why.encode("ascii", "replace").decode())
        self._session.next(quickfix.UtcTimeStamp.now())
        self._raise_error()

    def _readable(self, raw: bytes) -> str | None:
        """The binding takes only text, so each byte goes in as one character.

        QuickFIX would then miscount a data field, so it sees a stand-in.
        None where a data field lacks its right length: QuickFIX would read beyond the message.
        """
        version, text = self._version, raw.decode("latin-1")
        if self._plain_tags.issuperset(_TAGS.findall(text)):
            return text
        pairs = split_fields(text, dictionary_for(version).data_tags) or []
        kept: Pairs = []
        message_type = dict(pairs[:3]).get(tag.MSG_TYPE)
        for number, value in pairs:
            if number in stock_data_tags(version):
                length_tag, length = kept[-1]
                if length.lstrip("0") != str(len(value)):
                    return None
                # QuickFIX finds a length only in the tag below, so it is not shown the others.
                if length_tag == (_SIGNATURE_LENGTH if number == _SIGNATURE else number - 1):
                    kept.append((number, "?" * len(value)))
            elif number == tag.HEART_BT_INT and message_type == LOGON:
                kept.append((number, "0"))  # the exchange keeps the timers, as a fault stops them
            elif number not in _UNKNOWN_CREDENTIALS[version] or message_type != LOGON:
                kept.append((number, value))
        return join_fields(kept)

    def on_accepted(self) -> None:
        self._guarded(self.accepted)

    def on_sending(self, message: Any) -> None:
        self._guarded(lambda: self.sending(self._framed(message)))

    def _framed(self, message: Any) -> bytes:
        content = message.toString().split(SOH, 2)[2][:-TRAILER_SIZE]
        if content.startswith(f"{tag.MSG_TYPE}={LOGON}{SOH}"):
            content = content.replace(f"{SOH}{tag.HEART_BT_INT}=0{SOH}", SOH + self.logon_terms, 1)
        return frame(BEGIN_STRINGS[self._version], content)

    def _guarded(self, work: Callable[[], None]) -> None:
        """The binding would end the process at an error, so it is raised once QuickFIX returns."""
        try:
            if self._error is None:
                work()
        except Exception as error:
            self._error = error

    def _raise_error(self) -> None:
        if self._error is not None:
            raise self._error


class _Callbacks(quickfix.Application):
    engines: dict[str, Engine]  # by the name of their session

    def onCreate(self, session: Any) -> None:
        pass

    def fromApp(self, message: Any, session: Any) -> None:
        self.engines[session.toString()].on_accepted()

    def toApp(self, message: Any, session: Any) -> None:
        self.engines[session.toString()].on_sending(message)

    onLogon = onLogout = onCreate
    fromAdmin = fromApp
    toAdmin = toApp


# A session hands its store back as it is freed, so the factory must outlive every one of them.
_STORES = quickfix.MemoryStoreFactory()
_STORES.thisown = False


@cache
def _plain_tags(version: Version) -> frozenset[str]:
    """A message with no others, as nearly all are, can go to QuickFIX as it stands."""
    ours = dictionary_for(version)
    plain = ours.fields.keys() - ours.data_tags - {tag.HEART_BT_INT, *_UNKNOWN_CREDENTIALS[version]}
    return frozenset(str(number) for number in plain - stock_data_tags(version))
