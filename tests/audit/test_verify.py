import os
import re
import struct
import zlib

import pytest
from structlog.testing import capture_logs

from support.journals import audit, contents, flip, last_segment, records, rewrite
from vnxsim.audit.verify import verify
from vnxsim.journal import layout, snapshots, writer
from vnxsim.journal.disk import Disk
from vnxsim.journal.entries import Note, Sent
from vnxsim.journal.layout import DamageError


def head_of(data):
    return re.search(r"head ([0-9a-f]{64})", audit("verify", data).stdout)[1]


@pytest.mark.parametrize("change", ["all bits", "one bit", "to zero"])
def test_every_changed_byte_is_reported_with_its_place(tmp_path, monkeypatch, change):
    monkeypatch.setattr(writer, "_ENTRIES_PER_RECORD", 2)
    log = writer.Writer(tmp_path, layout.START, Disk(), fsync=False, segment_bytes=700)
    for number, size in enumerate((1, 2, 3, 1, 1, 3)):
        log.append(number, number, [Sent("BROKER1", 0, number, b"8=FIX.4.4\x01" * 4)] * size)
    log.close()
    starts = [(record.path, record.start) for record in records(tmp_path)]
    assert len(layout.segments(tmp_path)) == 2 and starts[-1][0] == last_segment(tmp_path)

    for path, content in contents(tmp_path).items():
        for offset, byte in enumerate(content):
            bits = {"all bits": 0xFF, "one bit": 1 << offset % 8, "to zero": byte or 1}[change]
            flip(path, offset, bits)
            with pytest.raises(DamageError) as found:
                verify(tmp_path)
            flip(path, offset, bits)
            before = [at.offset for file, at in starts if file == path and at.offset <= offset]
            assert (found.value.path, found.value.offset) == (path, max(before, default=0))


def test_every_changed_byte_of_a_trading_session_is_reported(day):
    path = last_segment(day.data)
    for offset in range(path.stat().st_size):
        flip(path, offset)
        with pytest.raises(DamageError):
            verify(day.data)
        flip(path, offset)


def test_damage_exits_with_1_and_names_the_file_offset_and_record(day):
    record = records(day.data)[3]
    flip(record.path, record.start.offset + 40)
    for command in (["verify"], ["replay"], ["trace", "b1"], ["export", "orders"]):
        result = audit(command[0], day.data, *command[1:])
        assert result.exit_code == 1
        assert f"{record.path}: offset {record.start.offset}, record 4:" in result.stderr


@pytest.mark.parametrize("order", [(0, 2), (1, 0, 2), (0, 1, 1, 2)])
def test_a_removed_moved_or_repeated_record_is_found(day, order):
    three = records(day.data)[1:4]
    content = three[0].path.read_bytes()
    middle = b"".join(content[three[n].start.offset : three[n].end.offset] for n in order)
    start, end = three[0].start.offset, three[2].end.offset
    three[0].path.write_bytes(content[:start] + middle + content[end:])
    assert audit("verify", day.data).exit_code == 1


@pytest.mark.parametrize("place", [0, 1])
def test_a_removed_segment_is_found(day, place):
    day.move_clock("2026-12-23T09:15:00")
    day.buyer.order("buy", 100, "HPG", 25_000)
    day.close()
    layout.segment_path(day.data, layout.segments(day.data)[:-1][place]).unlink()
    assert audit("verify", day.data).exit_code == 1


def test_the_head_logged_at_a_days_end_still_verifies_later(day):
    with capture_logs() as logs:
        day.move_clock("2026-12-21T23:00:00")
        day.move_clock("2026-12-27T09:00:00")
    ends = [log for log in logs if log["event"] == "the trading day has ended"]
    assert [log["day"] for log in ends] == [f"2026-12-{n}" for n in range(21, 26)]
    result = audit("verify", day.data, "--head", ends[0]["head"].upper())
    assert result.exit_code == 0 and f"record {ends[0]['record']}." in result.stdout


def test_the_head_logged_at_a_stop_is_the_journals(day):
    with capture_logs() as logs:
        day.batch(day.sequencer.finish)
    day.close()
    assert logs[-1]["head"] == head_of(day.data)


def test_only_a_head_shows_that_a_journal_was_cut(day):
    head, last = head_of(day.data), records(day.data)[-1]
    os.truncate(last.path, last.start.offset)
    assert audit("verify", day.data).exit_code == 0
    result = audit("verify", day.data, "--head", head)
    assert result.exit_code == 1 and "cut or rewritten" in result.stderr


def test_only_a_head_shows_that_a_journal_was_rewritten(day):
    head = head_of(day.data)
    day.close()
    rewrite(day.data, lambda entry: [] if type(entry) is Note else [entry])
    assert audit("verify", day.data).exit_code == 0
    assert audit("verify", day.data, "--head", head).exit_code == 1


def test_a_write_under_way_is_noted_and_is_no_damage(day):
    last = records(day.data)[-1]
    os.truncate(last.path, last.end.offset - 5)
    result = audit("verify", day.data)
    assert result.exit_code == 0 and "incomplete write" in result.stderr
    assert last.start.head.hex() in result.stdout


def test_a_damaged_snapshot_fails_the_check(day):
    day.batch(day.sequencer.finish)
    day.close()
    (path,) = snapshots.by_record(day.data).values()
    assert "with 1 snapshot." in audit("verify", day.data).stdout
    flip(path, 100)
    result = audit("verify", day.data)
    assert result.exit_code == 1 and str(path) in result.stderr


def test_a_newer_format_is_refused_by_name(day, rig):
    day.close()
    path = layout.segment_path(day.data, 1)
    header = b"VNXSIM\r\n" + struct.pack("<IQ", 2, 1) + bytes(32)
    path.write_bytes(header + struct.pack("<I", zlib.crc32(header)) + b"anything")
    result = audit("verify", day.data)
    assert result.exit_code == 2 and "format version 2" in result.stderr
    with pytest.raises(layout.JournalError, match=r"format version 2.*upgrade"):
        rig()


@pytest.mark.parametrize("command", [["verify"], ["replay"], ["trace", "1"], ["export", "trades"]])
def test_a_folder_with_no_journal_is_bad_input(tmp_path, command):
    result = audit(command[0], tmp_path / "nothing", *command[1:])
    assert (result.exit_code, result.stdout) == (2, "")
    assert "there is no journal here" in result.stderr and not (tmp_path / "nothing").exists()


@pytest.mark.parametrize("head", ["", "abc123", "z" * 64])
def test_a_malformed_head_is_bad_input(day, head):
    assert audit("verify", day.data, "--head", head).exit_code == 2


def test_auditing_changes_nothing(day):
    with last_segment(day.data).open("ab") as file:
        file.write(b"\xd5\x1e\x00")
    before = contents(day.data)
    for command in (["verify"], ["replay"], ["trace", "b1"], ["export", "messages"]):
        assert audit(command[0], day.data, *command[1:]).exit_code == 0
    assert contents(day.data) == before
