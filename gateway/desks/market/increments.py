"""Incremental refreshes on their way out. The steps of one batch share messages.

No entry is dropped or merged. What waits for a session goes before any other message to it.
"""

from functools import partial

from ...sessions.protocols import Peer
from ...wire import tags as tag

INCREMENT = "X"
_MOST_ENTRIES = 200  # in one message; an auction can make any number of trades


class Stream:
    """The increments of one subscription."""

    __slots__ = ("_head", "peer", "waiting")

    def __init__(self, peer: Peer, request_id: str, route: str) -> None:
        self.peer = peer
        self.waiting: list[str] = []
        self._head = f"{route}{tag.MD_REQ_ID}={request_id}\x01{tag.NO_MD_ENTRIES}="

    def send(self, written: list[str]) -> None:
        for start in range(0, len(written), _MOST_ENTRIES):
            part = written[start : start + _MOST_ENTRIES]
            self.peer.send(INCREMENT, f"{self._head}{len(part)}\x01{''.join(part)}")


class Increments:
    def __init__(self) -> None:
        self._streams: dict[Peer, list[Stream]] = {}  # that have entries waiting

    def put_off(self, stream: Stream, written: list[str]) -> None:
        """One step's entries, which are split only if no message can hold them."""
        if stream.waiting:
            if len(stream.waiting) + len(written) <= _MOST_ENTRIES:
                stream.waiting += written
                return
            self.release(stream.peer)
        if (peer := stream.peer).can_wait:
            stream.waiting += written
            self._streams.setdefault(peer, []).append(stream)
            peer.before_send = partial(self.release, peer)
        else:
            stream.send(written)

    def release(self, peer: Peer) -> None:
        peer.before_send = None
        for stream in self._streams.pop(peer, ()):
            written, stream.waiting = stream.waiting, []
            stream.send(written)

    def release_all(self) -> None:
        while self._streams:
            self.release(next(iter(self._streams)))
