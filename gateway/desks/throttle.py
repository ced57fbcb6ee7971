"""A session's limit on application messages a second."""

from collections import deque

from ...rules.refusal import Code, Refusal
from ..sessions.protocols import Peer, Profile, Receiver
from ..sessions.real_time import RealTime
from ..wire import tags as tag
from ..wire.message import Message
from ..wire.versions import BUSINESS_REJECT
from .dispatch import BusinessReason, business_reject


def throttled(deliver: Receiver, profile: Profile, time: RealTime) -> Receiver:
    """`deliver` itself, where the session has no limit."""
    limit = profile.rate_limit
    if not limit:
        return deliver
    taken_ns: deque[int] = deque()  # in the last second
    text = f"this session may send {limit} messages in any second; wait, and send this one again"
    refusal = Refusal(Code.RATE_LIMIT, text)

    def deliver_within_limit(peer: Peer, message: Message) -> None:
        # The real clock can be set back, which must not shut the session out.
        while taken_ns and not 0 <= time.seconds_since(taken_ns[0]) < 1:
            taken_ns.popleft()
        if len(taken_ns) < limit:
            taken_ns.append(time.now_ns)
            deliver(peer, message)
        elif message[tag.MSG_TYPE] != BUSINESS_REJECT:  # two engines must not trade rejects
            business_reject(peer, message, BusinessReason.THROTTLE_LIMIT_EXCEEDED, refusal)

    return deliver_within_limit
