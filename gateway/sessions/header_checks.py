"""What a message's header must satisfy, beyond its dictionary, once the client is logged on."""

import re

from ...rules.refusal import quoted
from ..wire import formats
from ..wire import tags as tag
from ..wire.message import Message
from ..wire.problems import Problem, Reason
from ..wire.versions import SEQUENCE_RESET
from .logon import clock_fault
from .session import Session

_TIMESTAMP = re.compile(formats.TIMESTAMP)


def header_problem(session: Session, message: Message) -> Problem | None:
    """One that ends the session."""
    return _identity_problem(session, message) or _time_problem(session, message)


def undated_duplicate(message: Message) -> Problem | None:
    if (
        message.get(tag.POSS_DUP_FLAG) == "Y"
        and tag.ORIG_SENDING_TIME not in message
        and message[tag.MSG_TYPE] != SEQUENCE_RESET
    ):
        text = "OrigSendingTime(122) is required with PossDupFlag(43)=Y"
        return Problem(Reason.REQUIRED_TAG_MISSING, text, tag.ORIG_SENDING_TIME)
    return None


def _identity_problem(session: Session, message: Message) -> Problem | None:
    for number, right in (
        (tag.SENDER_COMP_ID, session.profile.comp_id),
        (tag.TARGET_COMP_ID, session.our_comp_id),
    ):
        if (given := message.get(number) or right) != right:
            text = f"{session.dictionary.describe(number)} is {quoted(given)}, not {right}"
            return Problem(Reason.COMP_ID_PROBLEM, text)
    return None


def _time_problem(session: Session, message: Message) -> Problem | None:
    sent, original = message.get(tag.SENDING_TIME, ""), message.get(tag.ORIG_SENDING_TIME, "")
    if not _TIMESTAMP.fullmatch(sent):
        return None  # validation has refused it
    text = clock_fault(message, session.time)
    is_dated_duplicate = message.get(tag.POSS_DUP_FLAG) == "Y" and _TIMESTAMP.fullmatch(original)
    if is_dated_duplicate and _digits(original) > _digits(sent):
        text = "OrigSendingTime(122) is later than SendingTime(52)"
    return Problem(Reason.SENDING_TIME_ACCURACY_PROBLEM, text) if text else None


def _digits(timestamp: str) -> str:
    """Comparable as text, whatever its precision."""
    return timestamp.replace(".", "").ljust(30, "0")
