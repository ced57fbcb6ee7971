"""Reading a user's file, in any encoding that Notepad or Excel saves."""

import codecs
import unicodedata
from pathlib import Path

from .errors import ConfigError

LARGEST_FILE_BYTES = 64 * 1024 * 1024

# UTF-32 goes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 4096


def read_text(path: Path) -> str:
    """The file's text, with no byte-order mark and with every line ending in LF."""
    return decode(read_bytes(path), path)


def read_bytes(path: Path, limit: int = LARGEST_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe has no size, so the read is bounded too.
            data = None if path.stat().st_size > limit else file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise ConfigError(f"{path}: cannot be read: {_obstacle(path, error)}") from None
    if data is None or len(data) > limit:
        raise ConfigError(
            f"{path}: is larger than the limit of {limit >> 20} MiB; check that it is the right "
            "file, or remove what is not needed"
        )
    return data


def decode(data: bytes, path: Path, place: str = "line") -> str:
    """`place` is what an error calls a line."""
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        text = None if encoding else _as_windows_1258(data)
        if text is None:
            line = data[: error.start].decode(encoding or "utf-8", "replace").count("\n") + 1
            raise ConfigError(
                f"{path}: {place} {line}: is not valid {(encoding or 'utf-8').upper()} text, at "
                f"the byte 0x{error.object[error.start]:02X}; retype the line, and save the file "
                "as UTF-8"
            ) from None
    if "\0" in text:
        raise ConfigError(f"{path}: is not a text file; save it as UTF-8 text")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark still shows: most characters have a zero byte, always on one side.
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if abs(even - odd) * 4 > len(sample):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _as_windows_1258(data: bytes) -> str | None:
    """Notepad's "ANSI" in Vietnam. None for UTF-8 that is only damaged, which it would garble."""
    # The code page's letters almost never fall into the sequences that UTF-8 demands.
    sound = data.decode("utf-8", "ignore")
    letters = len(sound) - len(sound.encode("ascii", "ignore"))
    if letters >= len(data) - len(sound.encode()) or b"\xe1\xba" in data or b"\xe1\xbb" in data:
        return None
    try:
        # The code page writes most tones as separate characters; a keyboard does not.
        return unicodedata.normalize("NFC", data.decode("cp1258"))
    except UnicodeDecodeError:
        return None


def _obstacle(path: Path, error: Exception) -> str:
    if isinstance(error, FileNotFoundError):
        twin = path.with_name(f"{path.name}.txt")
        if twin.exists():
            return f"there is no such file, but there is {twin.name}; take .txt off its name"
        return "there is no such file; check the path"
    if isinstance(error, OSError) and path.is_dir():
        return "it is a folder; name a file in it"
    if isinstance(error, PermissionError):
        return "permission denied; close any program that has it open, and check its permissions"
    return f"{getattr(error, 'strerror', None) or error}; check the path"
