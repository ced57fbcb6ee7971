"""MaxMessageSize(383): the largest message that a client says it can take."""

from ..wire.message import split_sent
from ..wire.versions import LOGOUT

SMALLEST_LIMIT = 512  # room for a Logon, and for a Logout that gives its cause
# Market data and reference data, which a client can ask for afresh.
_REPEATABLE = frozenset({"W", "X", "d", "y"})


class SizeLimit:
    """For one Logon. Once a message is withheld, only a Logout may follow it."""

    def __init__(self, most_bytes: int) -> None:
        self.most_bytes = most_bytes
        self.breach = ""  # why the session must end

    def admits(self, number: int, raw: bytes) -> bool:
        if len(raw) <= self.most_bytes:
            return not self.breach or split_sent(raw)[0] == LOGOUT
        self.breach = self.breach or (
            f"message {number} (35={split_sent(raw)[0]}) has {len(raw)} bytes, over your "
            f"MaxMessageSize(383) of {self.most_bytes}; log on with more, and ask for a resend"
        )
        return False

    def passes_over(self, msg_type: str, raw: bytes) -> bool:
        """In a resend; or a client that cannot raise its limit would never get past the message."""
        return len(raw) > self.most_bytes and msg_type in _REPEATABLE
