"""A journal of the core's second revision must open for ever."""

import shutil
from pathlib import Path
from typing import get_args

import pytest

from support.journals import audit
from support.rig import WALL_START_NS
from vnxsim.audit.replay import replay
from vnxsim.core.commands import Command
from vnxsim.journal.disk import Disk
from vnxsim.journal.entries import Entry
from vnxsim.journal.reader import read_journal
from vnxsim.server.journalled_settings import configuration_for
from vnxsim.server.startup import assemble, built_in_acceptor

HERE = Path(__file__).parent


@pytest.fixture
def data(tmp_path):
    return shutil.copytree(HERE / "revision_2", tmp_path / "data")


def test_it_verifies_and_replays(data):
    head = (data / "head.txt").read_text().strip()
    assert audit("verify", data, "--head", head).exit_code == 0
    assert replay(data).snapshots == 1


def test_it_resumes_and_finishes_the_work_that_was_put_off(data):
    configuration = configuration_for(None, data, WALL_START_NS)
    sequencer, acceptor = assemble(
        configuration, data, Disk(), lambda: WALL_START_NS, built_in_acceptor
    )
    sequencer.finish()
    sequencer.journal.close()
    exchange = sequencer.exchange
    assert [order.status for order in exchange.blotter.orders] == ["cancelled"] * 3
    assert (exchange.halted_markets, "ADDED" in acceptor.sessions) == (["HNX"], True)
    # 25,100 / 1.25 is 20,080, and the amendment's band is 10%.
    assert (exchange.securities["HPG"].reference, exchange.securities["HPG"].ceiling) == (
        20_100,
        22_100,
    )


def test_the_kept_journals_have_every_kind_of_entry_and_command():
    entries = [i.entry for name in ("version_1", "revision_2") for i in read_journal(HERE / name)]
    commands = [entry.command for entry in entries if hasattr(entry, "command")]
    assert {type(each) for each in entries + commands} == {*get_args(Entry), *get_args(Command)}
