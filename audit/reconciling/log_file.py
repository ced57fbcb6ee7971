"""Finding the FIX messages in a log, whatever its engine wrote around them."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from ...journal.scanner import Progress

LONGEST_MESSAGE = 1024 * 1024
_CHUNK = 4 * LONGEST_MESSAGE
_LONGEST_PREFIX = 200

_DELIMITERS = ("\x01", " | ", "|", "^A", "^", "\\u0001", "\\x01", "\\001", "<SOH>", "␁", "☺")
# Old releases of jspurefix write FIX4.4.
_START = re.compile(
    rb"8=FIXT?\.?\d\.\d(%s)(?:9=(\d{1,12})\1|(?=\d{1,4}=))"
    % b"|".join(re.escape(each.encode()) for each in _DELIMITERS)
)
_END_OF_A_MESSAGE = re.compile(rb"(?:^|\D|\\u0001|\\x01|\\001)10=\d{1,3}(?!\d)")
_START_CUT_SHORT = re.compile(rb"8=(?:FI?|FIX\S*)?\s*\Z")
# The words with which the QuickFIX engines quote a message in an event.
_QUOTING = re.compile(rb"(?i)queued|MsgSeqNum too|invalid message|reject(?:ing|ed| sent)|garbled")


class LogError(Exception):
    """The log cannot be compared with the journal; the message says why."""


class Logged(NamedTuple):
    line: int
    body: bytes  # each field between BodyLength and CheckSum, after an SOH
    is_whole: bool
    is_quoted: bool  # by an event of the engine's, which may have logged it already


class LogFile:
    """BodyLength and CheckSum are not checked: a message that was changed must still be read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.starts_cut = self.ends_cut = False

    @property
    def size(self) -> int:
        """0 for a pipe, and for a file whose fault reading will name."""
        try:
            return self.path.stat().st_size
        except OSError:
            return 0

    def messages(self, progress: Progress | None = None) -> Iterator[Logged]:
        text, line, is_first, newline = b"", 1, True, b"\n"
        for chunk in chain(_as_utf_8(self._chunks(progress)), [None]):
            text += chunk or b""
            if is_first:
                newline = b"\r" if b"\n" not in text and b"\r" in text else b"\n"
            at = 0
            # A message that starts after this may end in the next chunk.
            safe = len(text) - (0 if chunk is None else LONGEST_MESSAGE)
            while (start := _START.search(text, at)) and (begins := start.start()) < safe:
                if is_first:
                    self.starts_cut = bool(_END_OF_A_MESSAGE.search(text, 0, begins))
                    is_first = False
                prefix = text[max(at, begins - _LONGEST_PREFIX) : begins].rpartition(newline)[2]
                is_quoted = _QUOTING.search(prefix) is not None
                body, end, is_whole = _message_at(text, start)
                line += text.count(newline, at, begins)
                self.ends_cut = not is_whole
                yield Logged(line, body, is_whole, is_quoted)
                line += text.count(newline, begins, end)
                at = end
            if chunk is None:
                self.ends_cut |= bool(_START_CUT_SHORT.search(text[at:][-_LONGEST_PREFIX:]))
            rest = max(at, safe)
            line += text.count(newline, at, rest)
            text = text[rest:]

    def _chunks(self, progress: Progress | None) -> Iterator[bytes]:
        try:
            with self.path.open("rb") as file:
                source = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
                for chunk in iter(partial(source.read, _CHUNK), b""):
                    if progress is not None and file.seekable():
                        progress(file.tell())
                    yield chunk
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise LogError(f"{self.path}: this gzip file is damaged or cut ({error})") from None
        except OSError as error:
            raise LogError(f"{self.path}: the log cannot be read ({error.strerror})") from None


def _as_utf_8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Only UTF-16 is converted. Any other bytes are the ones that were on the wire."""
    first = next(chunks, b"")
    even, odd = (first[at:1000:2].count(0) for at in (0, 1))
    if first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif max(even, odd) > 4 * min(even, odd) + len(first[:1000]) // 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    else:
        return chain([first], chunks)
    return map(str.encode, codecs.iterdecode(chain([first], chunks), encoding, "replace"))


@cache
def _trailer(delimiter: bytes, fewest_digits: int = 1) -> re.Pattern[bytes]:
    return re.compile(re.escape(delimiter) + rb"10=(?:\d{%d,3}|\*\*\*)" % fewest_digits)


def _message_at(text: bytes, start: re.Match[bytes]) -> tuple[bytes, int, bool]:
    """Its body, where it ends, and whether it is whole."""
    delimiter, first = start[1], start.end() - len(start[1])
    trailer, length = _trailer(delimiter), int(start[2] or 0)
    found = trailer.match(text, first + length) if 0 < length < LONGEST_MESSAGE else None
    # A cut message's length can reach the end of a later line by chance.
    newline = text.find(b"\n", first, found.start()) if found else -1
    if found and newline >= 0 and _START.search(text, newline, found.start()):
        found = None
    limit = start.start() + LONGEST_MESSAGE
    if not found:
        following = _START.search(text, first, limit)
        limit = following.start() if following else limit
        found = _trailer(delimiter, 3).search(text, first, limit)
        found = found or trailer.search(text, first, limit)
    if found:
        return text[first : found.start()].replace(delimiter, b"\x01"), found.end(), True
    piece = text[first:limit].partition(b"\n")[0]
    return piece.rpartition(delimiter)[0].replace(delimiter, b"\x01"), first + len(piece), False
