"""The exchange time at which each entry was made.

A record holds only the time at which its batch ended, and a batch that moves the clock spans
hours. The steps in it have their own times, which place the entries around them.
"""

import re
from collections.abc import Iterator, Sequence

from ..core.commands import Advance, Step
from .entries import ClockSpeed, Entry, Note, Numbers, Received, Resent, Run, Sent

_APART_FROM_STEPS = frozenset({Received, Resent, Note, Numbers, Run, ClockSpeed})
# A session's timers send these: Heartbeat, TestRequest and Logout.
_BY_A_TIMER = re.compile(rb"[^\x01]*\x01[^\x01]*\x0135=[015]\x01")


class Stamps:
    """Give it records in order, since a batch can go on over several."""

    def __init__(self) -> None:
        self._carried_ns = 0

    def of(
        self, entries: Sequence[Entry], batch_ns: int, *, ends_batch: bool
    ) -> Iterator[tuple[int, Entry]]:
        time_ns, ahead = self._carried_ns, -1
        for index, entry in enumerate(entries):
            if type(entry) is Step:
                time_ns = entry.time_ns
            elif type(entry) in _APART_FROM_STEPS or (
                type(entry) is Sent and (not time_ns or _BY_A_TIMER.match(entry.raw))
            ):
                ahead = ahead if ahead > index else _next_step(entries, index)
                step = entries[ahead] if ahead < len(entries) else None
                if type(step) is not Step:
                    time_ns = batch_ns
                elif not time_ns or type(entry) is Received or not _is_on_its_way(step, batch_ns):
                    time_ns = step.time_ns
            yield time_ns or batch_ns, entry
        self._carried_ns = 0 if ends_batch else time_ns


def _next_step(entries: Sequence[Entry], index: int) -> int:
    while index < len(entries) and type(entries[index]) is not Step:
        index += 1
    return index


def _is_on_its_way(step: Step, batch_ns: int) -> bool:
    """Whether the clock had still to be moved, to this step or beyond it."""
    return step.time_ns < batch_ns or type(step.command) is Advance
