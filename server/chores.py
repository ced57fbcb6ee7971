"""Long work outside the core, done in turns so that everything else runs between."""

from collections import deque
from collections.abc import Iterator
from time import perf_counter

from ..core.blotter import Blotter

# It yields wherever it can be left, and True where it cannot go on until a later turn.
Chore = Iterator[bool | None]
NOBODY = ""  # the owner of work that no session waits for
_FREED_AT_ONCE = 2000


class Chores:
    """Each owner's are done in order, and the owners take turns."""

    def __init__(self) -> None:
        self.owners: dict[str, deque[Chore]] = {}

    def add(self, owner: str, chore: Chore) -> None:
        self.owners.setdefault(owner, deque()).append(chore)

    def add_first(self, owner: str, chore: Chore) -> None:
        self.owners.setdefault(owner, deque()).appendleft(chore)

    def take_turn(self, until_s: float) -> None:
        for owner in list(self.owners):
            queue = self.owners[owner]
            while queue and run_until(queue[0], until_s):
                queue.popleft()
            del self.owners[owner]
            if queue:
                self.owners[owner] = queue


def run_until(chore: Chore, until_s: float) -> bool:
    """Whether it has ended. It takes at least one step, however late it is."""
    return not any(is_blocked or perf_counter() > until_s for is_blocked in chore)


def let_go(blotter: Blotter) -> Chore:
    """Free a past day's orders, which takes as long as there are many."""
    for names in blotter.names.values():
        while names:
            for _ in range(min(len(names), _FREED_AT_ONCE)):
                names.popitem()
            yield
    for rows in (blotter.orders, blotter.trades):
        while rows:
            del rows[-_FREED_AT_ONCE:]
            yield
