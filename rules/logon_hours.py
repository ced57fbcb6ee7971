"""The part of each day, in exchange time, in which a session may be logged on."""

import re

from .times import DAY_S, FACE, face_second
from .timetable import Window

_HOURS = re.compile(f" *{FACE} *[-\N{EN DASH}] *{FACE} *")
WHOLE_DAY = Window(0, DAY_S)


def read_logon_hours(text: str) -> Window:
    """The whole day, if `text` is empty. Raises `ValueError`."""
    if not text:
        return WHOLE_DAY
    if found := _HOURS.fullmatch(text):
        hours = Window(*map(face_second, found.groups()))
        if hours.start_s < hours.end_s <= DAY_S:
            return hours
        if max(hours.start_s, hours.end_s) <= DAY_S:
            raise ValueError(f"logon_hours {text!r} must end after they start, on the same day")
    raise ValueError(f'logon_hours {text[:40]!r} are not hours; write them like "08:00-16:00"')
