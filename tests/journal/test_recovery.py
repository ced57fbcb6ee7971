import os
from random import Random

import pytest
from structlog.testing import capture_logs

from support.failing_disk import FailingDisk
from support.journals import contents, flip, last_segment, records
from vnxsim.audit.verify import verify
from vnxsim.core.image import capture
from vnxsim.journal import layout, writer
from vnxsim.journal.disk import Disk
from vnxsim.journal.layout import DamageError
from vnxsim.journal.recovery import recover
from vnxsim.journal.writer import WriteError


def test_a_record_torn_at_any_byte_is_left_out(day):
    day.close()
    last = records(day.data)[-1]
    for size in range(last.end.offset - 1, last.start.offset, -1):
        os.truncate(last.path, size)
        found = verify(day.data)
        assert (found.end, found.torn_bytes) == (last.start, size - last.start.offset)


def test_a_torn_record_is_set_aside_with_a_warning(day, rig):
    day.close()
    last = records(day.data)[-1]
    torn = last.path.read_bytes()[last.start.offset : last.end.offset - 9]
    os.truncate(last.path, last.end.offset - 9)
    with capture_logs() as logs:
        again = rig()
    (warning,) = [log for log in logs if log["log_level"] == "warning"]
    assert (warning["offset"], warning["record"]) == (last.start.offset, last.start.record)
    assert contents(day.data)[type(last.path)(warning["kept_in"])] == torn
    assert again.exchange.sequence == 5 and not verify(day.data).torn_bytes


def test_a_batch_of_several_records_is_kept_or_dropped_whole(day, monkeypatch):
    monkeypatch.setattr(writer, "_ENTRIES_PER_RECORD", 2)
    day.buyer.order("buy", 100, "FPT", 98_000)
    day.close()
    *_, before, last = records(day.data)
    assert not before.ends_batch
    os.truncate(last.path, last.start.offset)
    assert recover(day.data).exchange.sequence == 6


@pytest.mark.parametrize("beyond", [0, 2000])
def test_zeros_that_a_power_cut_left_are_a_torn_record(day, beyond):
    day.close()
    last = records(day.data)[-1]
    os.truncate(last.path, max((last.end.offset - 8) // 512 * 512, last.start.offset))
    os.truncate(last.path, last.end.offset + beyond)
    assert recover(day.data).summary.position == last.start


@pytest.mark.parametrize("place", [0, 3, -1])
def test_damage_stops_the_start_and_changes_nothing(day, rig, place):
    day.close()
    record = records(day.data)[place]
    flip(record.path, record.start.offset + 30)
    before = contents(day.data)
    with pytest.raises(DamageError) as found:
        rig()
    assert str(found.value).startswith(
        f"{record.path}: offset {record.start.offset}, record {record.start.record}:"
    )
    assert contents(day.data) == before


def test_a_cut_in_an_earlier_segment_is_damage(day, rig):
    day.close()
    first = layout.segment_path(day.data, 1)
    assert first != last_segment(day.data)
    os.truncate(first, first.stat().st_size - 1)
    with pytest.raises(DamageError, match="incomplete"):
        rig()


def test_a_restart_brings_back_the_state_the_numbers_and_the_reports(day, rig):
    first = day.buyer.send("2", "7=1|16=0")
    day.close()
    again = rig()
    assert capture(again.exchange) == capture(day.exchange)
    day.buyer.connect(again)
    (logon,) = day.buyer.log_on()
    assert int(logon[34]) == int(first[-1][34]) + 1
    assert [m.raw for m in day.buyer.send("2", f"7=1|16={first[-1][34]}")] == [m.raw for m in first]


@pytest.mark.parametrize(("fuse", "why"), [(0, "No space left"), (1, "Input/output error")])
def test_a_full_disk_or_failed_sync_acknowledges_nothing(rig, fuse, why):
    disk = FailingDisk(Random(1))
    exchange = rig(disk=disk, journal="fsync = true")
    client = exchange.client()
    disk.fuse, disk.fault = fuse, "error"
    with pytest.raises(WriteError, match=why):
        client.order("buy", 100, "HPG", 25_000)
    with pytest.raises(WriteError, match=why):
        client.send("1", "112=again")
    assert client.read() == []
    disk.lose_process()
    disk.lose_power()
    assert rig().exchange.sequence in (1, 2)


@pytest.mark.parametrize(
    ("fsync", "durable", "syncs"), [("true", True, 1), ("false", True, 0), ("true", False, 0)]
)
def test_a_batch_is_synced_once_before_it_is_sent(rig, monkeypatch, fsync, durable, syncs):
    client = rig(disk=Disk(durable=durable), journal=f"fsync = {fsync}").client()
    unread_at_sync = []
    monkeypatch.setattr(
        "vnxsim.journal.disk._sync", lambda _: unread_at_sync.append(len(client.wire.unread))
    )
    assert client.order("buy", 100, "HPG", 25_000)[0].has("150=0")
    assert unread_at_sync == [0] * syncs
