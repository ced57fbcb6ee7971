"""The FIX versions that the gateway speaks, and the message types that they share."""

from typing import Literal

Version = Literal["FIX.4.2", "FIX.4.4", "FIX.5.0SP2"]

BEGIN_STRINGS: dict[Version, str] = {
    "FIX.4.2": "FIX.4.2",
    "FIX.4.4": "FIX.4.4",
    "FIX.5.0SP2": "FIXT.1.1",
}
APPL_VER_ID_50SP2 = "9"
ISIN_SOURCE = "4"  # SecurityIDSource(22)

HEARTBEAT = "0"
TEST_REQUEST = "1"
RESEND_REQUEST = "2"
REJECT = "3"
SEQUENCE_RESET = "4"
LOGOUT = "5"
LOGON = "A"
SESSION_TYPES = frozenset(
    {HEARTBEAT, TEST_REQUEST, RESEND_REQUEST, REJECT, SEQUENCE_RESET, LOGOUT, LOGON}
)

NEW_ORDER = "D"
CANCEL_REQUEST = "F"
REPLACE_REQUEST = "G"
ORDER_TYPES = frozenset({NEW_ORDER, CANCEL_REQUEST, REPLACE_REQUEST})
EXECUTION_REPORT = "8"
CANCEL_REJECT = "9"
BUSINESS_REJECT = "j"
TRADE_CAPTURE_REPORT = "AE"
TRADE_CAPTURE_ACK = "AR"
IOI = "6"
NEWS = "B"
DONT_KNOW_TRADE = "Q"
USER_REQUEST = "BE"

# The exchange sends these and takes none of them.
SENT_ONLY_TYPES = frozenset({"8", "9", "r", "W", "X", "Y", "d", "f", "h", "y", "AQ", "AR", "B"})
