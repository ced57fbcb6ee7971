"""The subscriptions that each session holds, within a bound."""

from typing import Generic, TypeVar

from ....rules.order_checks import check_id
from ....rules.refusal import Code, Refusal, quoted
from ...sessions.protocols import Peer

# SubscriptionRequestType(263)
SUBSCRIBE, UNSUBSCRIBE = "1", "2"
# Of each kind: enough for every instrument of the three markets, twice over.
MOST_SUBSCRIPTIONS = 5_000
# What one order can cost grows with this.
MOST_PER_SUBJECT = 20

T = TypeVar("T")


class Subscriptions(Generic[T]):
    """A request has an id, and subscribes to one or more subjects, such as symbols."""

    def __init__(self) -> None:
        self.by_subject: dict[str, dict[tuple[str, str], T]] = {}
        self._subjects: dict[str, dict[str, list[str]]] = {}  # by session, then request id
        self._counts: dict[str, int] = {}

    def check(self, peer: Peer, request_id: str, subjects: list[str]) -> Refusal | None:
        session = peer.profile.comp_id
        if request_id in self._subjects.get(session, ()):
            text = f"{quoted(request_id)} is a subscription already; end it, or use another id"
            return Refusal(Code.DUPLICATE_SUBSCRIPTION, text)
        if self._counts.get(session, 0) + len(subjects) > MOST_SUBSCRIPTIONS:
            text = f"a session may hold {MOST_SUBSCRIPTIONS} of this kind; end some with 263=2"
            return Refusal(Code.TOO_MANY_SUBSCRIPTIONS, text)
        for subject in subjects:
            holders = [holder for holder, _ in self.by_subject.get(subject, ())]
            if holders.count(session) >= MOST_PER_SUBJECT:
                text = f"a session may hold {MOST_PER_SUBJECT} to {subject}; end one with 263=2"
                return Refusal(Code.TOO_MANY_SUBSCRIPTIONS, text)
        return check_id(request_id, used=False)

    def add(self, peer: Peer, request_id: str, subject: str, subscription: T) -> None:
        session = peer.profile.comp_id
        self._subjects.setdefault(session, {}).setdefault(request_id, []).append(subject)
        self._counts[session] = self._counts.get(session, 0) + 1
        self.by_subject.setdefault(subject, {})[session, request_id] = subscription

    def end(self, peer: Peer, request_id: str) -> list[str]:
        """Returns the subjects that the request had; none if there is no such subscription."""
        session = peer.profile.comp_id
        subjects = self._subjects.get(session, {}).pop(request_id, [])
        for subject in subjects:
            self._counts[session] -= 1
            del self.by_subject[subject][session, request_id]
            if not self.by_subject[subject]:
                del self.by_subject[subject]
        return subjects

    def end_all(self, peer: Peer) -> list[str]:
        request_ids = list(self._subjects.get(peer.profile.comp_id, ()))
        return [subject for request_id in request_ids for subject in self.end(peer, request_id)]


def unknown_subscription(request_id: str) -> Refusal:
    text = f"this connection has no subscription {quoted(request_id)}; end one by its own id"
    return Refusal(Code.UNKNOWN_SUBSCRIPTION, text)
