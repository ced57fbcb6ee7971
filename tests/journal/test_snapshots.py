import os
import shutil
from contextlib import closing
from random import Random

import pytest
from msgspec.structs import replace
from structlog.testing import capture_logs

from support.failing_disk import FailingDisk
from support.files import write_config
from support.journals import contents, flip, last_segment, records
from support.random_flow import RULEBOOKS, START, RandomFlow, flow_setup
from support.rig import WALL_START_NS
from vnxsim.audit.replay import replay
from vnxsim.audit.verify import verify
from vnxsim.config.configuration import Configuration, load_configuration
from vnxsim.core.commands import NewOrder
from vnxsim.core.image import capture
from vnxsim.journal import layout, scanner, snapshots
from vnxsim.journal.layout import DamageError
from vnxsim.journal.recovery import recover
from vnxsim.server.startup import assemble, built_in_acceptor

OFTEN = "fsync = false\nsegment_bytes = 4096\nsnapshot_every = 10"


def kept(data):
    return list(snapshots.by_record(data).values())


def queues(exchange):
    return {symbol: each.live_orders() for symbol, each in exchange.securities.items()}


@pytest.fixture
def history(rig):
    """35 commands in several segments, with snapshots after the 20th and the 30th."""
    exchange = rig(journal=OFTEN)
    exchange.trader = exchange.client()
    exchange.reports = [exchange.trader.order("buy", 100, "HPG", 25_000)[0] for _ in range(34)]
    exchange.close()
    return exchange


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_a_snapshot_and_its_tail_equal_a_full_replay(tmp_path, rulebook):
    data, disk, flow = tmp_path / "data", FailingDisk(Random(0)), RandomFlow(rulebook)
    options = "fsync = false\nsegment_bytes = 65536\nsnapshot_every = 170"
    settings = load_configuration(write_config(tmp_path, start=START, journal=options)).settings
    setup = flow_setup(rulebook)
    configuration = Configuration(
        settings, tmp_path, setup.markets, setup.instruments, setup.actions
    )
    sequencer, _ = assemble(configuration, data, disk, lambda: WALL_START_NS, built_in_acceptor)
    live = sequencer.exchange
    with capture_logs(), closing(sequencer.journal):
        for _ in range(12):
            for _ in range(100):
                sequencer.move_clock(flow.next_time_ns(live))
                sequencer.submit(flow.next_command(live))
                sequencer.commit()
            disk.wait()
            # Running the tail compares its events with those that the live exchange gave.
            recovered = recover(data)
            assert capture(recovered.exchange) == capture(live)
            assert queues(recovered.exchange) == queues(live)
    assert recovered.snapshot_sequence > 1000 and live.last_trade_id > 20

    full = replay(data)
    assert full.snapshots == len(snapshots.all_by_record(data)) >= 2
    assert capture(full.exchange) == capture(recovered.exchange)
    shutil.rmtree(snapshots.snapshot_folder(data))
    used = {name: s for name, s in recovered.summary.sessions.items() if s.next_out > 1}
    assert recover(data).summary == replace(recovered.summary, sessions=used)


def test_only_the_two_newest_are_kept_and_the_journal_stays_whole(history):
    assert [snapshots.load(path)[1].sequence for path in kept(history.data)] == [30, 20]
    assert replay(history.data).commands == 35


def test_reports_from_before_the_snapshot_can_be_resent(history, rig):
    history.trader.connect(rig(journal=OFTEN))
    history.trader.log_on()
    resent = [message for message in history.trader.send("2", "7=1|16=0") if message[35] == "8"]
    assert [(m[34], m[17]) for m in resent] == [(m[34], m[17]) for m in history.reports]


