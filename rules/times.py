"""Exchange time: nanoseconds since the Unix epoch, read as Vietnam's wall clock."""

import re
from datetime import date, datetime, timedelta, timezone
from unicodedata import normalize

MILLISECOND_NS = 1_000_000
SECOND_NS = 1_000_000_000
DAY_S = 86_400
DAY_NS = DAY_S * SECOND_NS
NEVER = 2**63  # after any time, and any count, that a journal can hold

# Asia/Ho_Chi_Minh has been UTC+7 all year since 1975. A fixed offset keeps the machine's zone
# database out of a replay.
VIETNAM = timezone(timedelta(hours=7))
_OFFSET_NS = 7 * 3600 * SECOND_NS
_EPOCH = datetime(1970, 1, 1)
FIRST_YEAR, LAST_YEAR = 2000, 2099
FACE = r"([0-9]{1,2}:[0-5][0-9](?::[0-5][0-9])?)"  # as `clock_face` writes it

_LONGEST_TIME = 64
_DATE = r"(?:ngày )?(?P<date>\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?)"
_CLOCK = (
    r"(?P<clock>\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?"
    r"|\d\d? ?(?:h|g|giờ)(?: ?\d\d(?: ?(?:p|ph|phút|m|')(?: ?\d\d ?(?:s|giây)?)?)?)?"
    r"|\d\d?(?= ?[ap]m))"
    r"(?: ?(?P<half>am|pm|sa|ch|sáng|chiều))?"
)
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (f"{_DATE}(?:,? |t){_CLOCK}", f"{_CLOCK},? {_DATE}", _DATE, _CLOCK)
]
# `fromisoformat` takes T14.40 for 14:00:00.40, 14:40.5 likewise, and a date's zone for its time.
_MISREAD = re.compile(r"(?:^|[Tt ])\d\d?(?::?\d\d)?[.,]\d+(?:$|[Z+])|^\d{4}-\d\d-\d\d\+")


def to_ns(moment: datetime) -> int:
    """A moment without a zone is Vietnam time."""
    if moment.tzinfo is not None:
        moment = moment.astimezone(VIETNAM).replace(tzinfo=None)
    return (moment - _EPOCH) // timedelta(microseconds=1) * 1000 - _OFFSET_NS


def day_start_ns(day: date) -> int:
    return to_ns(datetime(day.year, day.month, day.day))


def to_datetime(time_ns: int) -> datetime:
    return _EPOCH + timedelta(microseconds=(time_ns + _OFFSET_NS) // 1000)


def date_of(time_ns: int) -> date:
    return to_datetime(time_ns).date()


def midnight_ns(time_ns: int) -> int:
    """The start of the day that holds `time_ns`."""
    return time_ns - (time_ns + _OFFSET_NS) % DAY_NS


def format_time(time_ns: int) -> str:
    """ISO 8601 in Vietnam time, with milliseconds only where there are any."""
    moment = to_datetime(time_ns)
    return moment.isoformat(timespec="milliseconds" if moment.microsecond >= 1000 else "seconds")


def parse_time(text: str, today_ns: int | None = None) -> int:
    """Read a date, a time of day, or both in either order: as ISO 8601, or as Vietnam writes them.

    `today_ns` supplies a missing day or year.
    """
    today = None if today_ns is None else date_of(today_ns)
    try:
        moment = datetime.fromisoformat(_as_iso(text.strip(), today))
    except ValueError:
        examples = "21/12/2026 14:45 (day first) or 2026-12-21T14:45:00"
        examples = examples if today is None else f"14:45, 14h45, {examples}"
        raise ValueError(f"{text[:64]!r} is not a time; write it like {examples}") from None
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise ValueError(f"{text!r} is outside the years {FIRST_YEAR} to {LAST_YEAR}")
    return to_ns(moment)


def _as_iso(written: str, today: date | None) -> str:
    if len(written) > _LONGEST_TIME or _MISREAD.search(written):
        raise ValueError
    words = " ".join(normalize("NFC", written).lower().split())
    for form in _FORMS:
        if found := form.fullmatch(words):
            parts = found.groupdict()
            return f"{_iso_day(parts.get('date'), today)}T{_iso_clock(parts)}"
    if today is not None and ":" in written[:3]:  # with a zone
        return f"{today}T{'0' * (written[1:2] == ':')}{written}"
    return written


def _iso_day(written: str | None, today: date | None) -> date:
    match re.findall(r"\d+", written or ""):
        case [year, month, day] if len(year) == 4:
            return date(int(year), int(month), int(day))
        case [day, month, year]:
            return date(int(year), int(month), int(day))
        case [day, month] if today is not None:
            return date(today.year, int(month), int(day))
        case [] if today is not None:
            return today
        case _:
            raise ValueError


def _iso_clock(parts: dict[str, str | None]) -> str:
    face, half = parts.get("clock") or "0", parts.get("half")
    whole, _, fraction = face.replace(",", ".").partition(".")
    hour, minute, second, *_ = (*map(int, re.findall(r"\d+", whole)), 0, 0)
    if half:
        is_afternoon = half in ("pm", "ch", "chiều")
        if hour > 12 and not is_afternoon:
            raise ValueError
        hour = hour % 12 + 12 * is_afternoon if hour < 24 else hour
    return f"{hour:02}:{minute:02}:{second:02}.{fraction or 0}"


def clock_face(second: int) -> str:
    """A second of the day as 09:15, or 09:15:30."""
    face = f"{second // 3600:02}:{second // 60 % 60:02}"
    return f"{face}:{second % 60:02}" if second % 60 else face


def face_second(face: str) -> int:
    """The reverse of `clock_face`."""
    hour, minute, second, *_ = (*map(int, face.split(":")), 0)
    return hour * 3600 + minute * 60 + second
