"""The index and the days' openings change what a reading costs, and never its answer."""

import asyncio
import os
import shutil
import sqlite3
from random import Random

import pytest
from msgspec.structs import replace

from support.journals import contents, flip, records
from support.rig import Rig
from vnxsim.api.archive import Archive
from vnxsim.api.exchange_view import Moment
from vnxsim.audit.filters import Filter
from vnxsim.audit.replay import replay
from vnxsim.audit.replay_parts import replay_in_parts
from vnxsim.audit.tables import TABLES
from vnxsim.audit.trace import trace
from vnxsim.audit.verify import verify
from vnxsim.core.commands import BustTrade
from vnxsim.core.image import capture
from vnxsim.journal import layout, snapshots, snapshotter
from vnxsim.journal.compaction import compact
from vnxsim.journal.disk import Disk
from vnxsim.journal.index import file as index_file
from vnxsim.journal.index import lookup as index
from vnxsim.journal.index.indexer import Indexer
from vnxsim.journal.layout import START, DivergenceError
from vnxsim.rules.times import parse_time

DAYS = (21, 22, 23, 24)
NAMES = ("b0", "s7", "only-22", "again-23", "stray", "40", "nobody")


def trade_days(folder, price=25_000):
    exchange = Rig(folder, journal="fsync = false\nsegment_bytes = 32768")
    buyer, seller = exchange.client("BROKER1"), exchange.client("BROKER2")
    for day in DAYS:
        exchange.move_clock(f"2026-12-{day}T10:00")
        buyer.order("buy", 100, "FPT", 98_000, name=f"only-{day}")
        for number in range(20):
            buyer.order("buy", 100, "HPG", price, name=f"b{number}")
            seller.order("sell", 100, "HPG", price, name=f"s{number}")
        terms = f"55=FPT|54=1|60={buyer.now()}|38=200|40=2|44=98000"
        buyer.send("G", f"11=again-{day}|41=only-{day}|{terms}")
        buyer.send("D", "11=stray|55=HPG")
        exchange.move_clock("16:00")
        exchange.submit(BustTrade(exchange.exchange.last_trade_id))
    exchange.close()
    return exchange.data


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(snapshotter, "_COMMANDS_PER_OPENING", 30)
        patch.setattr(snapshotter, "_OPENING_BYTES_PER_COMMAND", 10**6)
        data = trade_days(tmp_path_factory.mktemp("days"))
    found = answers(data)
    assert not index.index_path(data).exists()  # it is too short to get one
    return data, found


@pytest.fixture
def data(original, tmp_path, monkeypatch):
    monkeypatch.setattr(index, "BLOCK_BYTES", 2048)
    monkeypatch.setattr(index_file, "_SHELF", 32)
    return shutil.copytree(original[0], tmp_path / "copy")


def answers(data):
    tuesday = Filter(parse_time("2026-12-22T10:00"), parse_time("2026-12-22T12:00"))
    return [trace(data, name) for name in NAMES] + [
        list(TABLES[name].rows(data, None, tuesday)) for name in TABLES
    ]


def test_the_answers_are_those_of_a_full_reading_also_once_compacted(original, data):
    assert [bool(each) for each in original[1]].count(False) == 1
    assert answers(data) == original[1] and index.index_path(data).exists()
    assert list(compact(data, Disk(durable=False)))
    assert answers(data) == original[1]


def test_only_a_small_part_of_the_journal_is_read(data):
    everything = len(records(data))
    assert len(list(index.records_naming(data, ["only-22"]))) < everything / 8
    skipped = index.block_before(data, parse_time("2026-12-24")).end.record
    assert 0.7 < skipped / everything < 0.8


def test_no_changed_byte_of_the_index_changes_an_answer(original, data):
    index.update(data)
    path, chance = index.index_path(data), Random(1)
    sound = path.read_bytes()
    for offset in chance.sample([at for at, byte in enumerate(sound) if byte], 60):
        path.write_bytes(sound)
        flip(path, offset, 1 << chance.randrange(8))
        assert trace(data, "again-23") == original[1][3]


