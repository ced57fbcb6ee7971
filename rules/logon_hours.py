"""The part of each day, in exchange time, in which a session may be logged on."""

import re
from typing import NamedTuple

from .times import DAY_S, FACE, clock_face, face_second

_HOURS = re.compile(f" *{FACE} *[-\N{EN DASH}] *{FACE} *")


class LogonHours(NamedTuple):
    start_s: int = 0
    end_s: int = DAY_S  # the first second outside them

    def __str__(self) -> str:
        return f"{clock_face(self.start_s)}-{clock_face(self.end_s)}"


def read_logon_hours(text: str) -> LogonHours:
    """The whole day, if `text` is empty. Raises `ValueError`."""
    if not text:
        return LogonHours()
    if found := _HOURS.fullmatch(text):
        hours = LogonHours(*map(face_second, found.groups()))
        if hours.start_s < hours.end_s <= DAY_S:
            return hours
        if max(hours) <= DAY_S:
            raise ValueError(f"logon_hours {text!r} must end after they start, on the same day")
    raise ValueError(f'logon_hours {text[:40]!r} are not hours; write them like "08:00-16:00"')
