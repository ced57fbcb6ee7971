"""A reset or a fork loses nothing, wherever it is killed, and a fork goes on from its moment."""

import errno
import shutil
from itertools import count
from random import Random

import pytest

from support.failing_disk import Crash, FailingDisk
from support.in_process import invoke
from support.rig import Rig
from vnxsim.journal.layout import JournalError
from vnxsim.journal.scanner import Scanner
from vnxsim.rules.times import parse_time
from vnxsim.server.forking import fork
from vnxsim.server.journalled_settings import configuration_for
from vnxsim.server.resetting import start_afresh

OPTIONS = {"journal": "fsync = false\nsegment_bytes = 4096"}


class Disk(FailingDisk):
    """It can also fail on either side of a rename."""

    def rename(self, path, to):
        if self.fails():
            raise self.failure(errno.EIO)
        super().rename(path, to)
        for old in [each for each in self.synced if each.is_relative_to(path)]:
            self.synced[to / old.relative_to(path)] = self.synced.pop(old)
        if self.fails():
            raise self.failure(errno.EIO)


def heads(data):
    return [record.end.head for record in Scanner(data)]


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def traded_day(folder, disk=None):
    """One jump runs the closing auction at 14:45, and goes on into the next day."""
    venue = Rig(folder, disk=disk, **OPTIONS)
    client = venue.client()
    for _ in range(8):
        client.order("buy", 100, "HPG", 24000)
    venue.move_clock("14:35")
    client.order("buy", 100, "FPT", 98000)
    client.order("sell", 100, "FPT", 98000, account="001C000009")
    client.order("buy", 100, "ACV", 55000)
    venue.move_clock("2026-12-22T10:00")
    return venue, client


@pytest.mark.parametrize("fault", ["crash", "error"])
def test_a_reset_that_fails_at_any_write_leaves_the_old_journal_whole_and_can_start(
    tmp_path, fault
):
    outcomes = set()
    for fuse in count():
        folder, disk = tmp_path / str(fuse), Disk(Random(fuse))
        venue, _ = traded_day(folder, disk)
        venue.batch(venue.sequencer.finish)
        venue.close()
        old, last = heads(venue.data), venue.exchange
        next_out = venue.acceptor.sessions["BROKER1"].store.next_out
        disk.fuse, disk.fault = fuse, fault
        try:
            start_afresh(venue.configuration, venue.sequencer, venue.wall_ns)
        except (Crash, JournalError):
            disk.lose_process()
            disk.lose_power()
        assert configuration_for(None, venue.data, 0).settings == venue.configuration.settings
        again = Rig(folder, **OPTIONS)
        again.close()
        was_reset = again.exchange.first_sequence > 1
        outcomes.add((was_reset, disk.fuse is None))
        assert (
            heads(venue.data / "archived" / "0001" if was_reset else venue.data)[: len(old)] == old
        )
        assert again.exchange.sequence >= last.sequence
        assert again.exchange.last_trade_id == last.last_trade_id == 1
        assert again.acceptor.sessions["BROKER1"].store.next_out == next_out
        if disk.fuse is not None:
            break
    assert outcomes == {(False, True), (True, True), (True, False)}


@pytest.mark.parametrize("fault", ["crash", "error"])
def test_a_fork_that_fails_at_any_write_is_whole_or_absent(tmp_path, fault):
    venue, _ = traded_day(tmp_path)
    venue.close()
    before, new, until_ns = files(venue.data), tmp_path / "new", parse_time("2026-12-21T14:50")
    for fuse in count():
        disk = Disk(Random(fuse))
        disk.fuse, disk.fault = fuse, fault
        try:
            fork(venue.data, new, until_ns, disk)
        except (Crash, JournalError):
            disk.lose_process()
        if new.exists():
            assert list(Scanner(new))[-1].decode().time_ns == until_ns
            shutil.rmtree(new)
        if disk.fuse is not None:
            break
    assert fuse > 5 and files(venue.data) == before


@pytest.mark.parametrize("compacted", [False, True])
@pytest.mark.parametrize(
    ("until", "orders", "live", "reports"),
    [
        ("14:29", 8, 8, ""),
        ("14:44:59", 11, 11, ""),
        ("14:45", 11, 9, "FF"),
        ("15:30", 11, 0, "C" * 9 + "FF"),
    ],
)
def test_a_fork_of_a_running_exchange_goes_on_from_exactly_that_time(
    tmp_path, compacted, until, orders, live, reports
):
    venue, _ = traded_day(tmp_path / "old")
    if compacted:
        assert "Compressed" in invoke("compact", venue.data).output
    moment, new = f"2026-12-21T{until}", tmp_path / "new" / "data"
    assert invoke("fork", venue.data, new, "--until", moment).exit_code == 0
    venue.close()
    assert heads(new)[:-1] == heads(venue.data)[: len(heads(new)) - 1]
    assert invoke("replay", new).exit_code == invoke("verify", new).exit_code == 0

    forked = Rig(new.parent, **OPTIONS)
    assert forked.sequencer.time_ns == parse_time(moment)
    assert len(forked.exchange.blotter.orders) == orders
    assert len(forked.exchange.blotter.live_orders_of("BROKER1")) == live
    client = forked.client(log_on=False)
    client.next_out = orders + 2
    assert [message[35] for message in client.log_on()] == ["A"]
    resent = [m[150] for m in client.send("2", "7=1|16=0") if m[35] == "8"]
    assert "".join(sorted(resent)) == "0" * orders + reports
    forked.close()


def test_a_fork_is_refused_a_folder_in_use_its_own_source_and_a_time_outside_it(tmp_path):
    venue, _ = traded_day(tmp_path)
    venue.close()
    for new, until, cause in [
        (tmp_path, "14:29", "in use"),
        (venue.data / "inner", "14:29", "within"),
        (tmp_path / "new", "2026-12-20T10:00", "before the journal begins"),
        (tmp_path / "new", "2026-12-23T10:00", "the journal ends at 2026-12-22T10:00"),
        (tmp_path / "new", "soon", "--until"),
    ]:
        result = invoke("fork", venue.data, new, "--until", until)
        assert result.exit_code == 2 and cause in result.output
    assert not (tmp_path / "new").exists()
