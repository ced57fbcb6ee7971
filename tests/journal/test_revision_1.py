"""Journals of the core's first revision stay as they ran, and go on under today's rules."""

import csv
import io
import json
import shutil
from pathlib import Path

import pytest
from structlog.testing import capture_logs

from support.files import write_config
from support.journals import audit
from support.rig import WALL_START_NS
from vnxsim.audit.replay import replay
from vnxsim.conformance.simulator import Simulator
from vnxsim.core import commands
from vnxsim.core.events import DayClosed
from vnxsim.core.revisions import REVISION
from vnxsim.journal.disk import Disk
from vnxsim.journal.entries import Sent
from vnxsim.journal.reader import read_journal
from vnxsim.rules.times import parse_time
from vnxsim.server.journalled_settings import configuration_for
from vnxsim.server.startup import assemble, built_in_acceptor

KEPT = Path(__file__).parent / "revision_1"


@pytest.fixture(params=["stopped", "killed"])
def folder(request, tmp_path):
    return shutil.copytree(KEPT / request.param, tmp_path / "exchange")


@pytest.fixture
def resume(folder):
    started = []

    def start(config=None):
        configuration = configuration_for(config, folder / "data", WALL_START_NS)
        started.append(
            assemble(
                configuration, folder / "data", Disk(), lambda: WALL_START_NS, built_in_acceptor
            )
        )
        return started[-1]

    yield start
    for sequencer, _ in started:
        sequencer.journal.close()


def test_it_verifies_and_replays_through_its_snapshots(folder):
    assert audit("verify", folder / "data").exit_code == 0
    assert replay(folder / "data").snapshots == 2


@pytest.mark.parametrize("table", ["trades", "orders", "daily"])
def test_it_exports_the_tables_that_its_release_did(folder, table):
    header, *rows = csv.reader(io.StringIO((folder / f"{table}.csv").read_text(encoding="utf-8")))
    exported = csv.reader(io.StringIO(audit("export", folder / "data", table).stdout))
    assert [row[: len(header)] for row in exported] == [header, *rows]


def test_it_resumes_with_the_same_books_and_resends_the_same_reports(folder, resume):
    sent = [item.entry for item in read_journal(folder / "data") if type(item.entry) is Sent]
    sequencer, acceptor = resume()
    for symbol, was in json.loads((folder / "books.json").read_text(encoding="utf-8")).items():
        security = sequencer.exchange.securities[symbol]
        now = {key: getattr(security, key) for key in was.keys() - {"bids", "asks"}}
        for side in ("bids", "asks"):
            now[side] = list(map(list, getattr(security.round_lots, side).depth()))
        assert now == was, symbol
    for name, session in acceptor.sessions.items():
        own = [(each.number, each.raw) for each in sent if each.session == name]
        assert [each for part in session.store.read(1, len(own)) for each in part] == own


@pytest.mark.parametrize("with_its_own_rulebook", [False, True])
def test_it_trades_on_under_the_corrected_rules(folder, resume, with_its_own_rulebook):
    if with_its_own_rulebook:
        # A file can no longer have a warrant on a bond. Its ETF is now read as one.
        rows = (folder / "instruments.csv").read_text().splitlines()
        (folder / "instruments.csv").write_text("\n".join(r for r in rows if "CGOV" not in r))
        (folder / "own.toml").write_text('extends = "upcom-2013"', encoding="utf-8")
        config = folder / "vnxsim.toml"
        config.write_text(config.read_text().replace("upcom-2013", "own.toml"), encoding="utf-8")
    sequencer, _ = resume(folder / "vnxsim.toml" if with_its_own_rulebook else None)
    exchange = sequencer.exchange

    def order(symbol, side, quantity, price):
        name = f"n{exchange.sequence}"
        terms = ("BROKER3", name, symbol, side, "LO", quantity, price, "001C000003")
        refusal = getattr(sequencer.submit(commands.NewOrder(*terms))[0], "refusal", None)
        return refusal and refusal.code

    assert exchange.revision == REVISION
    assert order("CSSI", "buy", 100, 1_600) == "HALTED"
    assert order("CHPG", "buy", 100, 1_000) == "EXPIRED_INSTRUMENT"
    sequencer.move_clock(parse_time("2027-02-01T14:45"))
    assert exchange.securities["FPT"].foreign_room == 9_900
    sequencer.move_clock(parse_time("2027-02-02T10:00"))
    assert exchange.securities["LATE"].ceiling == 14_000
    assert [order("LATE", side, 100, 10_000) for side in ("buy", "sell")] == [None, None]
    assert order("LATE", "buy", 7, 10_000) == "NO_PRICE_YET"
    sequencer.finish()
    sequencer.journal.close()
    assert replay(folder / "data").exchange.sequence == exchange.sequence


def test_it_is_brought_up_to_date_once(folder, resume):
    first, _ = resume()
    first.journal.close()
    assert resume()[0].exchange.sequence == first.exchange.sequence


def test_a_warrant_listed_before_its_share_replays_over_restarts(tmp_path, monkeypatch):
    listed = "symbol,market,reference,underlying,ratio\nCHPG,HOSE,1500,HPG,2\nHPG,HOSE,25000,,\n"
    config, data = write_config(tmp_path, instruments=listed), tmp_path / "data"

    def run(day, revision):
        monkeypatch.setattr("vnxsim.server.startup.REVISION", revision)
        configuration = configuration_for(config, data, WALL_START_NS)
        sequencer, _ = assemble(
            configuration, data, Disk(), lambda: WALL_START_NS, built_in_acceptor
        )
        sequencer.move_clock(parse_time(f"2026-12-{day}T16:00"))
        sequencer.finish()
        sequencer.journal.close()

    for day, revision in ((21, 1), (22, 1), (23, REVISION)):
        run(day, revision)
    closed = [item.entry.symbol for item in read_journal(data) if type(item.entry) is DayClosed]
    assert closed == ["HPG", "CHPG", "CHPG", "HPG", "CHPG", "HPG"]
    assert replay(data).snapshots == 2


def test_an_upgrade_names_the_coming_actions_that_it_does_not_read_again(tmp_path, monkeypatch):
    actions = "symbol,ex_date,type,amount\nHPG,2026-12-28,cash_dividend,500"
    with monkeypatch.context() as patch:
        patch.setattr("vnxsim.server.startup.REVISION", 1)
        Simulator(data=tmp_path, actions=actions).close()
    with capture_logs() as logs:
        Simulator(data=tmp_path, actions=actions).close()
    assert [line["symbols"] for line in logs if "read again" in line["event"]] == [["HPG"]]