def test_an_index_that_lost_its_names_is_rebuilt(original, data):
    index.update(data)
    connection = sqlite3.connect(index.index_path(data))
    connection.executescript("UPDATE buckets SET content = x''")
    connection.close()
    assert answers(data) == original[1]
    assert len(list(index.records_naming(data, ["only-22"]))) < len(records(data)) / 8


@pytest.mark.parametrize("fault", ["garbage", "cut", "another journal's"])
def test_a_useless_index_is_replaced(original, data, tmp_path, fault):
    index.update(data)
    path = index.index_path(data)
    sound = path.read_bytes()
    if fault == "another journal's":
        index.update(other := trade_days(tmp_path / "other", 25_100))
        shutil.copy(index.index_path(other), path)
    else:
        path.write_bytes(sound[:5000] if fault == "cut" else b"garbage" * 999)
    assert answers(data) == original[1] and path.read_bytes() == sound


def test_an_index_follows_a_journal_that_is_cut_and_that_grows(original, data):
    later = [layout.segment_path(data, each) for each in layout.segments(data)[4:]]
    index.update(data)
    kept = {path: path.read_bytes() for path in later}
    for path in later:
        path.unlink()
    assert trace(data, "only-24") == [] and trace(data, "only-21")
    for path, content in kept.items():
        path.write_bytes(content)
    assert answers(data) == original[1]


@pytest.mark.parametrize("has_index", [False, True])
def test_a_read_only_folder_is_read_as_it_is(original, data, monkeypatch, has_index):
    if has_index:
        index.update(data)
    before = contents(data)
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write whatever the mode
    assert answers(data) == original[1] and contents(data) == before


def test_a_busy_exchange_has_its_journal_indexed_by_another_process(rig, monkeypatch):
    monkeypatch.setattr("vnxsim.journal.index.indexer._FINISH_S", 120)
    monkeypatch.setattr(os, "setpriority", lambda *_: None)
    exchange = rig()
    for _ in range(5):
        exchange.sequencer.journal.store("").note("garbled", "x" * index.BLOCK_BYTES)
        exchange.sequencer.commit()
    indexer = Indexer(exchange.data)
    indexer.wrote(START, START._replace(offset=5_000_000))
    indexer.stop()
    with index_file.opened(index.index_path(exchange.data)) as made:
        assert made.count == 5


def facts(done):
    return capture(done.exchange), done.commands, done.events, done.orders, done.snapshots


def test_a_replay_in_parts_equals_that_of_one_process(data):
    assert len(snapshots.openings(data)) == len(DAYS) - 1 and not verify(data).faults
    for until_ns in (None, parse_time("2026-12-23T12:00")):
        assert facts(replay_in_parts(data, 2, until_ns)) == facts(replay(data, until_ns))


def test_a_forged_opening_is_found_by_the_day_before_it(data):
    path = list(snapshots.openings(data).values())[-1]
    summary, image = snapshots.load(path)
    forged = replace(image, settlements={**image.settlements, image.setup.holidays[-1]: {}})
    path.write_bytes(b"".join(snapshots.file_parts(snapshots.encode(summary, forged))))
    assert replay_in_parts(data, 1) is None
    with pytest.raises(DivergenceError, match=r"differs from the replay .* in settlements"):
        replay(data)


def test_idle_days_leave_no_openings(rig):
    exchange = rig()
    for day in range(22, 32):
        exchange.move_clock(f"2026-12-{day}T20:00")
    exchange.close()
    assert not snapshots.openings(exchange.data)


def test_a_view_from_an_opening_shows_what_one_from_the_start_does(data):
    async def shown():
        archive, views = Archive(data, spacing=10), []
        for at in (None, "2026-12-22T11:00", "2026-12-21T10:00", "2026-12-23T02:00", "10:00"):
            view = await archive.view(Moment(at))
            tape = vars(view.history.tape("HPG"))
            views.append((capture(view.exchange), view.sessions, view.journal, tape))
        return views

    flip(next(iter(snapshots.openings(data).values())), 100)
    from_openings = asyncio.run(shown())
    shutil.rmtree(snapshots.snapshot_folder(data))
    assert from_openings == asyncio.run(shown())
