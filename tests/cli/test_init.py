import re
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from support.files import ROOT
from support.process import Process, wait_for
from vnxsim.cli.init import commands
from vnxsim.config.configuration import load_configuration
from vnxsim.journal.disk import Disk
from vnxsim.rules.times import parse_time
from vnxsim.server.startup import assemble, built_in_acceptor

FILES = ["instruments.csv", "quickfix.cfg", "vnxsim.toml"]


def init(folder):
    return CliRunner().invoke(commands, [str(folder)])


def change(path, pattern, replacement):
    text = re.sub(pattern, replacement, path.read_text(encoding="utf-8"), flags=re.MULTILINE)
    path.write_text(text, encoding="utf-8")


@pytest.mark.parametrize(("has_dictionary", "engine"), [(True, "asyncio"), (False, "quickfix")])
def test_a_quickfix_initiator_trades_with_only_the_ports_changed(
    tmp_path, monkeypatch, has_dictionary, engine
):
    pytest.importorskip("quickfix")
    if not has_dictionary:
        monkeypatch.setattr("vnxsim.gateway.quickfix.dictionaries.stock_dictionaries", lambda: None)
    folder = tmp_path / "sàn của tôi"
    assert init(folder).exit_code == 0
    change(folder / "vnxsim.toml", r"^port = \d+", "port = 0")
    change(folder / "vnxsim.toml", r"^engine = \S+", f'engine = "{engine}"')
    exchange = Process(folder / "vnxsim.toml", tmp_path / "data")
    change(folder / "quickfix.cfg", "Port=9878", f"Port={exchange.fix_port}")
    command = [sys.executable, ROOT / "examples" / "quickfix_client.py", folder / "quickfix.cfg"]
    heard = tmp_path / "heard"
    with heard.open("wb") as output:
        client = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, cwd=tmp_path)
    try:
        client.stdin.write(b"buy 100 HPG 25000\nsell 100 HPG 25000\n")
        client.stdin.flush()
        wait_for(lambda: heard.read_bytes().count(b"filled=100 at=25000") == 2, "both fills")
    finally:
        client.kill()
        client.communicate()
        exchange.kill()


@pytest.mark.parametrize(
    "now", ["2026-12-20T03:00:00", "2027-02-07T12:00:00", "2027-01-01T23:59:59"]
)  # a Sunday night, Tet, and New Year's Day
def test_the_market_is_open_whenever_it_is_written_or_started(tmp_path, monkeypatch, now):
    monkeypatch.setattr("time.time_ns", lambda: parse_time(now))
    assert init(tmp_path).exit_code == 0
    configuration = load_configuration(tmp_path / "vnxsim.toml")
    wall_ns = parse_time(now) + 40 * 86400 * 10**9
    sequencer, _ = assemble(configuration, tmp_path, Disk(), lambda: wall_ns, built_in_acceptor)
    for _ in range(12):
        sequencer.begin()
        assert sequencer.exchange.is_open
        wall_ns += 1800 * 10**9
    sequencer.journal.close()


def test_the_keys_that_are_commented_out_are_real_ones(tmp_path):
    init(tmp_path)
    change(tmp_path / "vnxsim.toml", r"^# (\[\[|\w+ = )", r"\1")
    (tmp_path / "actions.csv").write_text("symbol,ex_date,type,amount,ratio,price\n")
    settings = load_configuration(tmp_path / "vnxsim.toml").settings
    assert (settings.fix.tls_key, settings.fix.sessions[0].member) == ("server.key", "001")


@pytest.mark.parametrize("name", FILES)
def test_it_overwrites_nothing_and_writes_all_or_none(tmp_path, name):
    (tmp_path / name).write_text("mine")
    result = init(tmp_path)
    assert (result.exit_code, f"already has {name}" in result.output) == (2, True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


def test_a_file_in_place_of_the_folder_is_bad_input(tmp_path):
    (tmp_path / "file").touch()
    result = init(tmp_path / "file")
    assert (result.exit_code, "choose another folder" in result.output) == (2, True)
