"""Checking a Logon in full, before it changes anything."""

from typing import AnyStr

from ...log import log
from ...rules.refusal import quoted
from ..wire import tags as tag
from ..wire.encoded_text import text_fields
from ..wire.fields import MASK
from ..wire.message import Message, encode, frame, to_wire
from ..wire.problems import Problem
from ..wire.versions import APPL_VER_ID_50SP2, LOGON, LOGOUT
from .passwords import LONGEST_PASSWORD
from .real_time import ALLOWED_SKEW_S, RealTime
from .session import Session
from .size_limit import SMALLEST_LIMIT

_SHORTEST_SOUGHT = 6  # a shorter password could as well be part of a number or a word
_NOT_OFFERED = {
    tag.ENCRYPTED_NEW_PASSWORD: "send NewPassword(925), over TLS",
    tag.ENCRYPTED_PASSWORD: "send Password(554), over TLS",
}
_NEVER_SECRET = (tag.BEGIN_STRING, tag.SENDER_COMP_ID, tag.TARGET_COMP_ID, tag.SENDING_TIME)


def _given_password(logon: Message) -> str:
    """FIX 4.2 has no Password(554) of its own, so RawData(96) will do."""
    return logon.get(tag.PASSWORD) or logon.get(tag.RAW_DATA, "")


def without_password(data: AnyStr, session: Session | None, logon: Message | None) -> AnyStr:
    """A refused Logon may have had the password under the wrong tag."""
    if session is None:
        return data
    suspects = [to_wire(session.profile.password)]
    if logon is not None and session.passwords.is_kept(session.profile):
        # Only its hash is known, so any value could be it.
        suspects += [value for number, value in logon.items() if number not in _NEVER_SECRET]
    for password in sorted(suspects, key=len, reverse=True):
        if len(password) < _SHORTEST_SOUGHT:
            break
        if isinstance(data, str):
            data = data.replace(password, MASK).replace(quoted(password), MASK)
        else:
            data = data.replace(password.encode("latin-1"), MASK.encode())
    return data


def change_password(session: Session, logon: Message) -> None:
    """Once a Logon is accepted, and before its answer leaves."""
    if tag.NEW_PASSWORD in logon:
        session.passwords.change(session.profile, logon[tag.NEW_PASSWORD])
        session.store.note("password", "the client changed its password")
        log.info("password changed", session=session.profile.comp_id)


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
    if 0 < int(logon.get(tag.MAX_MESSAGE_SIZE, 0)) < SMALLEST_LIMIT:
        return f"MaxMessageSize(383) must be at least {SMALLEST_LIMIT}, or 0 for no limit"
    if len(logon.get(tag.NEW_PASSWORD, "")) > LONGEST_PASSWORD:
        return f"NewPassword(925) must have at most {LONGEST_PASSWORD} bytes"
    return None


def logon_fault(session: Session, message: Message, problem: Problem | None) -> str | None:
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
    if not session.passwords.matches(profile, _given_password(message)):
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
    return clock_fault(message, session.time)