@pytest.mark.parametrize(("damaged", "run_again"), [(0, 5), (1, 15), (2, 35)])
def test_a_damaged_snapshot_falls_back(history, rig, damaged, run_again):
    for path in kept(history.data)[:damaged]:
        flip(path, path.stat().st_size // 2)
    with capture_logs() as logs:
        again = rig(journal=OFTEN)
    again.close()
    assert [log["run_again"] for log in logs if log["event"] == "resumed"] == [run_again]
    assert sum(log["log_level"] == "warning" for log in logs) == damaged
    assert capture(again.exchange) == capture(history.exchange)
    assert not verify(history.data).faults


@pytest.mark.parametrize("size", [0, 5, 50, 2000])
def test_a_short_snapshot_falls_back(history, size):
    os.truncate(kept(history.data)[0], size)
    assert recover(history.data).snapshot_sequence == 20


def test_a_snapshot_of_a_newer_format_falls_back(history, monkeypatch):
    monkeypatch.setattr(snapshots, "SNAPSHOT_VERSION", 0)
    recovered = recover(history.data)
    assert recovered.snapshot_sequence == 0 and recovered.exchange.sequence == 35
    assert all("format version 1" in why for why in recovered.unusable.values())


def test_a_snapshot_at_another_head_is_not_used(history):
    path = kept(history.data)[0]
    summary, image = snapshots.load(path)
    summary = replace(summary, position=summary.position._replace(head=bytes(32)))
    path.write_bytes(b"".join(snapshots.file_parts(snapshots.encode(summary, image))))
    assert recover(history.data).snapshot_sequence == 20
    assert "another head" in verify(history.data).faults[0]


def test_damage_behind_the_snapshot_stops_the_start(history, rig):
    for record in records(history.data):
        before = record.path.stat()
        while record.path.stat().st_ctime_ns == before.st_ctime_ns:  # file times move in steps
            os.utime(record.path)
        flip(record.path, record.start.offset + 20)
        with pytest.raises(DamageError, match=f"record {record.start.record}:"):
            rig(journal=OFTEN)
        flip(record.path, record.start.offset + 20)


@pytest.mark.parametrize("lost", ["the first segment", "the last two", "all of them"])
def test_a_snapshot_does_not_stand_in_for_lost_segments(history, rig, lost):
    every = layout.segments(history.data)
    for segment in {"the first segment": every[:1], "the last two": every[-2:]}.get(lost, every):
        layout.segment_path(history.data, segment).unlink()
    before = contents(history.data)
    with pytest.raises(DamageError):
        rig(journal=OFTEN)
    assert contents(history.data) == before


def test_a_start_does_not_read_the_untouched_segments_behind_its_snapshot(history, monkeypatch):
    opened, open_segment = set(), scanner.open_segment
    monkeypatch.setattr(
        scanner, "open_segment", lambda data, n: opened.add(n) or open_segment(data, n)
    )
    recover(history.data)
    first = snapshots.load(kept(history.data)[0])[0].position.segment
    every = layout.segments(history.data)
    assert every.index(first) > 2
    assert sorted(opened) == every[every.index(first) :]


def test_a_copied_folder_resumes_from_its_snapshot(history, tmp_path):
    shutil.copytree(history.data, tmp_path / "copy")
    assert recover(tmp_path / "copy").snapshot_sequence == 30


@pytest.mark.parametrize("cut", [0, 10, 100])
def test_a_clean_stop_leaves_nothing_to_run_again_and_may_still_be_torn(day, rig, cut):
    day.batch(day.sequencer.finish)
    day.close()
    os.truncate(last_segment(day.data), last_segment(day.data).stat().st_size - cut)
    assert recover(day.data).snapshot_sequence == (0 if cut == 100 else 6)
    assert rig().exchange.sequence == (5 if cut == 100 else 6)


def test_zero_turns_snapshots_off(rig):
    exchange = rig(journal="snapshot_every = 0")
    exchange.move_clock("2026-12-23T10:00:00")
    exchange.batch(exchange.sequencer.finish)
    exchange.close()
    assert kept(exchange.data) == []


def test_the_cost_of_snapshots_per_order_does_not_grow_with_the_book(rig, monkeypatch):
    sizes = []
    monkeypatch.setattr(snapshots, "encode", lambda _, image: sizes.append(len(image.orders)) or [])
    exchange = rig(journal=OFTEN, disk=FailingDisk(Random(0)))
    for number in range(3000):
        exchange.submit(NewOrder("A", str(number), "HPG", "buy", "LO", 100, 25_000, "001C000001"))
    assert sizes[-1] > 2500 and sum(sizes) < 10 * 3000


def test_a_snapshot_that_cannot_be_written_does_not_stop_trading(rig):
    exchange = rig(journal=OFTEN)
    snapshots.snapshot_folder(exchange.data).write_text("a file is in the way")
    client = exchange.client()
    with capture_logs() as logs:
        assert all(client.order("buy", 100, "HPG", 25_000)[0][150] == "0" for _ in range(12))
        exchange.close()
    assert any("snapshot could not be written" in log["event"] for log in logs)
