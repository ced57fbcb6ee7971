from collections import Counter

import pytest

from support.simulation import simulate
from vnxsim.journal.writer import Writer

SEEDS_PER_TEST = 50


@pytest.mark.parametrize("first", range(0, 200, SEEDS_PER_TEST))
def test_the_promises_hold_through_disconnects_torn_writes_and_crashes(first):
    totals = sum((simulate(seed) for seed in range(first, first + SEEDS_PER_TEST)), Counter())
    troubles = ("Crash", "WriteError", "power cut", "a torn last record was set aside")
    assert all(totals[each] for each in (*troubles, "from a snapshot", "disconnected", "trade"))
    assert all(totals[each] for each in ("forced", "busted", "corrected"))
    assert totals["compaction killed"] and totals["came back in a backlog"]


def test_a_seed_gives_the_same_run_again():
    assert simulate(7) == simulate(7) != simulate(8)


def send_before_the_write(sequencer):
    write = sequencer.journal.commit
    sequencer.journal.commit = lambda *times: (sequencer.gateway.flush(), write(*times))[1]


def test_it_catches_sending_before_the_journal_write():
    with pytest.raises(AssertionError, match=r"used twice|it changed|it hides a report"):
        for seed in range(SEEDS_PER_TEST):
            simulate(seed, send_before_the_write)


def test_it_catches_a_missing_sync(monkeypatch):
    start = Writer.__init__
    monkeypatch.setattr(
        Writer, "__init__", lambda *a, **options: start(*a, **options | {"fsync": False})
    )
    with pytest.raises(AssertionError, match=r"came back wrong"):
        for seed in range(SEEDS_PER_TEST):
            simulate(seed)
