"""The passwords that no configuration holds, as salted hashes in a file beside the journal."""

import hashlib
import secrets
from hmac import compare_digest
from pathlib import Path

import msgspec

from ...journal.disk import Disk
from ...journal.layout import JournalError
from ..wire.message import to_wire
from .protocols import Profile

PASSWORDS_FILE = "passwords.json"
# In place of a profile's password, where only the file knows it. Without the file, none gets in.
KEPT = "\0kept"
LONGEST_PASSWORD = 256


class _Entry(msgspec.Struct, frozen=True):
    salt: bytes
    password: bytes
    replaces: bytes  # the configured password at the time; a new one there ends the entry


def _hash(password: str, salt: bytes) -> bytes:
    """About 30 ms, in which no order is served, so it is not made dearer."""
    return hashlib.scrypt(password.encode("latin-1"), salt=salt, n=2**13, r=8, p=1, dklen=32)


class Passwords:
    """A password is given as on the wire, with a character for each byte: see `to_wire`."""

    def __init__(self, data: Path | None = None, disk: Disk | None = None) -> None:
        """With no `data`, changes last only as long as this does."""
        self._path, self._disk = data and data / PASSWORDS_FILE, disk or Disk()
        self._entries = _read(self._path) if self._path else {}

    def review(self, profile: Profile) -> None:
        """As a session is set up. An operator resets a lost password by configuring a new one."""
        entry = self._entries.get(profile.comp_id)
        if entry is None or profile.password == KEPT:
            return
        if entry.replaces != _hash(to_wire(profile.password), entry.salt):
            del self._entries[profile.comp_id]
            self._write()

    def is_kept(self, profile: Profile) -> bool:
        return profile.comp_id in self._entries

    def matches(self, profile: Profile, given: str) -> bool:
        if entry := self._entries.get(profile.comp_id):
            return compare_digest(_hash(given, entry.salt), entry.password)
        if profile.password == KEPT:
            return False
        expected = to_wire(profile.password)
        return not expected or compare_digest(given.encode("latin-1"), expected.encode("latin-1"))

    def change(self, profile: Profile, password: str) -> None:
        """It is on the disk when this returns."""
        salt = secrets.token_bytes(16)
        configured = _hash(to_wire(profile.password), salt)
        self._entries[profile.comp_id] = _Entry(salt, _hash(password, salt), configured)
        self._write()

    def _write(self) -> None:
        if self._path is not None:
            with self._disk.whole_file(self._path) as file:
                Path(file.name).chmod(0o600)
                file.write(msgspec.json.encode(self._entries))


def _read(path: Path) -> dict[str, _Entry]:
    try:
        return msgspec.json.decode(path.read_bytes(), type=dict[str, _Entry])
    except FileNotFoundError:
        return {}
    except (OSError, msgspec.DecodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is damaged"
        raise JournalError(
            f"{path}: the changed passwords cannot be read ({cause}); restore the file, or "
            "remove it to go back to the passwords of the configuration"
        ) from None
