"""Why a message gets a session-level Reject."""

from enum import IntEnum
from typing import NamedTuple


class Reason(IntEnum):
    """SessionRejectReason(373)."""

    INVALID_TAG_NUMBER = 0
    REQUIRED_TAG_MISSING = 1
    TAG_NOT_DEFINED_FOR_MESSAGE_TYPE = 2
    TAG_WITHOUT_VALUE = 4
    VALUE_OUT_OF_RANGE = 5
    INCORRECT_DATA_FORMAT = 6
    COMP_ID_PROBLEM = 9
    SENDING_TIME_ACCURACY_PROBLEM = 10
    INVALID_MSG_TYPE = 11
    TAG_APPEARS_MORE_THAN_ONCE = 13
    TAG_OUT_OF_ORDER = 14
    GROUP_FIELDS_OUT_OF_ORDER = 15
    INCORRECT_GROUP_COUNT = 16
    UNSUPPORTED_APPLICATION_VERSION = 18


class Problem(NamedTuple):
    reason: Reason
    text: str
    tag: int | None = None  # for RefTagID(371)

    def __str__(self) -> str:
        return f"{self.reason.name}: {self.text}"
