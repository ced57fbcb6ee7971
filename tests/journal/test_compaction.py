import shutil
from random import Random

import pytest
import zstandard

from support.failing_disk import Crash, FailingDisk
from support.journals import audit, contents, flip
from support.process import vnxsim, wait_for
from vnxsim.audit.replay import replay
from vnxsim.audit.verify import verify
from vnxsim.journal import compressed, layout
from vnxsim.journal.compaction import close_last_segment, compact, plain_closed_segments
from vnxsim.journal.disk import Disk
from vnxsim.journal.layout import DamageError, JournalError
from vnxsim.journal.reader import read_journal

SMALL_SEGMENTS = "fsync = false\nsegment_bytes = 4096"


@pytest.fixture(autouse=True)
def small_frames(monkeypatch):
    monkeypatch.setattr(compressed, "_FRAME_BYTES", 1000)


def test_every_reader_finds_the_same_journal_and_the_exchange_goes_on(day):
    head, entries, plain = verify(day.data).end, list(read_journal(day.data)), contents(day.data)
    trace = audit("trace", day.data, "b1").stdout
    done = list(compact(day.data, Disk()))
    assert [each.segment for each in done] == layout.segments(day.data)[:-1] != []
    assert (verify(day.data).end, list(read_journal(day.data))) == (head, entries)
    assert audit("trace", day.data, "b1").stdout == trace
    for each in done:
        with zstandard.open(layout.compressed_path(day.data, each.segment)) as file:
            whole = b"".join(iter(lambda file=file: file.read(4096), b""))
        assert whole == plain[layout.segment_path(day.data, each.segment)]
    assert [m[11] for m in day.buyer.send("2", "7=2|16=2")] == ["b1"]
    assert list(compact(day.data, Disk())) == []


def test_a_compacted_journal_resumes_from_its_snapshot(day, rig):
    day.sequencer.finish()
    day.close()
    close_last_segment(day.data, Disk())
    list(compact(day.data, Disk()))
    again = rig(journal=SMALL_SEGMENTS)
    assert again.exchange.blotter.orders == day.exchange.blotter.orders
    assert replay(day.data).snapshots == 1


def test_a_change_to_any_byte_of_a_compressed_segment_is_found(day):
    path = layout.compressed_path(day.data, list(compact(day.data, Disk()))[-1].segment)
    size = path.stat().st_size
    for offset in (*range(8), *range(8, size, 97), *range(size - 70, size)):
        flip(path, offset, 0x10)
        with pytest.raises(DamageError, match=path.name):
            verify(day.data)
        flip(path, offset, 0x10)
    for kept in (0, 5, size - 1):
        path.write_bytes(path.read_bytes()[:kept])
        with pytest.raises(DamageError, match=path.name):
            verify(day.data)


def test_a_damaged_segment_is_left_as_it_is(day):
    flip(layout.segment_path(day.data, 1), 300)
    with pytest.raises(DamageError, match="record 1"):
        list(compact(day.data, Disk()))
    assert not list(day.data.rglob("*.zst"))


@pytest.mark.parametrize("fault", ["crash", "error"])
@pytest.mark.parametrize("fuse", range(4))
def test_it_can_be_killed_at_any_write_and_run_again(day, fuse, fault):
    head, disk = verify(day.data).end, FailingDisk(Random(fuse))
    disk.fuse, disk.fault = fuse, fault
    with pytest.raises(Crash if fault == "crash" else JournalError):
        list(compact(day.data, disk))
    assert verify(day.data).end == head
    list(compact(day.data, Disk()))
    assert (verify(day.data).end, plain_closed_segments(day.data)) == (head, [])
    assert not list(day.data.rglob("*.partial"))


def test_a_reader_under_way_finds_segments_that_are_compressed_before_it_reaches_them(day):
    entries, reader = list(read_journal(day.data)), read_journal(day.data)
    first = next(reader)
    list(compact(day.data, Disk()))
    assert [first, *reader] == entries


def test_a_journal_that_has_lost_its_last_segment_is_not_written_to(day, rig):
    day.close()
    list(compact(day.data, Disk()))
    layout.segment_path(day.data, layout.segments(day.data)[-1]).unlink()
    with pytest.raises(JournalError, match="the one after it is missing"):
        rig(journal=SMALL_SEGMENTS)


def test_the_exchange_compresses_segments_as_they_close(rig):
    exchange = rig(journal=f"{SMALL_SEGMENTS}\ncompress = true")
    client = exchange.client()
    for _ in range(20):
        client.order("buy", 100, "HPG", 25_000)
    wait_for(lambda: not plain_closed_segments(exchange.data), "the segments to be compressed")
    assert len(list(exchange.data.rglob("*.zst"))) > 3
    assert replay(exchange.data).orders == 20


def test_the_command_says_what_it_did_and_needs_a_journal(day, tmp_path):
    data = shutil.copytree(day.data, tmp_path / "copy")
    assert "Heads are unchanged" in vnxsim("compact", data, "--all").stdout
    assert layout.segment_path(data, layout.segments(data)[-1]).stat().st_size == 56
    nothing = vnxsim("compact", tmp_path / "nothing")
    assert nothing.returncode == 2 and "there is no journal here" in nothing.stderr
