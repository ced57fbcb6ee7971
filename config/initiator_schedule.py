"""An initiator's StartTime and EndTime, as hours of the exchange's day."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from ..rules.times import DAY_S, FACE, VIETNAM, clock_face, face_second
from ..rules.timetable import Window
from .initiator_file import Section

# QuickFIX/J takes a zone after the time.
_TIME = re.compile(rf"{FACE}(?:\s+([^\s#].*))?")
_OFFSET = re.compile(r"(?:GMT|UTC)([+-])([01]?[0-9])(?::?([0-5][0-9]))?")
# These need no zone database. QuickFIX/n on Windows has names of its own.
_FIXED_ZONES: dict[str, tzinfo] = {
    **dict.fromkeys(("UTC", "GMT", "Etc/UTC"), UTC),
    **dict.fromkeys(("Asia/Ho_Chi_Minh", "Asia/Saigon", "SE Asia Standard Time"), VIETNAM),
}
_WINDOWS_ZONES = {
    "Singapore Standard Time": "Asia/Singapore",
    "China Standard Time": "Asia/Shanghai",
    "Taipei Standard Time": "Asia/Taipei",
    "Tokyo Standard Time": "Asia/Tokyo",
    "Korea Standard Time": "Asia/Seoul",
    "GMT Standard Time": "Europe/London",
    "Eastern Standard Time": "America/New_York",
    "Central Standard Time": "America/Chicago",
}
_MORNING_S = 9 * 3600 + 15 * 60  # where a new exchange's clock starts


def daily_schedule(
    section: Section, now: datetime, notes: list[str], *, keeps_numbers: bool
) -> Window | None:
    """The hours of a session that resets daily, and None for any other."""
    if section.flag("NonStopSession") or not (section.get("StartTime") or section.get("EndTime")):
        return None
    if section.get("StartDay") or section.get("EndDay"):
        notes.append(
            "StartDay, EndDay: the exchange has no weekly session, so it takes a Logon at any time"
            + "; when your numbers start again, log on with ResetSeqNumFlag(141)=Y" * keeps_numbers
        )
        return None
    start_s, end_s = (_second(section, key, now, notes) for key in ("StartTime", "EndTime"))
    if start_s is None or end_s is None:
        return None
    hours = Window(start_s, end_s or DAY_S)
    theirs = f"StartTime, EndTime: {clock_face(start_s)} to {clock_face(end_s)} in Vietnam"
    crosses_midnight = hours.start_s >= hours.end_s
    if crosses_midnight:
        if not keeps_numbers:
            notes.append(f"{theirs} runs over midnight, so a Logon is taken at any time")
            return None
        # Between the two resets the numbers would disagree, so the client is kept out.
        hours = Window(start_s, DAY_S) if start_s <= _MORNING_S else Window(0, end_s)
    if not hours.holds(_MORNING_S):
        notes.append(
            f"{theirs} leaves out 09:15, when trading begins, so no schedule is set; "
            "check the time zone, and set reset_daily and logon_hours yourself"
        )
        return None
    if crosses_midnight:
        notes.append(
            f"{theirs} runs over midnight, when the exchange resets; its hours are {hours}"
        )
    return hours


def _second(section: Section, key: str, now: datetime, notes: list[str]) -> int | None:
    """Of the day in Vietnam. None if the zone is not known."""
    found = _TIME.fullmatch(section.need(key))
    if found is None or (written_s := face_second(found[1])) >= DAY_S:
        section.refuse(key, "is not a time; write it like 08:00:00")
    name = found[2] or section.get("TimeZone")
    zone = _zone(name or "UTC")
    if zone is None:
        notes.append(
            "TimeZone: the zone is not known here, so no schedule is set; "
            "set reset_daily and logon_hours yourself"
        )
        return None
    is_local = not name and section.flag("UseLocalTime")
    if is_local:
        notes.append("UseLocalTime: the hours are read in this machine's time zone")
    moments = (now + timedelta(days=days) for days in (0, 91, 182, 273))
    offsets = [each.astimezone(None if is_local else zone).utcoffset() for each in moments]
    if len(set(offsets)) > 1:
        notes.append("TimeZone: Vietnam has no summer time, so logon_hours go by today's offset")
    shift = VIETNAM.utcoffset(None) - (offsets[0] or timedelta())
    return (written_s + int(shift.total_seconds())) % DAY_S


def _zone(name: str) -> tzinfo | None:
    if offset := _OFFSET.fullmatch(name):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(size if offset[1] == "+" else -size)
    try:
        return _FIXED_ZONES.get(name) or ZoneInfo(_WINDOWS_ZONES.get(name, name))
    except (KeyError, ValueError, OSError):
        return None
