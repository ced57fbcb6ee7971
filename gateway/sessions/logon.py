"""Checking a Logon in full, before it changes anything."""

from hmac import compare_digest
from typing import AnyStr

from ...log import log
from ...rules.refusal import quoted
from ..wire import tags as tag
from ..wire.encoded_text import text_fields
from ..wire.fields import MASK
from ..wire.message import Message, encode, frame, to_wire
from ..wire.problems import Problem
from ..wire.versions import APPL_VER_ID_50SP2, LOGON, LOGOUT
from .protocols import Profile, Store
from .real_time import ALLOWED_SKEW_S, RealTime
from .session import Session
from .size_limit import SMALLEST_LIMIT

ADDRESS_NOT_ALLOWED = "its address is not in fix.allowed_addresses"
_SHORTEST_SOUGHT = 6  # a shorter password could as well be part of a number or a word
_SET_IN_CONFIGURATION = "a password is changed in [[fix.sessions]]"
_NOT_OFFERED = {
    tag.NEW_PASSWORD: _SET_IN_CONFIGURATION,
    tag.ENCRYPTED_NEW_PASSWORD: _SET_IN_CONFIGURATION,
    tag.ENCRYPTED_PASSWORD: "send Password(554), over TLS",
}


def password_matches(profile: Profile, message: Message) -> bool:
    """FIX 4.2 has no Password(554) of its own, so RawData(96) will do."""
    given = message.get(tag.PASSWORD) or message.get(tag.RAW_DATA, "")
    expected = to_wire(profile.password)
    return not expected or compare_digest(given.encode("latin-1"), expected.encode("latin-1"))


def without_password(data: AnyStr, session: Session | None) -> AnyStr:
    """A refused Logon may have had the password under the wrong tag."""
    password = to_wire(session.profile.password) if session else ""
    if len(password) < _SHORTEST_SOUGHT:
        return data
    if isinstance(data, str):
        return data.replace(password, MASK)
    return data.replace(password.encode("latin-1"), MASK.encode())


def unknown_sender(sender: str) -> str:
    return f"SenderCompID(49) {quoted(sender)} is unknown; add it to [[fix.sessions]]"


def note_refusal(strangers: Store, sender: str, address: str, why: str) -> None:
    strangers.note("logon_refused", f"{sender or address}: {why}")
    log.warning("logon refused", address=address, sender=sender, why=why)


def refusal_logout(begin_string: str, us: str, sender: str, time: RealTime, why: str) -> bytes:
    """It stands outside the session's numbers."""
    logout = encode(
        (tag.MSG_TYPE, LOGOUT),
        (tag.MSG_SEQ_NUM, 1),
        (tag.SENDER_COMP_ID, us),
        (tag.SENDING_TIME, time.stamp),
        (tag.TARGET_COMP_ID, sender),
    )
    return frame(begin_string, logout + text_fields(tag.TEXT, why, twin=False))


def clock_fault(message: Message, time: RealTime) -> str | None:
    sent = message[tag.SENDING_TIME]
    if time.earliest <= sent and sent[:17] <= time.too_late:
        return None
    return f"SendingTime(52) {sent} is over {ALLOWED_SKEW_S} s from the time in UTC, {time.stamp}"


def _unmet_wish(session: Session, logon: Message) -> str | None:
    """What the Logon asks for that the exchange would not do."""
    for number, cause in _NOT_OFFERED.items():
        if number in logon:
            return f"{session.dictionary.describe(number)} is not supported: {cause}"
    if int(logon.get(tag.MAX_MESSAGE_SIZE, SMALLEST_LIMIT)) < SMALLEST_LIMIT:
        return f"MaxMessageSize(383) must be at least {SMALLEST_LIMIT}; for no limit, leave it out"
    if logon.get(tag.TEST_MESSAGE_INDICATOR) == "N":
        return "TestMessageIndicator(464)=N asks for production, and this is a simulator; send Y"
    return None


def logon_fault(
    session: Session, message: Message, problem: Problem | None, time: RealTime
) -> str | None:
    """Why this client may not log on to the session that it names."""
    profile = session.profile
    if message[tag.MSG_TYPE] != LOGON:
        return "the first message must be a Logon (35=A)"
    if message[tag.BEGIN_STRING] != session.begin_string:
        return f"BeginString(8) must be {session.begin_string} for {profile.comp_id}"
    if (target := message.get(tag.TARGET_COMP_ID, "")) != session.our_comp_id:
        return f"TargetCompID(56) is {quoted(target)}; this exchange is {session.our_comp_id}"
    if problem is not None:
        return str(problem)
    if fault := _unmet_wish(session, message):
        return fault
    if not password_matches(profile, message):
        return "Password(554) is wrong or missing"
    if int(message[tag.ENCRYPT_METHOD]) != 0:
        return "EncryptMethod(98) must be 0; use TLS for encryption"
    if int(message[tag.HEART_BT_INT]) < 0:
        return "HeartBtInt(108) cannot be negative"
    if message.get(tag.DEFAULT_APPL_VER_ID, APPL_VER_ID_50SP2) != APPL_VER_ID_50SP2:
        return f"DefaultApplVerID(1137) must be {APPL_VER_ID_50SP2}, for FIX 5.0 SP2"
    number = int(message[tag.MSG_SEQ_NUM])
    if number < 1 or (number != 1 and message.get(tag.RESET_SEQ_NUM_FLAG) == "Y"):
        return "MsgSeqNum(34) starts at 1, and must be 1 with ResetSeqNumFlag(141)=Y"
    return clock_fault(message, time)
